//! The matches of two genomes by score, with the distance that each threshold would give.

use pyspam_dna::Dna;
use pyspam_pairs::{Estimator, Model};
use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use crate::join::histogram;
use crate::{Profile, Settings, SpacedEstimator};

pub struct Bin {
    pub score: i32,
    /// The matches that score above `score` by up to the width of a bin.
    pub matches: u64,
    /// All matches that score above it, and their distance.
    pub kept: u64,
    pub distance: f64,
}

/// Also fills in the windows of each profile that were skipped as repeats.
pub fn by_score(
    pair: [&Dna; 2],
    profiles: &mut [Profile],
    settings: &Settings,
    model: Model,
    control: &Control,
) -> Result<Vec<Bin>> {
    let (skipped, histogram) = histogram(pair, settings, control.simd(), control)?;
    profiles.iter_mut().zip(skipped).for_each(|(profile, count)| profile.skipped = count);
    let bin = |(score, matches, above): (i32, u64, [u64; 6])| {
        control.check()?;
        let estimator =
            SpacedEstimator::new(Settings { threshold: score, ..settings.clone() }, model, profiles.to_vec());
        Ok(Bin {
            score,
            matches,
            kept: above[0],
            distance: estimator.estimate(&above, 0, 1).measure.distance,
        })
    };
    histogram.rows().into_par_iter().map(bin).collect()
}
