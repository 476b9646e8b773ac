//! A rooted tree in one array, so that no walk over it needs recursion.

use std::fmt::Write;

use crate::push_label;

#[derive(Debug, Default, Clone, PartialEq)]
pub struct Node {
    pub label: String,
    /// The length of the edge above.
    pub length: Option<f64>,
    pub parent: Option<usize>,
    /// The node's subtree is `first..=` the node.
    pub first: usize,
}

/// Nodes in post-order, the root last. An edge has the number of the node below it.
#[derive(Debug, Clone, PartialEq)]
pub struct Tree {
    pub nodes: Vec<Node>,
}

impl Tree {
    pub fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    pub fn is_leaf(&self, node: usize) -> bool {
        self.nodes[node].first == node
    }

    pub fn leaves(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.nodes.len()).filter(|&node| self.is_leaf(node))
    }

    /// Newick text. `mark` may add to each node after its label and length.
    pub fn newick(&self, mut mark: impl FnMut(&mut String, usize)) -> String {
        let mut opens = vec![0; self.nodes.len()];
        (0..self.nodes.len())
            .filter(|&node| !self.is_leaf(node))
            .for_each(|node| opens[self.nodes[node].first] += 1);
        let mut text = String::new();
        for (index, node) in self.nodes.iter().enumerate() {
            match (self.is_leaf(index), index) {
                (true, 0) => {}
                (true, _) => text.push(','),
                (false, _) => text.push(')'),
            }
            text.extend(std::iter::repeat_n('(', opens[index]));
            push_label(&mut text, &node.label);
            if let Some(length) = node.length {
                write!(text, ":{length}").expect("a String takes any text");
            }
            mark(&mut text, index);
        }
        text + ";"
    }
}
