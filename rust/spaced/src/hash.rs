//! The hash of a spaced word.

pub const FACTORS: [u32; 2] = [0x9e37_79b1, 0x85eb_ca6b];

/// Spreads a word over the top `2 * half_bits` bits. It is one-to-one if the word fits 32 bits, so that short
/// words never share a digest by chance. Stored sketches and parts depend on it.
#[inline(always)]
pub fn hash(high: u32, low: u32, half_bits: u32, salt: u32) -> u32 {
    let (spare, spread) =
        if half_bits <= 16 { (32 - 2 * half_bits, 1 << half_bits) } else { (0, 0x2c1b_3c6d) };
    mix(high.wrapping_mul(spread).wrapping_add(low) ^ salt, spare)
}

/// `spare` is the number of bits of the 32 that the word does not use.
#[inline(always)]
fn mix(word: u32, spare: u32) -> u32 {
    let mixed = word.wrapping_mul(FACTORS[0] << spare) >> spare;
    (mixed ^ mixed >> ((32 - spare) / 2)).wrapping_mul(FACTORS[1] << spare)
}
