//! Complete linkage from the close pairs alone.

use std::collections::HashMap;
use std::mem::take;

use crate::{Forest, Link};

/// `links` rise in distance. Two clusters join at the last of the pairs between them, so it is enough to count those.
pub fn roots<'a>(samples: usize, links: impl Iterator<Item = &'a Link>) -> Vec<usize> {
    let (mut forest, mut sizes) = (Forest::new(samples), vec![1u64; samples]);
    let mut seen = vec![HashMap::<usize, u64>::new(); samples];
    for link in links {
        let [a, b] = link.ends().map(|end| forest.root(end));
        if a == b || count(&mut seen, a, b, 1) < sizes[a] * sizes[b] {
            continue;
        }
        let (kept, gone) = if seen[a].len() >= seen[b].len() { (a, b) } else { (b, a) };
        for (other, pairs) in take(&mut seen[gone]) {
            seen[other].remove(&gone);
            if other != kept {
                count(&mut seen, kept, other, pairs);
            }
        }
        sizes[kept] += sizes[gone];
        forest.join(kept, gone);
    }
    forest.roots()
}

/// Adds to the pairs seen between two clusters, and returns their sum.
fn count(seen: &mut [HashMap<usize, u64>], a: usize, b: usize, pairs: u64) -> u64 {
    let sum = seen[a].get(&b).unwrap_or(&0) + pairs;
    seen[a].insert(b, sum);
    seen[b].insert(a, sum);
    sum
}
