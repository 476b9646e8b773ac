//! What the methods gather, and how the work is cut up.

use std::sync::Arc;

use pyo3::prelude::*;
use pyspam_pairs::{Pairs, Shard};

use crate::job::Job;
use crate::samples::Samples;
use crate::table::Table;

/// The part of a comparison that one call does.
#[derive(FromPyObject)]
pub struct Layout {
    queries: Option<usize>,
    first_row: usize,
    end_row: usize,
    pub side: usize,
    pub pass_bytes: usize,
    shard: u32,
    shards: u32,
}

impl Layout {
    pub fn pairs(&self, samples: usize) -> Pairs {
        Pairs::new(samples, self.queries).band(self.first_row..self.end_row)
    }

    pub fn shard(&self) -> Shard {
        Shard { number: self.shard, count: self.shards }
    }
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Stretches(pub Arc<pyspam_pairs::Stretches>);

#[pymethods]
impl Stretches {
    #[new]
    fn new(py: Python<'_>, job: &Job, samples: &Samples, window: usize) -> PyResult<Self> {
        let loaded = Arc::clone(&samples.0);
        job.run(py, move |control| {
            let genomes: Vec<_> = loaded.samples.iter().map(|each| (each.name.as_str(), &each.dna)).collect();
            Ok(Self(Arc::new(pyspam_pairs::Stretches::new(&genomes, window, control)?)))
        })
    }
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Estimator(pub Arc<dyn pyspam_pairs::Estimator>);

#[pyclass(module = "pyspam._core")]
pub struct Evidence(pub Arc<pyspam_pairs::Evidence>);

#[pymethods]
impl Evidence {
    #[new]
    fn new(samples: usize, queries: Option<usize>, blocks: usize, width: usize) -> Self {
        Self(Arc::new(pyspam_pairs::Evidence::zeros(Pairs::new(samples, queries), blocks, width)))
    }

    #[getter]
    fn blocks(&self) -> usize {
        self.0.blocks
    }

    fn encode(&self, py: Python<'_>) -> Vec<u8> {
        py.detach(|| self.0.encode())
    }

    /// False if the bytes do not fit.
    fn add_encoded(&mut self, py: Python<'_>, bytes: &[u8]) -> bool {
        py.detach(|| Arc::make_mut(&mut self.0).add_encoded(bytes).is_some())
    }

    fn table(&self, py: Python<'_>, job: &Job, estimator: &Estimator, counts: Vec<u64>) -> PyResult<Table> {
        let (evidence, estimator) = (Arc::clone(&self.0), Arc::clone(&estimator.0));
        job.run(py, move |control| evidence.table(&*estimator, &counts, control).map(Table))
    }
}
