//! How many matches unrelated genomes would give, so that chance is never reported as a distance.

use libm::{exp, log, pow, sqrt};
use pyspam_pairs::Tally;

use crate::Settings;
use crate::window::{
    MIXED_TRANSVERSION, STRONG_MATCH, STRONG_TRANSVERSION, TRANSITION, WEAK_MATCH, WEAK_TRANSVERSION,
};

/// A pair counts as related if unrelated genomes would do as well less often than this.
const SIGNIFICANCE: f64 = 1e-6;
/// Chance matches rarely score this far above the threshold: their number falls by e every 100 points.
const MARGIN: f64 = 500.0;

/// The scores of a site and their probabilities.
struct Background([(f64, f64); 6]);

impl Background {
    fn new([first, second]: [f64; 2]) -> Self {
        let (strong, weak) = (first * second / 2.0, (1.0 - first) * (1.0 - second) / 2.0);
        let mixed = 0.5 - strong - weak;
        let sites = [
            (WEAK_MATCH, weak),
            (STRONG_MATCH, strong),
            (TRANSITION, mixed),
            (MIXED_TRANSVERSION, mixed),
            (WEAK_TRANSVERSION, weak),
            (STRONG_TRANSVERSION, strong),
        ];
        Self(sites.map(|(score, probability)| (f64::from(score), probability)))
    }

    fn match_probability(&self) -> f64 {
        self.0[0].1 + self.0[1].1
    }

    /// The moment generating function at `tilt`, and the mean and variance of the tilted score.
    fn tilted(&self, tilt: f64) -> (f64, f64, f64) {
        let mut sums = [0.0; 3];
        for (score, probability) in self.0 {
            let weight = probability * exp(tilt * score);
            sums = [sums[0] + weight, sums[1] + weight * score, sums[2] + weight * score * score];
        }
        let mean = sums[1] / sums[0];
        (sums[0], mean, sums[2] / sums[0] - mean * mean)
    }

    /// The probability that `sites` sites score above `score`, by the saddle-point approximation.
    fn tail(&self, sites: f64, score: f64) -> f64 {
        let (mut low, mut high) = (0.0, 0.1);
        for _ in 0..14 {
            let middle = (low + high) / 2.0;
            *(if self.tilted(middle).1 * sites < score { &mut low } else { &mut high }) = middle;
        }
        let (moment, _, variance) = self.tilted(low);
        let width = low * sqrt(std::f64::consts::TAU * sites * variance.max(0.0));
        exp(sites * log(moment) - low * score) / width.max(1.0)
    }
}

/// Whether the filter rejects nearly all matches between random sequences. If not, related and unrelated
/// genomes cannot be told apart, and all matches are taken at face value.
pub fn filter_separates(settings: &Settings) -> bool {
    Background::new([0.5; 2]).tail(settings.pattern.dont_care() as f64, f64::from(settings.threshold)) < 0.01
}

/// Whether genomes with these numbers of windows and GC shares could give `tally` without being related.
pub fn explains(tally: &Tally, windows: [u64; 2], gc_shares: [f64; 2], settings: &Settings) -> bool {
    let (pattern, background) = (&settings.pattern, Background::new(gc_shares));
    let strands = if pattern.is_symmetric() { 2.0 } else { 1.0 };
    let word_matches = strands
        * windows[0] as f64
        * windows[1] as f64
        * pow(background.match_probability(), pattern.weight() as f64)
        / f64::from(settings.scaled);
    let least_score = f64::from(WEAK_MATCH) * (tally.sites - tally.mismatches) as f64
        + f64::from(TRANSITION) * tally.transitions() as f64
        + f64::from(STRONG_TRANSVERSION) * tally.transversions as f64;
    let found = tally.matches as f64;
    if found > 3.0 * word_matches + 1000.0 {
        return false;
    }
    let score = f64::from(settings.threshold).max(least_score / found - MARGIN);
    let reaches = |tail: f64| {
        // Chernoff's bound on the Poisson tail, with the mean doubled since composition varies along a genome.
        let expected = 2.0 * (word_matches * tail);
        found <= expected || found - expected + found * log(expected / found) > log(SIGNIFICANCE)
    };
    // Any tilt bounds the tail from above, and for related genomes that settles it.
    let sites = pattern.dont_care() as f64;
    reaches(2.0 * exp(sites * log(background.tilted(0.01).0) - 0.01 * score))
        && reaches(background.tail(sites, score))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn the_tail_is_close_to_the_exact_convolution() {
        for (gc_shares, sites) in [([0.5, 0.5], 100), ([0.25, 0.3], 100), ([0.7, 0.4], 32)] {
            let background = Background::new(gc_shares);
            let mut exact = BTreeMap::from([(0, 1.0)]);
            for _ in 0..sites {
                for (sum, probability) in std::mem::take(&mut exact) {
                    for (score, share) in background.0 {
                        *exact.entry(sum + score as i32).or_insert(0.0) += probability * share;
                    }
                }
            }
            for score in [0, 1000] {
                let expected: f64 = exact.range(score + 1..).map(|(_, probability)| probability).sum();
                let ratio = background.tail(f64::from(sites), f64::from(score)) / expected;
                assert!((0.8..1.25).contains(&ratio), "{gc_shares:?} {sites} {score}: {ratio}");
            }
        }
    }
}
