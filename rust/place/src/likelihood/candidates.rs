//! Choosing the references that a read is aligned to, and how near they turn out to be.

use super::tuning::Aligning;
use crate::placement::Hit;

const INDEX_BITS: u32 = 28;

/// The references with most matches, in the order of their leaves, which `hits` have too.
pub fn candidates(hits: &[Hit], &Aligning { candidates: wanted, max_alike, .. }: &Aligning) -> Vec<Hit> {
    // Most hits have too few matches to be chosen, whichever of the others look alike, and need no sorting.
    // Neighbours often have equal counts, and go to different tallies so that none waits for the last.
    let (mut counts, mut places, mut most, mut worst) = ([[0_u32; 4]; 256], 0, 0, 0);
    for (index, hit) in hits.iter().enumerate() {
        counts[hit.matches.min(255) as usize][index % 4] += 1;
        (most, worst) = (most | hit.matches, worst | hit.mismatches);
    }
    let fills = |&matches: &u64| {
        places += max_alike.min(counts[matches as usize].iter().sum::<u32>() as usize);
        places >= wanted
    };
    let least = (0..=most.min(255)).rev().find(fills).unwrap_or(0);
    // From the top: 16 bits that fall with the matches, 20 of mismatches, and 28 of the hit's index. The counts of
    // a long contig lose their lowest bits.
    let [coarse_matches, coarse_mismatches] =
        [most >> 16, worst >> 20].map(|over: u64| 64 - over.leading_zeros());
    let (mut ranked, mut count) = (vec![0; hits.len()], 0);
    for (index, hit) in hits.iter().enumerate() {
        ranked[count] = !(hit.matches >> coarse_matches) << 48
            | hit.mismatches >> coarse_mismatches << INDEX_BITS
            | index as u64;
        count += usize::from(hit.matches >= least);
    }
    ranked[..count].sort_unstable();
    let groups = || ranked[..count].chunk_by(|a, b| a >> INDEX_BITS == b >> INDEX_BITS);
    let mut spare = wanted.saturating_sub(groups().map(|alike| alike.len().min(max_alike)).sum());
    let mut chosen = Vec::with_capacity(wanted);
    for alike in groups() {
        let count = alike.len().min(max_alike + spare).min(wanted - chosen.len());
        spare -= count.saturating_sub(max_alike);
        // Spread from the first to the last, so that the subtree that joins them spans them all.
        chosen.extend(
            (0..count).map(|index| {
                alike[index * (alike.len() - 1) / (count - 1).max(1)] as u32 % (1 << INDEX_BITS)
            }),
        );
    }
    chosen.sort_unstable();
    chosen.into_iter().map(|index| hits[index as usize]).collect()
}
