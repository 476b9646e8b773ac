//! Choosing the references that a read is aligned to, and how near they turn out to be.

use std::cmp::Reverse;

use pyspam_seq::Model;

use super::CANDIDATES;
use crate::placement::Hit;

/// References that look alike to the read may fill at most this many places, so that others give context.
const MAX_ALIKE: usize = 16;
/// A candidate contends with at most this many mismatches more than the nearest, and one standard deviation.
const CONTENDING: f64 = 2.0;

/// The references with most matches, in the order of their leaves.
pub fn candidates(hits: &[Hit]) -> Vec<Hit> {
    // Most hits have too few matches to be chosen, whichever of the others look alike, and need no sorting.
    let (mut counts, mut places) = ([0; 256], 0);
    hits.iter().for_each(|hit| counts[hit.matches.min(255) as usize] += 1);
    let fills = |&matches: &u64| {
        places += MAX_ALIKE.min(counts[matches as usize]);
        places >= CANDIDATES
    };
    let least = (0..256).rev().find(fills).unwrap_or(0);
    let mut ranked: Vec<&Hit> = hits.iter().filter(|hit| hit.matches >= least).collect();
    ranked.sort_unstable_by_key(|hit| (Reverse(hit.matches), hit.mismatches, hit.leaf));
    let groups = || ranked.chunk_by(|a, b| (a.matches, a.mismatches) == (b.matches, b.mismatches));
    let mut spare = CANDIDATES.saturating_sub(groups().map(|alike| alike.len().min(MAX_ALIKE)).sum());
    let mut chosen = Vec::with_capacity(CANDIDATES);
    for alike in groups() {
        let count = alike.len().min(MAX_ALIKE + spare).min(CANDIDATES - chosen.len());
        spare -= count.saturating_sub(MAX_ALIKE);
        // Spread from the first to the last, so that the subtree that joins them spans them all.
        chosen.extend((0..count).map(|index| *alike[index * (alike.len() - 1) / (count - 1).max(1)]));
    }
    chosen.sort_unstable_by_key(|hit| hit.leaf);
    chosen
}

/// For each candidate, the columns in which it has a base, and those in which that differs from the read's.
pub struct Agreement {
    pub aligned: [u32; CANDIDATES],
    pub different: [u32; CANDIDATES],
}

impl Agreement {
    /// The least share of mismatches among the candidates that cover a fair part of the read.
    fn nearest_share(&self) -> f64 {
        let most = self.aligned.iter().copied().max().unwrap_or(0);
        let fair = self.aligned.iter().zip(self.different).filter(|(aligned, _)| 2 * **aligned > most);
        fair.map(|(&aligned, different)| f64::from(different) / f64::from(aligned)).fold(0.6, f64::min)
    }

    /// A bound on the pendant.
    pub fn nearest_distance(&self) -> f64 {
        Model::JukesCantor.distance((self.nearest_share(), 0.0))
    }

    /// The best candidate's score, at 1 for a match and -1 for a mismatch.
    pub fn best_score(&self) -> u32 {
        let scores = self.aligned.iter().zip(self.different);
        scores.map(|(aligned, different)| aligned.saturating_sub(2 * different)).max().unwrap_or(0)
    }

    /// For each candidate, whether it is nearly as close as the nearest.
    pub fn contenders(&self) -> [bool; CANDIDATES] {
        let share = self.nearest_share();
        std::array::from_fn(|lane| {
            let expected = share * f64::from(self.aligned[lane]);
            f64::from(self.different[lane]) <= expected + expected.sqrt() + CONTENDING
        })
    }
}
