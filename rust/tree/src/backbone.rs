//! A tree that grows a leaf at a time.

use crate::{Moments, Node, Point, Tree, least_squares};

pub struct Backbone {
    pub tree: Tree,
    /// The node of each leaf: the tree's own in order, and then the new ones.
    leaves: Vec<usize>,
    sides: Vec<[Moments; 2]>,
}

impl Backbone {
    pub fn new(tree: Tree) -> Self {
        Self { leaves: tree.leaves().collect(), tree, sides: Vec::new() }
    }

    /// The best place for a sample with these distances, by the numbers of the leaves. There must be one.
    pub fn point(&mut self, distances: &[(usize, f64)]) -> Point {
        let &(nearest, least) =
            distances.iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a distance");
        let by_node = distances.iter().map(|&(leaf, distance)| (self.leaves[leaf], distance));
        let (edge, fitted) = (
            self.leaves[nearest],
            (least > 0.0).then(|| least_squares(&self.tree, by_node, &mut self.sides)),
        );
        let distal = (least / 2.0).min(self.tree.length(edge));
        fitted.flatten().unwrap_or(Point { edge, distal, pendant: least - distal })
    }

    pub fn add(&mut self, label: String, distances: &[(usize, f64)]) {
        let Point { edge, distal, pendant } = self.point(distances);
        let (above, mut nodes) = (self.tree.length(edge) - distal, std::mem::take(&mut self.tree.nodes));
        let moved = |node: &mut usize| *node += 2 * usize::from(*node > edge);
        nodes.iter_mut().map(|node| &mut node.first).chain(&mut self.leaves).for_each(moved);
        nodes[edge].length = Some(distal);
        let leaf = Node { label, length: Some(pendant), first: edge + 1, ..Node::default() };
        let fork = Node { length: Some(above), first: nodes[edge].first, ..Node::default() };
        nodes.splice(edge + 1..edge + 1, [leaf, fork]);
        self.leaves.push(edge + 1);
        self.tree = Tree::linked(nodes);
    }

    /// The length of the path between two leaves.
    pub fn path(&self, first: usize, second: usize) -> f64 {
        let (tree, ends) = (&self.tree, [self.leaves[first], self.leaves[second]]);
        let top = tree.common_ancestor(ends[0], ends[1]);
        ends.iter().flat_map(|&end| tree.path(end, top)).map(|edge| tree.length(edge)).sum()
    }
}
