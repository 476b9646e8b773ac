//! What each match counts for in the calibrated estimator. docs/how/calibrated.md derives it.

use libm::{exp, lgamma};

use crate::Pattern;

/// No match stands for more windows than this.
const CAP: f64 = 12.0;
/// Beyond this percentage of mismatches, where aligners stop and old paralogues begin, the cap is [`FAR_CAP`].
const NEAR_PERCENT: usize = 24;
const FAR_CAP: f64 = 1.75;
/// The cap in parts of format version 1, for any share of mismatches.
const FIRST_CAP: f64 = 6.0;
/// Mismatches are *uneven* if they lie as in only this share of evenly mutated windows.
const UNEVEN: f64 = 0.05;
/// A *flank* is the outermost don't-care positions at one end: 15% of them, and at most this many.
const MAX_FLANK: usize = 15;
/// Weights are whole multiples of one over this.
pub const UNIT: f64 = 32.0;

#[derive(Debug, Clone)]
pub struct Weights {
    pub flank: usize,
    /// The weights rise up to this many mismatches.
    pub near: usize,
    ln_factorials: Vec<f64>,
    /// By mismatches, as are the next two.
    pub weights: Vec<u32>,
    /// The share of evenly mutated windows that pass the test.
    pub kept_shares: Vec<f64>,
    /// Bit `r` of entry `l` is set if a match with `l` and `r` mismatches in its flanks passes.
    kept: Vec<[u16; MAX_FLANK + 1]>,
}

impl Weights {
    pub fn new(pattern: &Pattern) -> Self {
        Self::capped(pattern, CAP, pattern.dont_care() * NEAR_PERCENT / 100)
    }

    pub fn of_first_format(pattern: &Pattern) -> Self {
        Self::capped(pattern, FIRST_CAP, pattern.dont_care())
    }

    fn capped(pattern: &Pattern, cap: f64, near: usize) -> Self {
        let (length, sites) = (pattern.length(), pattern.dont_care());
        let ln_factorials = (0..=length).map(|count| lgamma(count as f64 + 1.0)).collect();
        let (weights, kept_shares, kept) = Default::default();
        let mut all =
            Self { flank: (3 * sites / 20).min(MAX_FLANK), near, ln_factorials, weights, kept_shares, kept };
        for mismatches in 0..=sites {
            let (kept, share) = all.test(sites, mismatches);
            // Of the windows with this many mismatches, those are found that have none at a match position.
            let stands_for = exp(all.ln_choose(length, mismatches) - all.ln_choose(sites, mismatches));
            all.weights.push(
                (UNIT * stands_for.min(if mismatches <= near { cap } else { FAR_CAP }) / share).round()
                    as u32,
            );
            all.kept_shares.push(share);
            all.kept.push(kept);
        }
        all
    }

    pub fn ln_choose(&self, all: usize, some: usize) -> f64 {
        self.ln_factorials[all] - (self.ln_factorials[some] + self.ln_factorials[all - some])
    }

    /// A match fails if its mismatches are uneven, and in the way that indels make them: piled up in a flank, or
    /// missing from both because a second indel has undone the first.
    fn test(&self, sites: usize, mismatches: usize) -> ([u16; MAX_FLANK + 1], f64) {
        let (flank, middle) = (self.flank, sites - 2 * self.flank);
        let mut ways = Vec::new();
        for (left, right) in (0..=flank).flat_map(|left| (0..=flank).map(move |right| (left, right))) {
            if let Some(rest) = mismatches.checked_sub(left + right).filter(|rest| *rest <= middle) {
                let ends = self.ln_choose(flank, left) + self.ln_choose(flank, right);
                ways.push((
                    exp(ends + self.ln_choose(middle, rest) - self.ln_choose(sites, mismatches)),
                    left,
                    right,
                ));
            }
        }
        ways.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut kept, mut share, mut likelier, mut last) = ([0; MAX_FLANK + 1], 0.0, 0.0, 0.0);
        for (probability, left, right) in ways {
            // Ways that are equally likely pass or fail together, so the strand does not matter.
            let uneven = likelier > 1.0 - UNEVEN && probability < last * (1.0 - 1e-9);
            if !uneven {
                (likelier, last) = (likelier + probability, probability);
            }
            let piled = left.max(right) * middle > (mismatches - left - right) * flank;
            if !uneven || !piled && left + right > 1 {
                kept[left] |= 1 << right;
                share += probability;
            }
        }
        (kept, share)
    }

    /// The test for indels, for a match with so many mismatches in all and in each flank.
    #[inline(always)]
    pub fn passes(&self, mismatches: u32, [left, right]: [u32; 2]) -> bool {
        self.kept[mismatches as usize][left as usize % (MAX_FLANK + 1)] >> right & 1 == 1
    }
}
