//! Substitution models: from the evidence for a pair to its distance.

use std::ops::AddAssign;
use std::str::FromStr;

use crate::{Error, Result};

/// The evidence for one pair. Integers add up to the same whatever the order of the work.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Tally {
    pub matches: u64,
    pub sites: u64,
    pub mismatches: u64,
    pub transversions: u64,
}

impl Tally {
    pub fn transitions(&self) -> u64 {
        self.mismatches - self.transversions
    }

    /// The shares of sites with a transition and with a transversion; NaN without sites.
    pub fn shares(&self) -> (f64, f64) {
        (self.transitions() as f64 / self.sites as f64, self.transversions as f64 / self.sites as f64)
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.matches += other.matches;
        self.sites += other.sites;
        self.mismatches += other.mismatches;
        self.transversions += other.transversions;
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    Raw,
    JukesCantor,
    Kimura,
}

impl Model {
    /// Substitutions a site from the shares of transitions and transversions; NaN at or past saturation.
    /// The logarithm is `libm`'s because the system's may round differently from one processor to the next.
    pub fn distance(self, (transitions, transversions): (f64, f64)) -> f64 {
        let distance = match self {
            Self::Raw => transitions + transversions,
            Self::JukesCantor => -0.75 * libm::log1p(-(transitions + transversions) * 4.0 / 3.0),
            Self::Kimura => {
                -0.5 * libm::log1p(-2.0 * transitions - transversions)
                    - 0.25 * libm::log1p(-2.0 * transversions)
            }
        };
        // Adding zero turns -0 into 0.
        if distance.is_finite() { distance + 0.0 } else { f64::NAN }
    }
}

/// The LogDet (paralinear) distance of Lake (1994) from the counts of each pair of bases; NaN at saturation.
pub fn log_det(counts: [[u64; 4]; 4]) -> f64 {
    if (0..4).all(|a| (0..4).all(|b| a == b || counts[a][b] == 0)) {
        return 0.0;
    }
    // In integers, so that swapping the two samples changes nothing. With under 2^33 sites it cannot overflow.
    let cell = |a: usize, b: usize| i128::from(counts[a][b]);
    let minor =
        |row: usize, a: usize, b: usize| cell(row, a) * cell(row + 1, b) - cell(row, b) * cell(row + 1, a);
    let splits = [(0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2), (1, 2, 0, 3), (1, 3, 2, 0), (2, 3, 0, 1)];
    let determinant: i128 = splits.into_iter().map(|(a, b, c, d)| minor(0, a, b) * minor(2, c, d)).sum();
    let rows: i128 = (0..4).map(|a| (0..4).map(|b| cell(a, b)).sum::<i128>()).product();
    let columns: i128 = (0..4).map(|b| (0..4).map(|a| cell(a, b)).sum::<i128>()).product();
    let distance = -0.25 * libm::log(determinant as f64 / (rows as f64 * columns as f64).sqrt());
    if distance.is_finite() { distance.max(0.0) } else { f64::NAN }
}

impl FromStr for Model {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "raw" => Ok(Self::Raw),
            "jc" => Ok(Self::JukesCantor),
            "k2p" => Ok(Self::Kimura),
            _ => Err(Error::Option(format!("unknown model '{name}'; choose jc, k2p or raw"))),
        }
    }
}
