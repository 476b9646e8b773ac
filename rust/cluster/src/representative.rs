//! Dereplication: the best samples stand for those that are close to them.

use std::cmp::Reverse;

use crate::Link;

/// Two sizes differ much if the larger is more than this many times the smaller.
const SIZE_RATIO: f64 = 1.2;

/// What is known of a sample's quality. A figure that is not known is 0.
#[derive(Clone, Copy)]
pub struct Assembly {
    pub bases: u64,
    /// The unbroken stretches of bases.
    pub runs: u64,
    pub reads: bool,
}

/// Each sample's representative. `links` rise in distance, and then by their ends.
pub fn choose(assemblies: &[Assembly], links: &[Link]) -> Vec<usize> {
    let mut neighbours = vec![Vec::new(); assemblies.len()];
    for &Link { ends: [a, b], .. } in links {
        neighbours[a as usize].push(b);
        neighbours[b as usize].push(a);
    }
    let near = |sample: usize| neighbours[sample].iter().map(|&other| other as usize);
    let overall = middle(assemblies.iter()).map_or(0, |[_, upper]| upper);
    let mut order: Vec<_> = (0..assemblies.len()).collect();
    order.sort_by_cached_key(|&sample| {
        let Assembly { bases, runs, reads } = assemblies[sample];
        if reads {
            return (true, false, Reverse(0), Reverse(bases));
        }
        let group = near(sample).chain([sample]).map(|each| &assemblies[each]);
        let odd = middle(group).is_some_and(|[lower, upper]| {
            // Where the neighbours are split evenly, the whole collection decides, or else the larger size.
            let only_lower_is_usual = !differ(lower, overall) && differ(upper, overall);
            differ(bases, if only_lower_is_usual { lower } else { upper })
        });
        (false, odd, Reverse(bases.checked_div(runs).unwrap_or(0)), Reverse(bases))
    });
    let mut chosen = vec![false; assemblies.len()];
    for sample in order {
        chosen[sample] = !near(sample).any(|other| chosen[other]);
    }
    // No two representatives are neighbours, so each stands for itself.
    (0..assemblies.len()).map(|sample| near(sample).find(|&other| chosen[other]).unwrap_or(sample)).collect()
}

/// The two middle sizes of those that are not reads, which are the same for an odd number.
fn middle<'a>(assemblies: impl Iterator<Item = &'a Assembly>) -> Option<[u64; 2]> {
    let mut sizes: Vec<_> = assemblies.filter(|each| !each.reads).map(|each| each.bases).collect();
    sizes.sort_unstable();
    Some([sizes[sizes.len().checked_sub(1)? / 2], sizes[sizes.len() / 2]])
}

fn differ(a: u64, b: u64) -> bool {
    a.max(b) as f64 > SIZE_RATIO * a.min(b) as f64
}
