//! Newick.

use std::sync::Arc;

use pyo3::prelude::*;
use pyspam_tree::{Node, can_be_bare};

use crate::job::raise;

#[pyclass(frozen, module = "pyspam._core")]
pub struct Tree(pub Arc<pyspam_tree::Tree>);

#[pymethods]
impl Tree {
    #[new]
    fn new(py: Python<'_>, text: &str, file: &str) -> PyResult<Self> {
        py.detach(|| pyspam_tree::parse_newick(text, file)).map(|tree| Self(Arc::new(tree))).map_err(raise)
    }

    /// The label, edge length and parent of each node, in post-order.
    fn nodes(&self) -> Vec<(&str, Option<f64>, Option<usize>)> {
        self.0.nodes.iter().map(|node| (node.label.as_str(), node.length, node.parent)).collect()
    }

    fn newick(&self) -> String {
        self.0.newick(|_, _| ())
    }

    /// The same with labels that are written without quotes wherever they can be.
    fn with_bare_names(&self) -> Self {
        self.changed(|node| node.bare = can_be_bare(&node.label))
    }

    /// The same with 0 for each negative length.
    fn without_negative_lengths(&self) -> Self {
        self.changed(|node| node.length = node.length.map(|length| if length > 0.0 { length } else { 0.0 }))
    }

    /// With jplace's edge numbers.
    fn numbered(&self) -> String {
        self.0.numbered()
    }

    fn __getnewargs__(&self) -> (String, &'static str) {
        (self.newick(), "a pickled tree")
    }
}

impl Tree {
    fn changed(&self, change: impl FnMut(&mut Node)) -> Self {
        let mut nodes = self.0.nodes.clone();
        nodes.iter_mut().for_each(change);
        Self(Arc::new(pyspam_tree::Tree { nodes }))
    }
}

#[pyfunction]
pub fn newick_label(label: &str, bare: bool) -> String {
    if bare && can_be_bare(label) {
        return label.to_owned();
    }
    let mut text = String::new();
    pyspam_tree::push_label(&mut text, label);
    text
}

#[pyclass(module = "pyspam._core")]
pub struct Backbone(pyspam_tree::Backbone);

#[pymethods]
impl Backbone {
    #[new]
    fn new(tree: &Tree) -> Self {
        Self(pyspam_tree::Backbone::new((*tree.0).clone()))
    }

    fn edge(&mut self, distances: Vec<(usize, f64)>) -> usize {
        self.0.point(&distances).edge
    }

    fn add(&mut self, name: String, distances: Vec<(usize, f64)>) {
        self.0.add(name, &distances);
    }

    fn path(&self, first: usize, second: usize) -> f64 {
        self.0.path(first, second)
    }

    fn tree(&self) -> Tree {
        Tree(Arc::new(self.0.tree.clone()))
    }
}
