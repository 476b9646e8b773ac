//! Profiles and distances between samples.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;

use crate::job::Job;
use crate::place::Batch;
use crate::tree::Tree;

#[pyclass(frozen, module = "pyspam._core")]
pub struct Census {
    /// If distances are wanted.
    tree: Option<Arc<pyspam_tree::Tree>>,
    census: Arc<Mutex<pyspam_place::Census>>,
}

#[pymethods]
impl Census {
    #[new]
    fn new(tree: Option<&Tree>) -> Self {
        Self { tree: tree.map(|tree| Arc::clone(&tree.0)), census: Arc::default() }
    }

    fn add(
        &self,
        py: Python<'_>,
        batch: &Batch,
        taxa: Option<Vec<u32>>,
        spread: Option<Vec<Vec<(u32, f64)>>>,
    ) {
        let tree = self.tree.as_deref();
        py.detach(|| {
            self.census.lock().expect("no count panicked").add(
                &batch.0,
                taxa.as_deref(),
                spread.as_deref(),
                tree,
            )
        });
    }

    /// The row, the sample and the reads of each cell that has any.
    fn counts(&self) -> Vec<(u32, u32, f64)> {
        self.census
            .lock()
            .expect("no count panicked")
            .counts
            .iter()
            .map(|(&(row, sample), &reads)| (row, sample, reads))
            .collect()
    }

    /// A square matrix of native-endian `f64`.
    fn distances(&self, py: Python<'_>, job: &Job, samples: usize) -> PyResult<Vec<u8>> {
        let (census, tree) = (Arc::clone(&self.census), self.tree.clone().expect("it was made with a tree"));
        job.run(py, move |control| {
            let matrix = census.lock().expect("no count panicked").distances(&tree, samples, control)?;
            Ok(matrix.into_iter().flat_map(f64::to_ne_bytes).collect())
        })
    }
}
