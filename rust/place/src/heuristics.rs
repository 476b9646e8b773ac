//! App-SpaM's rules for choosing an edge, and their branch lengths.

use std::cmp::Ordering;

use pyspam_tree::Tree;

use crate::placement::{Hit, Row};

fn by_share(a: &Hit, b: &Hit) -> Ordering {
    (u128::from(a.mismatches) * u128::from(b.sites)).cmp(&(u128::from(b.mismatches) * u128::from(a.sites)))
}

/// Most matches first, then the nearer.
pub fn by_count(a: &Hit, b: &Hit) -> Ordering {
    b.matches.cmp(&a.matches).then_with(|| by_share(a, b))
}

/// Nearest first, then the one with more matches.
pub fn by_distance(a: &Hit, b: &Hit) -> Ordering {
    by_share(a, b).then(b.matches.cmp(&a.matches))
}

/// Of equals, the best is the one whose leaf comes first, and the second the one whose leaf comes last: the
/// common ancestor of references that a read cannot tell apart is then that of them all. `hits` are in the
/// order of their leaves, and not empty.
pub fn best_two(hits: &[Hit], order: impl Fn(&Hit, &Hit) -> Ordering) -> (Hit, Option<Hit>) {
    let best = *hits.iter().min_by(|a, b| order(a, b)).expect("there is a hit");
    (best, hits.iter().rev().filter(|hit| hit.leaf != best.leaf).min_by(|a, b| order(a, b)).copied())
}

pub fn at_leaf(tree: &Tree, hit: &Hit) -> Row {
    let distal = tree.length(hit.leaf).min(hit.distance() / 2.0);
    Row::certain(hit.leaf, distal, hit.distance() - distal)
}

/// The root has no edge, so a read that belongs there goes to the top of the edge that leads towards `leaf`.
pub fn at_root(tree: &Tree, leaf: usize) -> Row {
    let edge = tree.path(leaf, tree.root()).last().expect("a leaf is not the root");
    Row::certain(edge, tree.length(edge), 0.0)
}

/// The middle of the edge above the common ancestor. The pendant is what the two distances leave over, on
/// average, after the paths from there to their leaves.
pub fn at_ancestor(tree: &Tree, best: &Hit, second: &Hit) -> Row {
    let ancestor = tree.common_ancestor(best.leaf, second.leaf);
    let (row, above) = if ancestor == tree.root() {
        (at_root(tree, best.leaf), 0.0)
    } else {
        (Row::certain(ancestor, tree.length(ancestor) / 2.0, 0.0), tree.length(ancestor) / 2.0)
    };
    let left_over = |hit: &Hit| {
        hit.distance() - above - tree.path(hit.leaf, ancestor).map(|edge| tree.length(edge)).sum::<f64>()
    };
    Row { pendant: ((left_over(best) + left_over(second)) / 2.0).max(0.0), ..row }
}
