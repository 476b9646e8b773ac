//! Mixtures and shared plasmids.

use pyo3::prelude::*;
use pyspam_seq::Share;

use crate::table::Table;

#[pyclass(module = "pyspam._core")]
pub struct Oddities(pyspam_seq::Oddities);

#[pymethods]
impl Oddities {
    #[new]
    fn new(sizes: Vec<Option<u64>>, queries: Option<usize>, plasmid: (f64, f64), examples: usize) -> Self {
        Self(pyspam_seq::Oddities::new(sizes, queries, plasmid, examples))
    }

    fn add(&mut self, py: Python<'_>, table: &Table, usable: Vec<f64>) {
        py.detach(|| self.0.add(&table.0, &usable));
    }

    fn plasmids(&self) -> (usize, Vec<Share>) {
        self.0.plasmids().clone()
    }

    fn mixtures(&self) -> Vec<(usize, Option<f64>, Option<Share>)> {
        self.0.mixtures().into_iter().map(|each| (each.sample, each.size_ratio, each.between)).collect()
    }
}
