//! Which layout an index takes, and how much memory that needs. Both find the same matches.

use std::sync::Arc;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Error, Result};
use pyspam_spaced::Pattern;
use rayon::prelude::*;

use crate::array::Sections;
use crate::compact::{self, Compact, Joined};
use crate::index::{Shared, Windows, WordIndex};

/// References that are this long on average are genomes. A word of genes has too many holders to fetch each.
const GENOME_BASES: usize = 50_000;
/// Genomes with a larger share of distinct windows take much more memory in the shared layout.
const DISTINCT_SHARE: f64 = 0.15;

pub enum Layout {
    /// Each distinct window once, with its holders.
    Shared,
    /// Only the windows' places.
    Compact(Arc<Joined>),
}

/// Evaluates `$body` with `$windows` of the width that the pattern needs.
macro_rules! with_windows {
    ($pattern:expr, $threshold:expr, $windows:ident => $body:expr) => {
        match $pattern.length() {
            ..=64 => {
                let $windows = Windows::<2>::new($pattern, $threshold);
                $body
            }
            65..=128 => {
                let $windows = Windows::<4>::new($pattern, $threshold);
                $body
            }
            _ => {
                let $windows = Windows::<32>::new($pattern, $threshold);
                $body
            }
        }
    };
}

/// The peak memory of indexing this many bases in the compact layout, which is the least that will do.
pub fn least_bytes(bases: usize, patterns: usize, threads: usize) -> usize {
    // Two more copies of the packed references, and the keys of a shard in each thread.
    patterns * compact::bytes(bases) + bases * 3 / 4 + threads.min(256) * bases / 16
}

impl Layout {
    /// The shared layout is the quicker, and is taken only if it fits in `room` bytes.
    pub fn choose(references: &[&Dna], patterns: &[Pattern], room: usize, control: &Control) -> Result<Self> {
        if references.iter().any(|dna| dna.len() > u32::MAX as usize) {
            return Err(Error::Input(
                "a reference has over 4,294,967,295 bases; subsample its reads".to_owned(),
            ));
        }
        let bases: usize = references.iter().map(|dna| dna.len()).sum();
        let longest = patterns.iter().max_by_key(|pattern| pattern.length()).expect("there is a pattern");
        let width = with_windows!(longest, 0, windows => windows.bytes()) as f64;
        // One index is there twice while its shards are joined. Holders outnumber the distinct windows.
        let fits = |share: f64| {
            let index = 4.0 + share * (width + 20.0) + 16.0 * share.sqrt();
            bases as f64 * ((patterns.len() + 1) as f64 * index + 12.0) <= room as f64
        };
        let genes = bases < GENOME_BASES * references.len();
        if genes && fits(1.0) {
            return Ok(Self::Shared);
        }
        let share =
            with_windows!(longest, 0, windows => distinct_share(&windows, references, bases, control))?;
        if fits(share) && (genes || share < DISTINCT_SHARE) {
            return Ok(Self::Shared);
        }
        Self::compact(references)
            .ok_or_else(|| Error::Input("the references have over 4 billion bases; give fewer".to_owned()))
    }

    pub fn compact(references: &[&Dna]) -> Option<Self> {
        Joined::of(references).map(|joined| Self::Compact(Arc::new(joined)))
    }

    /// The index, and how many windows were left out because their reference has over `max_repeats` different
    /// windows with that word.
    pub fn build(
        &self,
        references: &[&Dna],
        pattern: &Pattern,
        threshold: i32,
        max_repeats: u32,
        control: &Control,
    ) -> Result<(Box<dyn WordIndex>, u64)> {
        with_windows!(pattern, threshold, windows => match self {
            Self::Shared => Shared::build(windows, references, max_repeats, control).map(|(index, skipped)| (boxed(index), skipped)),
            Self::Compact(joined) => {
                Compact::build(windows, Arc::clone(joined), max_repeats, control).map(|(index, skipped)| (boxed(index), skipped))
            }
        })
    }

    pub fn load(
        &self,
        references: &[&Dna],
        pattern: &Pattern,
        threshold: i32,
        sections: &mut Sections,
    ) -> Option<Box<dyn WordIndex>> {
        with_windows!(pattern, threshold, windows => match self {
            Self::Shared => Shared::load(windows, references, sections).map(boxed),
            Self::Compact(joined) => Compact::load(windows, Arc::clone(joined), sections).map(boxed),
        })
    }
}

fn boxed(index: impl WordIndex + 'static) -> Box<dyn WordIndex> {
    Box::new(index)
}

/// The share of the windows that are distinct, among a sample of the windows' hashes.
fn distinct_share<const W: usize>(
    windows: &Windows<W>,
    references: &[&Dna],
    bases: usize,
    control: &Control,
) -> Result<f64> {
    let limit = u64::MAX / (bases as u64 >> 16).max(1);
    let sample = |dna: &&Dna| {
        let mix = |hash: u64, &word: &u64| {
            (hash.rotate_left(29) ^ word ^ 0x243f_6a88_85a3_08d3).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hashes = windows.starts(dna).map(|start| windows.window(dna, start).1.0.iter().fold(0, mix));
        control.check().map(|()| hashes.filter(|&hash| hash <= limit).collect())
    };
    let mut hashes = references.par_iter().map(sample).collect::<Result<Vec<Vec<u64>>>>()?.concat();
    let count = hashes.len().max(1);
    hashes.sort_unstable();
    hashes.dedup();
    Ok(hashes.len() as f64 / count as f64)
}
