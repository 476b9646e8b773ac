//! A quick test of whether a word's hash may lie in a range.
//!
//! The top half of the hash is worked out from the word's two halves, each at the top of a 16-bit number. A vector
//! holds twice as many of those as of whole hashes.

use std::ops::Range;

use crate::hash::FACTORS;

pub struct Mesh {
    /// The bits of the 16 that a half does not use.
    pub spare: u32,
    /// The constants of the hash, each as a high and a low half.
    pub(super) salt: [u16; 2],
    pub(super) factors: [[u16; 2]; 2],
    /// The first top half that passes, and how far beyond it the last lies.
    pub(super) first: u16,
    pub(super) span: u16,
}

impl Mesh {
    #[inline(always)]
    pub fn new(half_bits: u32, salt: u32, hashes: &Range<u64>) -> Self {
        let spare = (16 - half_bits) % 16;
        let split = |number: u32| [number >> half_bits, number].map(|half| (half as u16) << spare >> spare);
        let [first, last] = [hashes.start, hashes.end - 1].map(|hash| (hash >> 16) as u16 >> spare << spare);
        let (salt, factors) = (split(salt).map(|half| half << spare), FACTORS.map(split));
        Self { spare, salt, factors, first, span: last - first }
    }

    #[inline(always)]
    pub fn passes(&self, a: u16, b: u16) -> bool {
        let times = |[high, low]: [u16; 2], [upper, lower]: [u16; 2]| {
            let carry = ((u32::from(low) * u32::from(lower)) >> 16) as u16;
            let crossed = low.wrapping_mul(upper).wrapping_add(high.wrapping_mul(lower));
            [crossed.wrapping_add(carry << self.spare), low.wrapping_mul(lower)]
        };
        let [high, low] = times([a.min(b) ^ self.salt[0], a.max(b) ^ self.salt[1]], self.factors[0]);
        times([high, low ^ high], self.factors[1])[0].wrapping_sub(self.first) <= self.span
    }
}
