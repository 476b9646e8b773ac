//! The log-odds that two bases are homologous, for a pair that differs so much.

use std::ops::AddAssign;

use libm::{log, pow};

use crate::constants::{CLOSE, FAST, MARGIN, SCORED};

/// Scores are whole numbers of this part of a natural logarithm.
const UNIT: f64 = 64.0;

pub const fn score(log_odds: f64) -> i64 {
    (log_odds * UNIT) as i64
}

/// What it costs to choose among so many.
#[inline(always)]
pub fn one_of(choices: usize) -> i64 {
    i64::from(choices.ilog2()) * score(std::f64::consts::LN_2)
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Counts {
    pub sites: usize,
    pub mismatches: usize,
    pub transversions: usize,
}

impl Counts {
    pub fn share(self) -> f64 {
        self.mismatches as f64 / self.sites.max(1) as f64
    }
}

impl AddAssign for Counts {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.sites += other.sites;
        self.mismatches += other.mismatches;
        self.transversions += other.transversions;
    }
}

/// How two genomes differ.
#[derive(Debug, Clone, Copy)]
pub struct Divergence {
    /// The share of mismatches, and the part of those that are transversions.
    pub share: f64,
    pub transversions: f64,
    /// The share of matches between unrelated bases.
    pub chance: f64,
}

impl Divergence {
    /// That of a stretch which changes faster.
    pub fn fast(self) -> Self {
        let limit = 1.0 - self.chance;
        let left = pow(1.0 - self.share.clamp(SCORED[0], SCORED[1]) / limit, FAST).max(0.1);
        Self { share: limit * (1.0 - left), transversions: 2.0 / 3.0, ..self }
    }

    /// What the pair is scored for, so that its fast stretches align too.
    pub fn lenient(self) -> Self {
        Self { share: (MARGIN * self.share).min(CLOSE).max(self.share).clamp(SCORED[0], SCORED[1]), ..self }
    }

    /// The mean score of a base.
    pub fn information(self) -> f64 {
        let (same, unlike) = (1.0 - self.share, self.share);
        same * log(same / self.chance) + unlike * log(unlike / (1.0 - self.chance))
    }

    pub fn scores(self) -> Scores {
        let (unlike, kind) = (self.share / (1.0 - self.chance), self.transversions.clamp(0.25, 2.0 / 3.0));
        Scores {
            same: score(log((1.0 - self.share) / self.chance)),
            unlike: [score(log(unlike * (1.0 - kind) * 3.0)).min(0), score(log(unlike * kind * 1.5))],
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Scores {
    pub same: i64,
    /// A transition and a transversion.
    pub unlike: [i64; 2],
}

impl Scores {
    #[inline(always)]
    pub fn of(self, Counts { sites, mismatches, transversions }: Counts) -> i64 {
        (sites - mismatches) as i64 * self.same
            + (mismatches - transversions) as i64 * self.unlike[0]
            + transversions as i64 * self.unlike[1]
    }
}
