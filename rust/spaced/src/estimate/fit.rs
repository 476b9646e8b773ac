//! The one rate at which the matches that pass the filter would look as they do.
//!
//! A found window has binomial numbers of mismatches `m` and of transversions `v` among them, and passes the
//! filter with a probability that depends on both. That is an exponential family in `(m, v)`, so the
//! derivatives of its means are covariances, and Newton's method fits it in a few steps.

use libm::{erfc, exp, log, log1p, sqrt};
use pyspam_pairs::Shares;

use crate::weights::{UNIT, Weights};
use crate::window::{
    MIXED_TRANSVERSION, STRONG_MATCH, STRONG_TRANSVERSION, TRANSITION, WEAK_MATCH, WEAK_TRANSVERSION,
};

const MAX_STEPS: usize = 60;
/// Neither kind of mismatch is taken to be rarer than this, which keeps their log odds finite.
const RAREST: f64 = 1e-9;

/// Weighted sums of 1, m, v, m², m v and v².
#[derive(Default, Clone, Copy)]
struct Moments([f64; 6]);

impl Moments {
    /// `row` has the sums of 1, v and v² for this `m`.
    fn add(&mut self, weight: f64, m: f64, row: [f64; 3]) {
        let terms = [row[0], m * row[0], row[1], m * m * row[0], m * row[1], row[2]];
        self.0.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
    }

    fn means(&self) -> [f64; 2] {
        [self.0[1] / self.0[0], self.0[2] / self.0[0]]
    }

    /// The variance of m, the covariance, and the variance of v.
    fn covariances(&self) -> [f64; 3] {
        let ([m, v], [all, _, _, mm, mv, vv]) = (self.means(), self.0);
        [mm / all - m * m, mv / all - m * v, vv / all - v * v]
    }
}

pub struct Fit {
    /// Of transitions and of transversions.
    pub shares: Shares,
    /// The share of found windows that pass the filter.
    pub passing: f64,
    /// The mean weight of a found window, and the weighted variance of its mismatches.
    pub mean_weight: f64,
    pub variance: f64,
    /// The variance of the estimate over that of a plain mean of as many unfiltered windows.
    pub loss: f64,
    /// The factor of that loss which comes from unequal weights.
    pub weighting: f64,
}

pub struct Filter<'a> {
    pub weights: &'a Weights,
    pub sites: usize,
    pub threshold: f64,
    pub gc_share: f64,
}

