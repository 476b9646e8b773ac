//! How much weight lies around each edge.

use pyspam_tree::Tree;

use super::subtree::Fork;

/// For each node of the tree. Between calls all are 0.
#[derive(Default, Clone, Copy)]
struct Sums {
    /// Of the edge above the node.
    weight: f64,
    /// The weight that reaches the node: first from below, and then from all sides.
    reaching: f64,
    support: f64,
}

#[derive(Default)]
pub struct Support {
    sums: Vec<Sums>,
    /// The edges of the subtree with their parents, children first.
    edges: Vec<(usize, usize)>,
}

impl Support {
    /// Replaces the weight of each edge, which lies on a fork's path, by the sum of all the weights, each times
    /// `decay` for every node on the way.
    pub fn gather(&mut self, tree: &Tree, forks: &[Fork], decay: f64, weights: &mut [(usize, f64)]) {
        let Self { sums, edges } = self;
        sums.resize(tree.nodes.len(), Sums::default());
        edges.clear();
        let paths = forks.iter().flat_map(|fork| tree.path(fork.node, fork.top));
        edges.extend(paths.filter_map(|edge| Some((edge, tree.nodes[edge].parent?))));
        weights.iter().for_each(|&(edge, weight)| sums[edge].weight = weight);
        for &(edge, parent) in &*edges {
            sums[parent].reaching += sums[edge].weight + decay * sums[edge].reaching;
        }
        for &(edge, parent) in edges.iter().rev() {
            let Sums { weight, reaching: below, .. } = sums[edge];
            let above = (sums[parent].reaching - (weight + decay * below)).max(0.0);
            sums[edge].support = weight + decay * (below + above);
            sums[edge].reaching = below + weight + decay * above;
        }
        weights.iter_mut().for_each(|(edge, weight)| *weight = sums[*edge].support);
        edges.iter().for_each(|&(edge, parent)| [sums[edge], sums[parent]] = [Sums::default(); 2]);
    }
}

#[cfg(test)]
mod tests {
    use pyspam_runtime::Portable;
    use pyspam_tree::parse_newick;

    use super::super::decide::node_distance;
    use super::super::subtree::Subtree;
    use super::super::table::Table;
    use super::*;

    #[test]
    fn support_equals_its_definition() {
        let tree = parse_newick("(((a,b),c,(d,e)),((f,g),h),(i,(j,k)));", "").unwrap();
        let (all, mut support): (Vec<usize>, _) = (tree.leaves().collect(), Support::default());
        for leaves in [&all[..], &all[..2], &[all[1], all[3], all[10]], &all[6..7]] {
            let mut subtree = Subtree::default();
            subtree.load(Portable, &tree, &vec![1.0; tree.nodes.len()], leaves, &Table::default(), 4);
            let edges = subtree.forks.iter().flat_map(|fork| tree.path(fork.node, fork.top));
            let weights: Vec<_> =
                edges.filter(|edge| edge % 4 != 3).map(|edge| (edge, 1.0 + edge as f64)).collect();
            let mut found = weights.clone();
            support.gather(&tree, &subtree.forks, 0.4, &mut found);
            for (edge, found) in found {
                let part = |&(other, weight): &(usize, f64)| {
                    weight * 0.4_f64.powi(node_distance(&tree, edge, other) as i32)
                };
                assert!((found - weights.iter().map(part).sum::<f64>()).abs() < 1e-9, "edge {edge}");
            }
        }
    }
}
