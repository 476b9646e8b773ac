//! Lineages, profiles and distances between samples.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyspam_place::Taxon;

use crate::job::Job;
use crate::place::Batch;
use crate::tree::Tree;

#[derive(FromPyObject)]
struct TaxonFields {
    parent: u32,
    text: String,
    named: bool,
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Namer(Arc<pyspam_place::Namer>);

#[pymethods]
impl Namer {
    #[new]
    fn new(
        py: Python<'_>,
        job: &Job,
        tree: &Tree,
        taxa: Vec<TaxonFields>,
        lineages: Vec<Vec<u32>>,
    ) -> PyResult<Self> {
        let (tree, taxa) = (
            Arc::clone(&tree.0),
            taxa.into_iter()
                .map(|TaxonFields { parent, text, named }| Taxon { parent, text, named })
                .collect(),
        );
        job.run(py, move |control| {
            Ok(Self(Arc::new(pyspam_place::Namer::new(tree, taxa, &lineages, control)?)))
        })
    }

    /// Each read's taxon, and the lines of the table of lineages.
    fn name(
        &self,
        py: Python<'_>,
        job: &Job,
        batch: &Batch,
        confidence: f64,
    ) -> PyResult<(Vec<u32>, String)> {
        let (namer, batch) = (Arc::clone(&self.0), Arc::clone(&batch.0));
        job.run(py, move |_| {
            let names = namer.names(&batch, confidence);
            Ok((names.iter().map(|(taxon, _)| *taxon).collect(), namer.table(&batch, &names)))
        })
    }
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Census {
    tree: Arc<pyspam_tree::Tree>,
    census: Arc<Mutex<pyspam_place::Census>>,
    masses: bool,
}

#[pymethods]
impl Census {
    #[new]
    fn new(tree: &Tree, masses: bool) -> Self {
        Self { tree: Arc::clone(&tree.0), census: Arc::default(), masses }
    }

    fn add(
        &self,
        py: Python<'_>,
        batch: &Batch,
        taxa: Option<Vec<u32>>,
        spread: Option<Vec<Vec<(u32, f64)>>>,
    ) {
        let tree = self.masses.then_some(&*self.tree);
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
        let (census, tree) = (Arc::clone(&self.census), Arc::clone(&self.tree));
        job.run(py, move |control| {
            let matrix = census.lock().expect("no count panicked").distances(&tree, samples, control)?;
            Ok(matrix.into_iter().flat_map(f64::to_ne_bytes).collect())
        })
    }
}
