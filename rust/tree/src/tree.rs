//! A rooted tree in one array, so that no walk over it needs recursion.

use std::fmt::Write;

#[derive(Debug, Default, Clone, PartialEq)]
pub struct Node {
    pub label: String,
    /// The label was given without quotes and is written back so.
    pub bare: bool,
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
    /// Sets each node's parent from the extents of the subtrees.
    pub fn linked(nodes: Vec<Node>) -> Self {
        let mut tree = Self { nodes };
        let mut children = Vec::new();
        for parent in 0..tree.nodes.len() {
            children.extend(tree.children(parent));
            children.drain(..).for_each(|child| tree.nodes[child].parent = Some(parent));
        }
        tree
    }

    pub fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    pub fn is_leaf(&self, node: usize) -> bool {
        self.nodes[node].first == node
    }

    pub fn leaves(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.nodes.len()).filter(|&node| self.is_leaf(node))
    }

    /// The length of the edge above `node`, with 0 for one that is missing or negative.
    pub fn length(&self, node: usize) -> f64 {
        self.nodes[node].length.unwrap_or(0.0).max(0.0)
    }

    pub fn contains(&self, node: usize, other: usize) -> bool {
        (self.nodes[node].first..=node).contains(&other)
    }

    /// `node` and the nodes above it, up to the root.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// The edges from `node` up to its ancestor `top`.
    pub fn path(&self, node: usize, top: usize) -> impl Iterator<Item = usize> + '_ {
        self.lineage(node).take_while(move |&node| node != top)
    }

    pub fn common_ancestor(&self, a: usize, b: usize) -> usize {
        self.lineage(a.max(b)).find(|&node| self.contains(node, a.min(b))).expect("the root contains all")
    }

    /// From the last to the first.
    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let before = move |place: usize| (place > self.nodes[node].first).then(|| place - 1);
        std::iter::successors(before(node), move |&child| before(self.nodes[child].first))
    }

    /// The tree as it was given, with jplace's edge numbers.
    pub fn numbered(&self) -> String {
        self.newick(|text, edge| write!(text, "{{{edge}}}").expect("a String takes any text"))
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
            if node.bare {
                text.push_str(&node.label);
            } else {
                push_label(&mut text, &node.label);
            }
            if let Some(length) = node.length {
                write!(text, ":{length}").expect("a String takes any text");
            }
            mark(&mut text, index);
        }
        text + ";"
    }
}

/// Appends a label, in quotes if a reader could take it for anything else. That includes underscores, which
/// stand for spaces in a bare label.
pub fn push_label(text: &mut String, label: &str) {
    if label.chars().all(|symbol| symbol.is_alphanumeric() || "-+./|#%&*@~^!?$".contains(symbol)) {
        text.push_str(label);
    } else {
        text.extend(["'", &label.replace('\'', "''"), "'"]);
    }
}

/// Whether Newick's grammar lets a label stand without quotes. Braces are jplace's edge numbers.
pub fn can_be_bare(label: &str) -> bool {
    let is_markup =
        |symbol: char| symbol.is_whitespace() || symbol.is_control() || "()[]{}':;,".contains(symbol);
    !label.starts_with('"') && !label.contains(is_markup)
}
