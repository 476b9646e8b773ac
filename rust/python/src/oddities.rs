//! Mixtures and shared plasmids.

use pyo3::prelude::*;
use pyspam_quality::PlasmidLimits;

use crate::records::{Examples, Mixture};
use crate::table::Table;

#[derive(FromPyObject)]
struct Limits {
    rate: f64,
    coverage: f64,
}

#[pyclass(module = "pyspam._core")]
pub struct Oddities(pyspam_quality::Oddities);

#[pymethods]
impl Oddities {
    #[new]
    fn new(sizes: Vec<Option<u64>>, queries: Option<usize>, plasmid: Limits, examples: usize) -> Self {
        let plasmid = PlasmidLimits { rate: plasmid.rate, coverage: plasmid.coverage };
        Self(pyspam_quality::Oddities::new(sizes, queries, plasmid, examples))
    }

    fn add(&mut self, py: Python<'_>, table: &Table, usable: Vec<f64>) {
        py.detach(|| self.0.add(&table.0, &usable));
    }

    fn plasmids(&self) -> Examples {
        self.0.plasmids().clone().into()
    }

    fn mixtures(&self) -> Vec<Mixture> {
        self.0.mixtures().into_iter().map(Into::into).collect()
    }
}
