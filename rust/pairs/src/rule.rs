//! The one rule for whether a pair can bear a conclusion. docs/quality.md explains it to users.

use std::sync::Arc;

use crate::{Caveat, Estimate, Estimator};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Sound,
    /// The two are relatives, but the number may be far too low. It links nothing, and ranks behind all sound pairs.
    Doubtful,
    /// They share too little to be known for relatives. It links nothing, and has no rank.
    Thin,
}

/// The place of a sample among another's neighbours. Ranks are ordered by their fields.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Rank {
    pub standing: Standing,
    /// A suspect may be near to everything. Only another suspect, as one plasmid to another, takes it at its word.
    pub is_suspect: bool,
    pub distance: f64,
}

impl Rank {
    pub fn new(standing: Standing, [own, other]: [bool; 2], distance: f64) -> Self {
        Self { standing, is_suspect: other && !(own && standing == Standing::Sound), distance }
    }
}

/// The least coverage that relatives have: `start` for identical ones, less by a factor of e for each `scale` in their
/// share of mismatches, and never under `floor`.
#[derive(Debug, Clone, Copy)]
pub struct Expected {
    pub start: f64,
    pub scale: f64,
    pub floor: f64,
    /// Past this share of mismatches any coverage will do, as genomes of two phyla have next to nothing in common.
    pub reach: f64,
    /// A count must speak for both samples. A rate need speak only for one, which may be a gene or a bin.
    pub of_both: bool,
}

/// What the rule needs to know of a sample.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    /// The share of it that the method can compare, which leaves out repeats.
    pub usable: f64,
    /// The share of its genome that it holds, as a skim or a consensus with N does; `None` for a skim of unknown depth.
    pub breadth: Option<f64>,
    /// Its distances are too low, as those of a mixture are.
    pub biased: bool,
    pub suspect: bool,
}

/// The breadth that two skims are taken to have if the depth of neither is known.
const UNKNOWN_BREADTH: f64 = 0.01;

pub struct Rule {
    pub expected: Expected,
    /// The user's least coverage, in place of the expected one. With 0, every pair is sound.
    pub min_coverage: Option<f64>,
    pub members: Vec<Member>,
}

impl Rule {
    fn by_coverage(&self, [first, second]: [f64; 2], least: f64) -> Standing {
        match (first >= least, second >= least) {
            (false, false) => Standing::Thin,
            (false, true) | (true, false) if self.expected.of_both => Standing::Doubtful,
            _ => Standing::Sound,
        }
    }

    fn by_expectation(&self, estimate: &Estimate, members: [Member; 2]) -> Standing {
        let Expected { start, scale, floor, .. } = self.expected;
        let unknown = if members.iter().all(|each| each.breadth.is_none()) { UNKNOWN_BREADTH } else { 1.0 };
        let covered = |own: usize| {
            estimate.coverage[own]
                / (members[own].usable * members[1 - own].breadth.unwrap_or(unknown)).max(1e-9)
        };
        let covered = [covered(0), covered(1)];
        // Most pairs are spared the exponential.
        if covered[0].min(covered[1]) >= start || estimate.rate() > self.expected.reach {
            return Standing::Sound;
        }
        self.by_coverage(covered, floor.max(start * libm::exp(-estimate.rate() / scale)))
    }

    /// Sets the standing, and the caveat of a pair that shares too little. A warning stays though `min_coverage` is 0.
    pub fn judge(&self, mut estimate: Estimate, row: usize, column: usize) -> Estimate {
        if estimate.measure.distance.is_nan() {
            return Estimate { standing: Standing::Thin, ..estimate };
        }
        let members = [self.members[row], self.members[column]];
        let (expected, biased) =
            (self.by_expectation(&estimate, members), members[0].biased || members[1].biased);
        let found = self.min_coverage.map_or(expected, |least| self.by_coverage(estimate.coverage, least));
        // A sample's own warning explains its doubtful pairs.
        let shares_little = expected.max(found) > if biased { Standing::Doubtful } else { Standing::Sound };
        if shares_little
            && matches!(
                estimate.caveat,
                None | Some(Caveat::LowCoverage | Caveat::Repeats | Caveat::Levelled | Caveat::FewMatches)
            )
        {
            estimate.caveat = Some(Caveat::Thin);
        }
        // A mixture has much of its sequence twice, and that is not for repeats.
        if biased && estimate.caveat == Some(Caveat::Repeats) {
            estimate.caveat = None;
        }
        let trusting = self.min_coverage == Some(0.0);
        let distrusted = biased && !trusting;
        estimate.suspect = members.map(|each| each.suspect && !trusting);
        Estimate { standing: if distrusted { found.max(Standing::Doubtful) } else { found }, ..estimate }
    }
}

/// An estimator whose estimates have their standing.
pub struct Judged {
    pub estimator: Arc<dyn Estimator>,
    pub rule: Arc<Rule>,
}

impl Estimator for Judged {
    fn width(&self) -> usize {
        self.estimator.width()
    }

    fn estimate(&self, fields: &[u64], row: usize, column: usize) -> Estimate {
        self.rule.judge(self.estimator.estimate(fields, row, column), row, column)
    }
}