impl Filter<'_> {
    /// `mean` is the weighted mean of the mismatches, and `ratio` the share of transversions among them all.
    /// `None` if no rate explains them.
    pub fn fit(&self, mean: f64, ratio: f64) -> Option<Fit> {
        let (sites, ratio) = (self.sites as f64, ratio.clamp(RAREST, 1.0 - RAREST));
        if mean == 0.0 {
            let mean_weight = f64::from(self.weights.weights[0]) / UNIT;
            return Some(Fit {
                shares: Shares::split(0.0, 0.0),
                passing: 1.0,
                mean_weight,
                variance: 0.0,
                loss: 1.0,
                weighting: 1.0,
            });
        }
        // The log odds of a transition against a match, and of a transversion against a transition.
        let mut odds = [log((1.0 - ratio) * mean / (sites - mean)), log(ratio / (1.0 - ratio))];
        for _ in 0..MAX_STEPS {
            let [first, second] = odds.map(exp);
            let (share, kind) = (1.0 / (1.0 + 1.0 / (first * (1.0 + second))), second / (1.0 + second));
            if !(share > 0.0 && share < 0.999 && kind > 0.0 && kind < 1.0) {
                return None;
            }
            let [plain, weighted, squared] = self.moments(share, kind);
            let ([m, v], [mm, mv, vv], [a, b, _]) =
                (plain.means(), plain.covariances(), weighted.covariances());
            let errors = [mean - weighted.means()[0], ratio * m - v];
            let (c, d) = (mv - ratio * mm, vv - ratio * mv);
            let steps =
                [d * errors[0] - b * errors[1], a * errors[1] - c * errors[0]].map(|x| x / (a * d - b * c));
            if errors[0].abs() < 1e-11 * mean && errors[1].abs() < 1e-11 * m {
                let truncation = sites * share * (1.0 - share) * (vv - 2.0 * kind * mv + kind * kind * mm)
                    / (mm * vv - mv * mv);
                let spread = squared.0[3] - 2.0 * mean * squared.0[1] + mean * mean * squared.0[0];
                let weighting = spread * plain.0[0] * mm / (a * weighted.0[0] * a * weighted.0[0]);
                return Some(Fit {
                    shares: Shares::split(share, kind),
                    passing: plain.0[0],
                    mean_weight: weighted.0[0],
                    variance: a,
                    loss: truncation.max(1.0) * weighting.max(1.0),
                    weighting: weighting.max(1.0),
                });
            }
            let size = steps[0].abs().max(steps[1].abs()).max(1.0);
            odds = [odds[0] + steps[0] / size, odds[1] + steps[1] / size];
        }
        None
    }

    /// Over the windows that pass: unweighted, by their weights, and by the squares of those.
    fn moments(&self, share: f64, kind: f64) -> [Moments; 3] {
        let mut sums = [Moments::default(); 3];
        for (m, probability) in self.binomial(self.sites, share) {
            let count = m as f64;
            let mut row = [0.0; 3];
            if self.passes(m, m) == 1.0 {
                row = [1.0, count * kind, count * kind * (1.0 - kind + count * kind)];
            } else {
                let terms = self.binomial(m, kind).map(|(v, term)| (v as f64, term, self.passes(m, v)));
                for (v, term, passes) in terms.take_while(|(_, _, passes)| *passes > 0.0) {
                    row =
                        [row[0] + term * passes, row[1] + term * passes * v, row[2] + term * passes * v * v];
                }
            }
            let (weight, kept) = (f64::from(self.weights.weights[m]) / UNIT, self.weights.kept_shares[m]);
            for (sums, factor) in sums.iter_mut().zip([1.0, kept * weight, kept * weight * weight]) {
                sums.add(probability * factor, count, row);
            }
        }
        sums
    }

    /// The probability that a window with these counts scores above the threshold. What is left to chance is
    /// which bases match and which kind each transversion is, and that is close to normal.
    fn passes(&self, mismatches: usize, transversions: usize) -> f64 {
        let (same, gc) = ((self.sites - mismatches) as f64, self.gc_share);
        let bonus = f64::from(STRONG_MATCH - WEAK_MATCH);
        let worse = f64::from(WEAK_TRANSVERSION) + gc * f64::from(STRONG_TRANSVERSION - WEAK_TRANSVERSION);
        let half_gap = (f64::from(MIXED_TRANSVERSION) - worse) / 2.0;
        let margin = same * (f64::from(WEAK_MATCH) + bonus * gc)
            + (mismatches - transversions) as f64 * f64::from(TRANSITION)
            + transversions as f64 * (worse + half_gap)
            - (self.threshold + 0.5);
        let variance = same * bonus * bonus * gc * (1.0 - gc) + transversions as f64 * half_gap * half_gap;
        if margin * margin >= 36.0 * variance {
            return f64::from(margin > 0.0);
        }
        erfc(-margin / sqrt(2.0 * variance)) / 2.0
    }

    /// The counts that are not vanishingly rare, with their probabilities.
    fn binomial(&self, trials: usize, share: f64) -> impl Iterator<Item = (usize, f64)> {
        let mean = trials as f64 * share;
        let reach = 8.0 * sqrt(mean * (1.0 - share)) + 8.0;
        let (first, last) = ((mean - reach) as usize, trials.min((mean + reach) as usize));
        let logs = first as f64 * log(share) + (trials - first) as f64 * log1p(-share);
        let (mut next, odds) = (exp(self.weights.ln_choose(trials, first) + logs), share / (1.0 - share));
        (first..=last).map(move |count| {
            let probability = next;
            next *= odds * (trials - count) as f64 / (count + 1) as f64;
            (count, probability)
        })
    }
}
