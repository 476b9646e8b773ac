//! The index of a sketch, the screen, and the results for the pairs that pass it.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use pyspam_pairs::Pairs;
use pyspam_quality::Cohort;
use pyspam_screen::{Bounds, Stored};

use crate::job::Job;
use crate::samples::{Samples, dna_of};
use crate::table::Table;

#[derive(FromPyObject)]
struct StoredIndex {
    path: PathBuf,
    offset: u64,
    size: u64,
    bits: u32,
    samples: usize,
}

impl From<StoredIndex> for Stored {
    fn from(StoredIndex { path, offset, size, bits, samples }: StoredIndex) -> Self {
        Self { path, offset, bytes: size, bits, samples }
    }
}

#[pyclass(module = "pyspam._core")]
#[derive(Default)]
pub struct Indexer(pyspam_screen::Indexer);

#[pymethods]
impl Indexer {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn add(
        &mut self,
        py: Python<'_>,
        job: &Job,
        numbers: Vec<u32>,
        blobs: Vec<PyBackedBytes>,
    ) -> PyResult<Vec<usize>> {
        let mut indexer = std::mem::take(&mut self.0);
        let counts;
        (self.0, counts) = job.run(py, move |control| {
            let counts =
                indexer.add(&numbers, &blobs.iter().map(|blob| &blob[..]).collect::<Vec<_>>(), control);
            Ok((indexer, counts))
        })?;
        Ok(counts)
    }

    fn copy(
        &mut self,
        py: Python<'_>,
        job: &Job,
        index: StoredIndex,
        numbers: Vec<Option<u32>>,
    ) -> PyResult<()> {
        let mut indexer = std::mem::take(&mut self.0);
        self.0 =
            job.run(py, move |control| indexer.copy(&index.into(), &numbers, control).map(|()| indexer))?;
        Ok(())
    }

    /// The bits that number the buckets, and the blob.
    fn finish<'py>(&mut self, py: Python<'py>, job: &Job) -> PyResult<(u32, Bound<'py, PyBytes>)> {
        let indexer = std::mem::take(&mut self.0);
        let index = job.run(py, move |_| Ok(indexer.finish()))?;
        Ok((index.bits, PyBytes::new(py, &index.into_bytes())))
    }
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Screen(pyspam_screen::Screen);

#[pymethods]
impl Screen {
    #[staticmethod]
    fn stored(
        py: Python<'_>,
        job: &Job,
        queries: &Samples,
        indexes: Vec<StoredIndex>,
        counts: Vec<usize>,
    ) -> PyResult<Self> {
        let (cohort, indexes) =
            (Arc::clone(&queries.0), indexes.into_iter().map(Stored::from).collect::<Vec<_>>());
        job.run(py, move |control| {
            pyspam_screen::Screen::stored(&dna_of(&cohort), &indexes, &counts, control).map(Self)
        })
    }

    #[staticmethod]
    fn of(
        py: Python<'_>,
        job: &Job,
        samples: &Samples,
        queries: Option<usize>,
        left_out: usize,
        most_work: f64,
    ) -> PyResult<Option<Self>> {
        let cohort = Arc::clone(&samples.0);
        job.run(py, move |control| {
            Ok(pyspam_screen::Screen::of(&dna_of(&cohort), queries, left_out, most_work, control)?.map(Self))
        })
    }

    #[getter]
    fn markers(&self) -> Vec<usize> {
        self.0.markers.clone()
    }

    fn within(&self, row: usize, rate: f64, share: f64, margin: f64) -> Vec<u32> {
        self.0.within(row, Bounds { rate, share, margin })
    }

    fn shared(&self, row: usize, columns: Vec<u32>) -> u64 {
        self.0.shared(row, &columns)
    }

    fn likeliest(&self, row: usize, count: usize) -> Vec<u32> {
        self.0.likeliest(row, count)
    }
}

/// Copies of some samples, each by its set and its number there.
#[pyfunction]
pub fn pick(sets: Vec<PyRef<'_, Samples>>, chosen: Vec<(usize, usize)>) -> Samples {
    Samples(Arc::new(Cohort::picked(&sets.iter().map(|set| &*set.0).collect::<Vec<_>>(), &chosen)))
}

#[pyclass(module = "pyspam._core")]
pub struct Found(pub pyspam_pairs::Found);

#[pymethods]
impl Found {
    #[new]
    fn new(samples: usize, queries: Option<usize>) -> Self {
        Self(pyspam_pairs::Found::new(Pairs::new(samples, queries)))
    }

    fn add(&mut self, table: &Table, numbers: Vec<usize>) {
        self.0.add(&table.0, &numbers);
    }

    /// Those of `others` that have not been compared with the sample.
    fn missing(&self, sample: usize, mut others: Vec<usize>) -> Vec<usize> {
        others.retain(|&other| self.0.lacks(sample, other));
        others
    }

    fn ranked(&self, sample: usize, rank: usize) -> f64 {
        self.0.ranked(sample, rank)
    }

    fn listed(&self, start: usize, end: usize) -> Table {
        Table(self.0.listed(start..end))
    }

    fn table(&self, start: usize, end: usize) -> Table {
        Table(self.0.table(start..end))
    }
}
