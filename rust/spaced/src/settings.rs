//! What decides the evidence of a spaced-word comparison.

use std::ops::Range;

use pyspam_pairs::Shard;

use crate::Pattern;

#[derive(Debug, Clone)]
pub struct Settings {
    pub pattern: Pattern,
    /// A match is kept if its score is above this.
    pub threshold: i32,
    /// A spaced word that occurs more often than this in a genome is skipped in that genome.
    pub max_repeats: u32,
    /// Whether the weighted sums of the calibrated estimator are gathered too.
    pub calibrated: bool,
    /// Only the words in the first of this many parts of the hash range are used.
    pub scaled: u32,
    /// Of those, only this shard's part of the range.
    pub shard: Shard,
    /// The size that the lists of one pass aim for. It changes the time, never the result.
    pub pass_bytes: usize,
}

impl Settings {
    /// An asymmetric pattern needs both strands of each window.
    pub fn strands(&self) -> u64 {
        if self.pattern.is_symmetric() { 1 } else { 2 }
    }

    /// A pair's fields are its matches, mismatches and transversions. Then comes the sum of the squares of
    /// each match's mismatches, or if calibrated three sums: of weight, weight times mismatches, and weight
    /// times their square.
    pub fn width(&self) -> usize {
        if self.calibrated { 6 } else { 4 }
    }

    /// One word in this many is used.
    pub(crate) fn sparseness(&self) -> u64 {
        u64::from(self.scaled) * u64::from(self.shard.count)
    }

    /// The hashes of the words that are used. Sketches and parts depend on this rule and on the hash.
    pub(crate) fn hashes(&self) -> Range<u64> {
        let (sampled, Shard { number, count }) = ((1_u64 << 32).div_ceil(self.scaled.into()), self.shard);
        let bound = |shard: u32| sampled * u64::from(shard) / u64::from(count);
        bound(number)..bound(number + 1)
    }
}
