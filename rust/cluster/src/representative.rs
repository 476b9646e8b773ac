//! Dereplication: the best samples stand for those that are close to them.

use std::cmp::Reverse;

use crate::Link;

/// Two sizes differ much if the larger is more than this many times the smaller.
const SIZE_RATIO: f64 = 1.2;
/// So many neighbours of one size show that this is the size of a whole genome.
const AGREEING: usize = 3;

/// What is known of a sample's quality. A figure that is not known is 0.
#[derive(Clone, Copy)]
pub struct Assembly {
    pub bases: u64,
    /// The unbroken stretches of bases.
    pub runs: u64,
    pub reads: bool,
    /// Its place by the user's scores, from the worst, which has 1.
    pub merit: u32,
    /// No other sample has about its size and content, as is so for bins.
    pub lone: bool,
}

/// Each sample's representative. `links` rise in distance, and then by their ends.
pub fn choose(assemblies: &[Assembly], suspects: &[bool], links: &[Link]) -> Vec<usize> {
    let mut neighbours = vec![Vec::new(); assemblies.len()];
    for &Link { ends: [a, b], .. } in links {
        neighbours[a as usize].push(b);
        neighbours[b as usize].push(a);
    }
    let near = |sample: usize| neighbours[sample].iter().map(|&other| other as usize);
    let mut order: Vec<_> = (0..assemblies.len()).collect();
    order.sort_by_cached_key(|&sample| {
        let Assembly { bases, runs, reads, merit, .. } = assemblies[sample];
        let peers = near(sample).chain([sample]).filter(|&each| suspects[each] == suspects[sample]);
        let odd = !reads
            && whole_size(peers.map(|each| &assemblies[each])).is_some_and(|whole| differ(bases, whole));
        let contiguity = if reads { 0 } else { bases.checked_div(runs).unwrap_or(0) };
        (suspects[sample], Reverse(merit), reads, odd, Reverse(contiguity), Reverse(bases))
    });
    let mut chosen = vec![false; assemblies.len()];
    for &sample in &order {
        chosen[sample] = !near(sample).any(|other| chosen[other]);
    }
    // No two representatives are neighbours, so each stands for itself.
    let head = |sample: usize| {
        near(sample).find(|&other| chosen[other] && suspects[other] <= suspects[sample]).unwrap_or(sample)
    };
    let (heads, mut sizes): (Vec<usize>, _) =
        ((0..assemblies.len()).map(head).collect(), vec![0; assemblies.len()]);
    heads.iter().for_each(|&head| sizes[head] += 1);
    // A suspect makes no cluster. If the user scores it higher, it may still stand for the one that it is in.
    let mut best: Vec<usize> = (0..assemblies.len()).collect();
    for sample in order.into_iter().filter(|&sample| suspects[sample]) {
        let head = heads[sample];
        let reaches_all = near(sample).filter(|&other| heads[other] == head).count() + 1 == sizes[head];
        if reaches_all && assemblies[sample].merit > assemblies[best[head]].merit {
            best[head] = sample;
        }
    }
    heads.into_iter().map(|head| best[head]).collect()
}

/// The median size of those that are not reads, if enough have about that size. Otherwise it is the largest, since
/// bins are more often incomplete than contaminated.
fn whole_size<'a>(assemblies: impl Iterator<Item = &'a Assembly>) -> Option<u64> {
    let mut sizes: Vec<_> =
        assemblies.filter(|each| !each.reads).map(|each| (each.bases, each.lone)).collect();
    sizes.sort_unstable();
    let (median, largest) = (sizes.get(sizes.len() / 2)?.0, sizes.last()?.0);
    let agreeing = sizes.iter().filter(|&&(size, lone)| !lone && !differ(size, median)).count();
    Some(if agreeing >= AGREEING && 2 * agreeing > sizes.len() { median } else { largest })
}

fn differ(a: u64, b: u64) -> bool {
    a.max(b) as f64 > SIZE_RATIO * a.min(b) as f64
}
