//! How likely each edge is before the read's bases are compared.
//!
//! New lineages branch off more often from a long edge than from a short one. And since they have evolved for as
//! long as their relatives, a read's pendant is about as long as the way from its edge down to the leaves.

use pyspam_tree::Tree;

use super::tuning::Weighing;

/// For each edge, logarithms: of its length, and of the height of its middle.
#[derive(Debug, Clone)]
pub struct Prior(Vec<[f64; 2]>);

impl Prior {
    /// `lengths` are in substitutions a site. Heights are on whichever side is lower, so the root matters little.
    pub fn new(tree: &Tree, lengths: &[f64], tuning: &Weighing) -> Self {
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
            let height = f64::min(down[edge], up[edge]) + length / 2.0;
            [libm::log(length + tuning.short_edge), libm::log(height + tuning.short_pendant)]
        };
        Self(lengths.iter().enumerate().map(logs).collect())
    }

    /// The logarithm for each edge, up to a constant, for a read with this pendant.
    pub fn given(&self, tree: &Tree, pendant: f64, tuning: &Weighing) -> impl Fn(usize) -> f64 {
        let pendant = libm::log(pendant + tuning.short_pendant);
        move |edge| {
            let [length, height] = self.0[edge];
            let leaf = if tree.is_leaf(edge) { tuning.leaf } else { 0.0 };
            tuning.power * length - leaf - (pendant - height).powi(2) / (2.0 * tuning.spread)
        }
    }
}
