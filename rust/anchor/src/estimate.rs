//! From the counts of both directions to a distance.

use std::str::FromStr;

use pyspam_pairs::{Caveat, Estimate, Estimator, Measure, Model, Tally, log_det};
use pyspam_runtime::{Error, Result};

/// Below this share, anchors are found only in the most conserved parts.
const LOW_COVERAGE: f64 = 0.2;
/// The paper's simulations show anchors to be reliable up to this share of mismatches, or 0.5 a site.
const MAX_MISMATCH_SHARE: f64 = 0.365;
/// The directions disagree if one's share of mismatches is this many times the other's, and not by chance.
const DISAGREEMENT: f64 = 1.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AnchorModel {
    Shared(Model),
    LogDet,
}

impl FromStr for AnchorModel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        if name == "logdet" { Ok(Self::LogDet) } else { name.parse().map(Self::Shared) }
    }
}

impl AnchorModel {
    /// The fields of a pair; see [`crate::counts::Counts::add_to`].
    pub fn width(self) -> usize {
        if self == Self::LogDet { 24 } else { 8 }
    }
}

pub struct AnchorEstimator {
    pub model: AnchorModel,
    /// The bases of each sample.
    pub lengths: Vec<u64>,
}

impl Estimator for AnchorEstimator {
    fn width(&self) -> usize {
        self.model.width()
    }

    /// As in andi 0.14 the counts of the two directions are pooled; the paper averages their distances.
    fn estimate(&self, fields: &[u64], row: usize, column: usize) -> Estimate {
        let tallies = [Tally::from_fields(&fields[..4]), Tally::from_fields(&fields[4..8])];
        let mut tally = tallies[0];
        tally += tallies[1];
        if tally.sites == 0 {
            return Estimate::without_evidence(tally);
        }
        // The two directions see much the same sites.
        let sites = tallies[0].sites.max(tallies[1].sites) as f64;
        let measure = match self.model {
            AnchorModel::Shared(model) => model.measure(tally.shares(), sites),
            AnchorModel::LogDet => {
                // Its interval is that of Jukes and Cantor's distance, which it generalises, scaled to fit.
                let distance =
                    log_det(std::array::from_fn(|a| std::array::from_fn(|b| fields[8 + 4 * a + b])));
                let plain = Model::JukesCantor.measure(tally.shares(), sites);
                let scale = if plain.distance > 0.0 { distance / plain.distance } else { 1.0 };
                let measure = Measure { distance, interval: plain.interval.map(|end| end * scale), ..plain };
                if distance.is_nan() { Measure::UNKNOWN } else { measure }
            }
        };
        let coverage = [(0, row), (1, column)]
            .map(|(side, sample)| (tallies[side].sites as f64 / self.lengths[sample] as f64).min(1.0));
        let mut estimate = Estimate::new(tally, measure, coverage, LOW_COVERAGE);
        let too_far = Model::Raw.distance(tally.shares()) > MAX_MISMATCH_SHARE;
        let doubt =
            if too_far { Some(Caveat::OutOfRange) } else { disagree(tallies).then_some(Caveat::Asymmetric) };
        estimate.caveat = estimate.caveat.or(doubt);
        estimate
    }
}

fn disagree(tallies: [Tally; 2]) -> bool {
    let shares = tallies.map(|tally| Model::Raw.distance(tally.shares()));
    let variance: f64 = shares.iter().zip(tallies).map(|(share, tally)| share / tally.sites as f64).sum();
    let (low, high) = (shares[0].min(shares[1]), shares[0].max(shares[1]));
    high > DISAGREEMENT * low && high - low > 4.0 * variance.sqrt()
}
