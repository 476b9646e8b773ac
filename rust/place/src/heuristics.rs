//! App-SpaM's rules for choosing an edge, and their branch lengths.

use std::cmp::Ordering;

use crate::placement::{Hit, Row};
use crate::tree::Tree;

fn by_share(a: &Hit, b: &Hit) -> Ordering {
    (u128::from(a.mismatches) * u128::from(b.sites)).cmp(&(u128::from(b.mismatches) * u128::from(a.sites)))
}

/// Most matches first. Ties go to the nearer reference, then to the one whose leaf comes first.
pub fn by_count(a: &Hit, b: &Hit) -> Ordering {
    b.matches.cmp(&a.matches).then_with(|| by_share(a, b)).then(a.leaf.cmp(&b.leaf))
}

/// Nearest first. Ties go to the reference with more matches, then to the one whose leaf comes first.
pub fn by_distance(a: &Hit, b: &Hit) -> Ordering {
    by_share(a, b).then_with(|| by_count(a, b))
}

/// `hits` must not be empty.
pub fn best_two(hits: &[Hit], order: impl Fn(&Hit, &Hit) -> Ordering) -> (Hit, Option<Hit>) {
    hits[1..].iter().fold((hits[0], None), |(best, second), hit| match second {
        Some(second) if order(hit, &second).is_gt() => (best, Some(second)),
        _ if order(hit, &best).is_lt() => (*hit, Some(best)),
        _ => (best, Some(*hit)),
    })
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
