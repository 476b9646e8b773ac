//! Newick.

use std::sync::Arc;

use pyo3::prelude::*;

use crate::job::raise;

#[pyclass(frozen, module = "pyspam._core")]
pub struct Tree(pub Arc<pyspam_place::Tree>);

#[pymethods]
impl Tree {
    #[new]
    fn new(py: Python<'_>, text: &str, file: &str) -> PyResult<Self> {
        py.detach(|| pyspam_place::parse_newick(text, file)).map(|tree| Self(Arc::new(tree))).map_err(raise)
    }

    /// The label, edge length and parent of each node, in post-order.
    fn nodes(&self) -> Vec<(&str, Option<f64>, Option<usize>)> {
        self.0.nodes.iter().map(|node| (node.label.as_str(), node.length, node.parent)).collect()
    }

    fn newick(&self) -> String {
        self.0.newick(|_, _| ())
    }

    /// With jplace's edge numbers.
    fn numbered(&self) -> String {
        self.0.numbered()
    }

    fn __getnewargs__(&self) -> (String, &'static str) {
        (self.newick(), "a pickled tree")
    }
}

#[pyfunction]
pub fn newick_label(label: &str) -> String {
    let mut text = String::new();
    pyspam_place::push_label(&mut text, label);
    text
}
