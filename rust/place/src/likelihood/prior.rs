//! How likely each edge is before the read's bases are compared.
//!
//! New lineages branch off more often from a long edge than from a short one. And since they have evolved for as
//! long as their relatives, a read's pendant is about as long as the way from its edge down to the leaves.

use pyspam_tree::Tree;

/// Differences of lengths well under these say nothing: of edges, and of pendants and heights.
const SHORT_EDGE: f64 = 0.003;
const SHORT_PENDANT: f64 = 0.01;
/// The prior goes with this power of the length.
const POWER: f64 = 0.7;
/// The edge of a leaf is lengthened by the errors in its reference, so its logarithm is lowered by this.
const LEAF: f64 = 0.6;
/// The variance of the logarithm of a pendant over its height. Rates differ much among lineages.
const SPREAD: f64 = 1.25;

/// For each edge, logarithms: of its prior, and of the height of its middle.
#[derive(Debug, Clone)]
pub struct Prior(Vec<[f64; 2]>);

impl Prior {
    /// `lengths` are in substitutions a site. Heights are on whichever side is lower, so the root matters little.
    pub fn new(tree: &Tree, lengths: &[f64]) -> Self {
        // The mean way to the leaves, if each fork is taken at random: down from a node, and up from its parent.
        let (mut down, mut up) = (vec![0.0; lengths.len()], vec![0.0; lengths.len()]);
        let forks: Vec<f64> = (0..lengths.len()).map(|node| tree.children(node).count() as f64).collect();
        let edges = || tree.nodes.iter().enumerate().filter_map(|(edge, node)| Some((edge, node.parent?)));
        for (edge, parent) in edges() {
            down[parent] += (down[edge] + lengths[edge]) / forks[parent];
        }
        for (edge, parent) in edges().rev() {
            let sisters = (down[parent] * forks[parent] - down[edge] - lengths[edge]).max(0.0);
            up[edge] = if parent == tree.root() {
                sisters / (forks[parent] - 1.0).max(1.0)
            } else {
                (sisters + up[parent] + lengths[parent]) / forks[parent]
            };
        }
        let logs = |(edge, length): (usize, &f64)| {
            let leaf = if tree.is_leaf(edge) { LEAF } else { 0.0 };
            let height = f64::min(down[edge], up[edge]) + length / 2.0;
            [POWER * libm::log(length + SHORT_EDGE) - leaf, libm::log(height + SHORT_PENDANT)]
        };
        Self(lengths.iter().enumerate().map(logs).collect())
    }

    /// The logarithm for each edge, up to a constant, for a read with this pendant.
    pub fn given(&self, pendant: f64) -> impl Fn(usize) -> f64 + '_ {
        let pendant = libm::log(pendant + SHORT_PENDANT);
        move |edge| {
            let [own, height] = self.0[edge];
            own - (pendant - height).powi(2) / (2.0 * SPREAD)
        }
    }
}
