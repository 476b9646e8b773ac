//! A few of a genome's 20-mers, chosen alike in every genome and on both strands.
//!
//! The 20-mers are dealt into slots by their hash, and each slot keeps its first by a fixed order (one-permutation
//! MinHash). Two genomes agree in a slot about as often as a 20-mer of either is in both. The order begins with tests
//! that take 32 positions at a time, so only a few hundred 20-mers are ever hashed. Sketches depend on all of this.

use pyspam_dna::{Dna, bases_from, reverse_bases};
use pyspam_runtime::{InstructionSet, Simd, dispatch};

pub const SLOTS: usize = 64;
const K: usize = 20;
/// What the XOR of the codes of base `i` and base `19 - i` should be. It is the same on the other strand.
const TESTS: [u64; 6] = [1, 0, 2, 3, 2, 1];
const LOW: u64 = 0x5555_5555_5555_5555;
/// The tests are as many as leave about this many 20-mers.
const ENOUGH: usize = 8 * SLOTS;

#[derive(Debug, Clone, PartialEq)]
pub struct Signature {
    /// 0 for an empty one.
    pub slots: [u32; SLOTS],
    /// The shares of the 20-mers that occur once, and just twice.
    pub once: f32,
    pub twice: f32,
}

impl Default for Signature {
    fn default() -> Self {
        Self { slots: [0; SLOTS], once: 1.0, twice: 0.0 }
    }
}

/// The lesser strand of each 20-mer that passes the first so many tests.
#[inline(always)]
fn passing(dna: &Dna, tests: usize) -> Vec<u64> {
    let wanted: [u64; 6] = std::array::from_fn(|test| if test < tests { u64::MAX } else { 0 });
    let (mut found, mut runs, mut chosen) = (Vec::new(), dna.runs().peekable(), [0; 256]);
    for first in (0..dna.len().div_ceil(32)).step_by(chosen.len()) {
        let words = &dna.words()[first..(first + chosen.len() + 1).min(dna.words().len())];
        for (chosen, (&low, &high)) in chosen.iter_mut().zip(words.iter().zip(&words[1..])) {
            let fault = |i: usize| {
                (bases_from(low, high, i) ^ bases_from(low, high, K - 1 - i) ^ (TESTS[i] * LOW)) & wanted[i]
            };
            let wrong = (0..TESTS.len()).fold(0, |wrong, i| wrong | fault(i));
            *chosen = !(wrong | wrong >> 1) & LOW;
        }
        for (index, mut bits) in
            chosen[..words.len() - 1].iter().copied().enumerate().filter(|(_, bits)| *bits != 0)
        {
            while bits != 0 {
                let start = 32 * (first + index) + bits.trailing_zeros() as usize / 2;
                while runs.next_if(|run| run.end < start + K).is_some() {}
                if runs.peek().is_some_and(|run| run.start <= start) {
                    let word = dna.bits(start) & ((1 << (2 * K)) - 1);
                    found.push(word.min(!reverse_bases(word) >> (64 - 2 * K)));
                }
                bits &= bits - 1;
            }
        }
    }
    found
}

impl Signature {
    pub fn of(dna: &Dna, simd: Simd) -> Self {
        let most = ((dna.len() / ENOUGH).max(1).ilog2() as usize / 2).min(TESTS.len());
        let mut signature = Self::default();
        // A genome of few different words may leave slots empty however many are tried.
        for tests in (most.saturating_sub(2)..=most).rev() {
            signature =
                Self::from_words(dispatch!(simd, set => set.run(#[inline(always)] || passing(dna, tests))));
            if !signature.slots.contains(&0) {
                break;
            }
        }
        signature
    }

    fn from_words(mut words: Vec<u64>) -> Self {
        words.sort_unstable();
        let (mut firsts, mut copies) = ([u64::MAX; SLOTS], [0; 4]);
        for same in words.chunk_by(|a, b| a == b) {
            copies[same.len().min(3)] += same.len();
            let (word, mixed) = (same[0], same[0].wrapping_mul(0x9e37_79b9_7f4a_7c15));
            let hash = (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
            let fault = |i: usize| (word >> (2 * i) ^ word >> (2 * (K - 1 - i)) ^ TESTS[i]) & 3;
            let faults = (0..TESTS.len()).fold(0, |faults, i| faults << 2 | fault(i));
            let first = &mut firsts[(hash >> 58) as usize];
            *first = (*first).min(faults << 52 | hash >> 6 & ((1 << 52) - 1));
        }
        let share = |count: usize| count as f32 / words.len().max(1) as f32;
        Self {
            slots: firsts.map(|first| if first == u64::MAX { 0 } else { (first as u32).max(1) }),
            once: 1.0 - share(copies[2] + copies[3]),
            twice: share(copies[2]),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.slots == [0; SLOTS]
    }

    pub fn agreement(&self, other: &Self) -> usize {
        self.slots.iter().zip(&other.slots).filter(|(a, b)| a == b && **a != 0).count()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn the_quick_tests_find_what_hashing_every_word_finds_on_either_strand() {
        let mut rng = Pcg64::seed_from_u64(1);
        for length in [0, 19, 300, 5000, 140_000] {
            let codes: Vec<u8> = (0..length).map(|_| rng.random_range(0..4)).collect();
            let other: Vec<u8> = codes.iter().rev().map(|code| code ^ 3).collect();
            let expected = Signature::from_words(passing(&Dna::from_codes(&codes), 0));
            assert_eq!(expected.is_empty(), length < K);
            for simd in Simd::available() {
                assert_eq!(Signature::of(&Dna::from_codes(&other), simd).slots, expected.slots);
            }
        }
    }
}
