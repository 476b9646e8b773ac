//! Choosing the references that a read is aligned to, and how near they turn out to be.

use super::CANDIDATES;
use crate::placement::Hit;

/// References that look alike to the read may fill at most this many places, so that others give context.
const MAX_ALIKE: usize = 16;

/// The references with most matches, in the order of their leaves, which `hits` have too.
pub fn candidates(hits: &[Hit]) -> Vec<Hit> {
    // Most hits have too few matches to be chosen, whichever of the others look alike, and need no sorting.
    let (mut counts, mut places) = ([0; 256], 0);
    hits.iter().for_each(|hit| counts[hit.matches.min(255) as usize] += 1);
    let fills = |&matches: &u64| {
        places += MAX_ALIKE.min(counts[matches as usize]);
        places >= CANDIDATES
    };
    let least = (0..256).rev().find(fills).unwrap_or(0);
    // From the top: 48 bits that fall with the matches, 48 of mismatches, and 32 of the hit's index.
    let (mut ranked, mut count) = (vec![0; hits.len()], 0);
    for (index, hit) in hits.iter().enumerate() {
        ranked[count] = u128::from(!hit.matches) << 80 | u128::from(hit.mismatches) << 32 | index as u128;
        count += usize::from(hit.matches >= least);
    }
    ranked[..count].sort_unstable();
    let groups = || ranked[..count].chunk_by(|a, b| a >> 32 == b >> 32);
    let mut spare = CANDIDATES.saturating_sub(groups().map(|alike| alike.len().min(MAX_ALIKE)).sum());
    let mut chosen = Vec::with_capacity(CANDIDATES);
    for alike in groups() {
        let count = alike.len().min(MAX_ALIKE + spare).min(CANDIDATES - chosen.len());
        spare -= count.saturating_sub(MAX_ALIKE);
        // Spread from the first to the last, so that the subtree that joins them spans them all.
        chosen.extend((0..count).map(|index| alike[index * (alike.len() - 1) / (count - 1).max(1)] as u32));
    }
    chosen.sort_unstable();
    chosen.into_iter().map(|index| hits[index as usize]).collect()
}
