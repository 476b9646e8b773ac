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
