//! From the weights of edges to what is reported.

use pyspam_tree::Tree;

use crate::placement::Row;

/// Lighter edges are left out of expected distances.
const NEGLIGIBLE: f64 = 1e-4;

/// The nodes between two edges, on the unrooted tree.
pub fn node_distance(tree: &Tree, a: usize, b: usize) -> usize {
    let ancestor = tree.common_ancestor(a, b);
    let edges = tree.path(a, ancestor).count() + tree.path(b, ancestor).count();
    let through_root = ancestor == tree.root() && tree.children(ancestor).count() == 2;
    edges - usize::from(ancestor != a && ancestor != b) - usize::from(through_root)
}

/// The index of the edge with the least expected node distance. `weights` has edges, the heaviest first.
pub fn central(tree: &Tree, weights: &[(usize, f64)]) -> usize {
    let support = &weights[..weights.partition_point(|(_, weight)| *weight >= NEGLIGIBLE).clamp(1, 256)];
    let expected = |edge: usize| {
        support.iter().map(|&(other, weight)| weight * node_distance(tree, edge, other) as f64).sum::<f64>()
    };
    // From an edge with less than a third of the weight at or below it, a step up gains. A polytomy can
    // divide the weight further, and there the heaviest edge stands in.
    let below = |edge: usize| {
        support.iter().filter(|(other, _)| tree.contains(edge, *other)).map(|(_, weight)| weight).sum::<f64>()
    };
    let options = (0..weights.len().min(512)).filter(|&index| index == 0 || below(weights[index].0) >= 0.2);
    options
        .map(|index| (expected(weights[index].0), index))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1)
}

/// The expected distance between two of a read's placements drawn by weight (Matsen et al. 2010).
pub fn expected_distance(tree: &Tree, rows: &[Row]) -> f64 {
    let between = |a: &Row, b: &Row| {
        let ancestor = tree.common_ancestor(a.edge, b.edge);
        let depth =
            |row: &Row| tree.path(row.edge, ancestor).map(|edge| tree.length(edge)).sum::<f64>() - row.distal;
        if ancestor == a.edge || ancestor == b.edge {
            (depth(a) - depth(b)).abs()
        } else {
            depth(a) + depth(b)
        }
    };
    let pairs = rows.iter().enumerate().flat_map(|(index, a)| rows[..index].iter().map(move |b| (a, b)));
    let weight: f64 = rows.iter().map(|row| row.weight).sum();
    pairs.map(|(a, b)| 2.0 * a.weight * b.weight * between(a, b)).sum::<f64>() / (weight * weight)
}
