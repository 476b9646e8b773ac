//! About one position in 256, chosen by its 16 bases alone and alike on both strands. Sketches depend on the rule.

use pyspam_dna::{Dna, bases_from, reverse_bases};
use pyspam_runtime::{InstructionSet, Simd, dispatch};

pub const KEY_BITS: u32 = 24;
/// The low bit of each base.
const LOW: u64 = 0x5555_5555_5555_5555;
/// What the XOR of the codes of base `i` and base `15 - i` must be. It is the same on the other strand. Two of these
/// get rarer as the GC share leaves a half, and two get commoner.
const RULE: [u64; 4] = [1, 0, 2, 3];
/// A flank, the 16 bases and a flank.
const SPAN: usize = 48;
const FLANK: usize = 16;
/// Words that are tested together.
const WORDS: usize = 256;
/// Fewer markers say too little about a sample.
const FEWEST: usize = 200;
/// A sample with a marker in fewer bases than this has an odd composition, and would swell the index.
const DENSEST: usize = 208;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Marker {
    /// Stands for the 16 bases, one to one.
    pub key: u32,
    /// The 16 bases before them, and the 16 after.
    pub flanks: u64,
}

/// Sorted and distinct. A sample that markers cannot speak for has none.
pub fn markers(dna: &Dna, simd: Simd) -> Vec<Marker> {
    denser_markers(dna, 0, simd)
}

/// With up to three parts of the rule left out, each of which makes them four times as many. Keys are then shared by
/// different bases, which their flanks tell apart.
pub fn denser_markers(dna: &Dna, left_out: usize, simd: Simd) -> Vec<Marker> {
    let mut found = dispatch!(simd, set => set.run(#[inline(always)] || all(dna, left_out)));
    found.sort_unstable_by_key(|marker| u128::from(marker.key) << 64 | u128::from(marker.flanks));
    found.dedup();
    if found.len() < FEWEST || found.len() > (dna.len() << (2 * left_out)) / DENSEST {
        Vec::new()
    } else {
        found
    }
}

#[inline(always)]
fn all(dna: &Dna, left_out: usize) -> Vec<Marker> {
    let mut found = Vec::with_capacity((dna.len() << (2 * left_out)) / DENSEST);
    let used = std::array::from_fn(|part| if part + left_out < RULE.len() { u64::MAX } else { 0 });
    let (mut runs, mut chosen, mut listed) = (dna.runs().peekable(), [0; WORDS], [0; WORDS + 1]);
    for first in (0..dna.len().div_ceil(32)).step_by(WORDS) {
        let words = &dna.words()[first..(first + WORDS + 1).min(dna.words().len())];
        for (chosen, (low, high)) in chosen.iter_mut().zip(words.iter().zip(&words[1..])) {
            *chosen = cores(*low, *high, used);
        }
        // Most words have none, and which do cannot be predicted.
        let mut count = 0;
        for (index, chosen) in chosen[..words.len() - 1].iter().enumerate() {
            listed[count] = index;
            count += usize::from(*chosen != 0);
        }
        for &index in &listed[..count] {
            let mut bits = chosen[index];
            while bits != 0 {
                let core = 32 * (first + index) + bits.trailing_zeros() as usize / 2;
                while runs.next_if(|run| run.end < core + SPAN - FLANK).is_some() {}
                if runs.peek().is_some_and(|run| run.start + FLANK <= core) {
                    found.push(marker_at(dna, core - FLANK));
                }
                bits &= bits - 1;
            }
        }
    }
    found
}

/// The low bit of each base of the first word at which the 16 bases of a marker start.
#[inline(always)]
fn cores(low: u64, high: u64, used: [u64; 4]) -> u64 {
    let at = |offset: usize| bases_from(low, high, offset);
    let wrong = (0..4).fold(0, |wrong, i| wrong | (at(i) ^ at(15 - i) ^ (RULE[i] * LOW)) & used[i]);
    !(wrong | wrong >> 1) & LOW
}

#[inline(always)]
fn marker_at(dna: &Dna, start: usize) -> Marker {
    let (core, flanks) =
        (dna.bits(start + 16) as u32, dna.bits(start) & 0xffff_ffff | dna.bits(start + 32) << 32);
    let (core, flanks) =
        (core, flanks).min(((!reverse_bases(core.into()) >> 32) as u32, !reverse_bases(flanks)));
    // The last four bases follow from the first four.
    let mask = (1 << KEY_BITS) - 1;
    let mixed = core.wrapping_mul(0x9e_3779) & mask;
    Marker { key: (mixed ^ mixed >> 12).wrapping_mul(0x85_ebcb) & mask, flanks }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn both_strands_have_the_markers_that_the_rule_names() {
        let mut rng = Pcg64::seed_from_u64(1);
        let codes: Vec<u8> = (0..100_003).map(|_| rng.random_range(0..4)).collect();
        let other: Vec<u8> = codes.iter().rev().map(|code| code ^ 3).collect();
        let chosen = |window: &&[u8]| (0..4).all(|i| u64::from(window[16 + i] ^ window[31 - i]) == RULE[i]);
        let found = markers(&Dna::from_codes(&codes), Simd::default());
        assert_eq!(found.len(), codes.windows(SPAN).filter(chosen).count());
        for simd in Simd::available() {
            assert_eq!(found, markers(&Dna::from_codes(&other), simd));
        }
    }
}
