//! From the counts of both directions to a distance.

use std::str::FromStr;

use pyspam_seq::{Caveat, Error, Estimate, Model, Result, Tally, log_det};

use crate::counts::Counts;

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

/// Direction `i` has sample `i` as its query. As in andi 0.14 their counts are pooled; the paper averages their
/// distances.
pub fn estimate(directions: &[Counts; 2], lengths: [usize; 2], model: AnchorModel) -> Estimate {
    let tallies = directions.map(|counts| counts.tally());
    let mut tally = tallies[0];
    tally += tallies[1];
    if tally.sites == 0 {
        return Estimate::without_evidence(tally);
    }
    let distance = match model {
        AnchorModel::Shared(model) => model.distance(tally.shares()),
        AnchorModel::LogDet => {
            let pooled = |a: usize, b: usize| {
                u64::from(directions[0].bases[a][b]) + u64::from(directions[1].bases[b][a])
            };
            log_det(std::array::from_fn(|a| std::array::from_fn(|b| pooled(a, b))))
        }
    };
    let coverage = [0, 1].map(|side| tallies[side].sites as f64 / lengths[side] as f64);
    let mut estimate = Estimate::new(tally, distance, coverage, LOW_COVERAGE);
    let too_far = Model::Raw.distance(tally.shares()) > MAX_MISMATCH_SHARE;
    let doubt =
        if too_far { Some(Caveat::OutOfRange) } else { disagree(tallies).then_some(Caveat::Asymmetric) };
    estimate.caveat = estimate.caveat.or(doubt);
    estimate
}

fn disagree(tallies: [Tally; 2]) -> bool {
    let shares = tallies.map(|tally| Model::Raw.distance(tally.shares()));
    let variance: f64 = shares.iter().zip(tallies).map(|(share, tally)| share / tally.sites as f64).sum();
    let (low, high) = (shares[0].min(shares[1]), shares[0].max(shares[1]));
    high > DISAGREEMENT * low && high - low > 4.0 * variance.sqrt()
}
