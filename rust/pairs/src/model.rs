//! Substitution models: from the evidence for a pair to its distance.

use std::ops::AddAssign;
use std::str::FromStr;

use pyspam_runtime::{Error, Result};

/// The evidence for one pair. Integers add up to the same whatever the order of the work.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Tally {
    pub matches: u64,
    pub sites: u64,
    pub mismatches: u64,
    pub transversions: u64,
}

/// No count of a real comparison comes near this.
const MAX_COUNT: u64 = 1 << 60;

impl Tally {
    /// From the matches, sites, mismatches and transversions. They may come from a file, and are made to agree.
    pub fn from_fields(fields: &[u64]) -> Self {
        let sites = fields[1].min(MAX_COUNT);
        let mismatches = fields[2].min(sites);
        Self {
            matches: fields[0].min(MAX_COUNT),
            sites,
            mismatches,
            transversions: fields[3].min(mismatches),
        }
    }

    pub fn transitions(&self) -> u64 {
        self.mismatches - self.transversions
    }

    /// NaN without sites.
    pub fn shares(&self) -> Shares {
        let share = |count: u64| count as f64 / self.sites as f64;
        Shares { transitions: share(self.transitions()), transversions: share(self.transversions) }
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

/// A distance with its 95% interval, and the share of sites that are the same.
#[derive(Debug, Clone, Copy)]
pub struct Measure {
    pub distance: f64,
    pub interval: [f64; 2],
    pub identity: f64,
}

impl Measure {
    pub const UNKNOWN: Self = Self { distance: f64::NAN, interval: [f64::NAN; 2], identity: f64::NAN };
}

/// The shares of the compared sites that differ in each way.
#[derive(Debug, Clone, Copy)]
pub struct Shares {
    pub transitions: f64,
    pub transversions: f64,
}

impl Shares {
    /// From the share of sites that differ, and the part of those that are transversions.
    pub fn split(share: f64, transversions: f64) -> Self {
        Self { transitions: share * (1.0 - transversions), transversions: share * transversions }
    }

    pub fn total(self) -> f64 {
        self.transitions + self.transversions
    }
}

/// The sequencing errors that are left in a sample, as mismatches a site. All 0 for an assembly.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Noise {
    pub errors: f64,
    /// How much more the sample's reads differ from each other than errors explain. It comes from the copies
    /// of repeats, which a skim cannot tell apart.
    pub excess: f64,
    /// The standard error of `errors`.
    pub spread: f64,
}

/// 95% of a normal distribution lies within this many standard deviations.
const Z: f64 = 1.959_963_984_540_054;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    Raw,
    JukesCantor,
    Kimura,
}

impl Model {
    /// Substitutions a site from the shares of transitions and transversions; NaN at or past saturation.
    /// The logarithm is `libm`'s because the system's may round differently from one processor to the next.
    pub fn distance(self, Shares { transitions, transversions }: Shares) -> f64 {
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

    /// The distance for shares that are as certain as if counted at `sites` independent sites. The interval is
    /// Wilson's for the share of mismatches, so it is sound for few mismatches or none. Its upper end is
    /// infinite if that share would saturate the model.
    pub fn measure(self, shares: Shares, sites: f64) -> Measure {
        let (distance, share) = (self.distance(shares), shares.total());
        if distance.is_nan() {
            return Measure::UNKNOWN;
        }
        let slack = Z * Z * self.variance_factor(shares) / sites;
        let (middle, reach) = (share + slack / 2.0, (slack * (share * (1.0 - share) + slack / 4.0)).sqrt());
        let transversions = if share > 0.0 { shares.transversions / share } else { 0.5 };
        let [low, high] = [middle - reach, middle + reach]
            .map(|end| (end / (1.0 + slack)).clamp(0.0, 1.0))
            .map(|end| self.distance(Shares::split(end, transversions)));
        let high = if high.is_nan() { f64::INFINITY } else { high };
        Measure { distance, interval: [low.min(distance), high.max(distance)], identity: 1.0 - share }
    }

    /// The variance of the distance over the part of it that comes from the number of mismatches. Kimura's
    /// also depends on their kind.
    fn variance_factor(self, Shares { transitions, transversions }: Shares) -> f64 {
        let share = transitions + transversions;
        if self != Self::Kimura || share == 0.0 {
            return 1.0;
        }
        let first = 1.0 / (1.0 - 2.0 * transitions - transversions);
        let second = (first + 1.0 / (1.0 - 2.0 * transversions)) / 2.0;
        let mean = first * transitions + second * transversions;
        let variance = first * first * transitions + second * second * transversions - mean * mean;
        variance / (mean * mean * (1.0 - share) / share)
    }
}

/// The LogDet (paralinear) distance of Lake (1994) from the counts of each pair of bases; NaN at saturation.
pub fn log_det(counts: [[u64; 4]; 4]) -> f64 {
    if (0..4).all(|a| (0..4).all(|b| a == b || counts[a][b] == 0)) {
        return 0.0;
    }
    // In integers, so that swapping the two samples changes nothing. With under 2^33 sites it cannot overflow.
    let total: u128 = counts.as_flattened().iter().map(|&count| u128::from(count)).sum();
    let dropped_bits = total.ilog2().saturating_sub(32);
    let cell = |a: usize, b: usize| i128::from(counts[a][b] >> dropped_bits);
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
