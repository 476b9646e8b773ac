//! Whether some of a pair's words show that all of them cannot make it a wanted pair.
//!
//! Words are drawn by their hash, so those of the first buckets are a random sample of the pair's own.

use libm::sqrt;

use crate::Settings;

/// The standard errors that are allowed for.
const ERRORS: f64 = 4.0;
/// With fewer independent matches their mean says too little.
const TELLING: f64 = 12.0;
/// Unequal weights raise the variance of the mean by less than this.
const WEIGHTING: f64 = 2.0;

#[derive(Debug, Clone, Copy)]
pub struct Wanted {
    /// The most mismatches a site.
    pub rate: f64,
    /// The fewest matches, over all words.
    pub matches: f64,
}

#[derive(Debug, Default, Clone, Copy)]
pub struct PairSums {
    /// The first [`Settings::width`] are used.
    pub fields: [u64; 6],
    /// The matches of one word are drawn together. This counts the ordered pairs of such.
    pub together: u64,
}

impl Wanted {
    /// `drawn` is the share of the words that the sums are of.
    pub fn is_missed(
        &self,
        PairSums { fields, together }: &PairSums,
        drawn: f64,
        settings: &Settings,
    ) -> bool {
        let matches = fields[0] as f64;
        // The root of a count has a standard error of a half.
        if sqrt(matches) + ERRORS / 2.0 < sqrt(self.matches * drawn) {
            return true;
        }
        // The weights make up for the windows that a mismatch hid, so they give the mean of a whole window at most.
        let (sums, sites) = if settings.calibrated {
            ([3, 4, 5], settings.pattern.length())
        } else {
            ([0, 1, 3], settings.pattern.dont_care())
        };
        let sums = sums.map(|field| fields[field] as f64);
        let (mean, square) = (sums[1] / sums[0], sums[2] / sums[0]);
        let independent = matches * matches / (matches + *together as f64);
        let variance = WEIGHTING * (square - mean * mean).max(mean) * (1.0 - drawn) / independent;
        independent >= TELLING && mean - ERRORS * sqrt(variance) > self.rate * sites as f64
    }
}
