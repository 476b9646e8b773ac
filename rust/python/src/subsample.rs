//! Distant Joining.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyspam_subsample::{Aligned, Alphabet, Matrix, Plan, Unaligned, choose};

use crate::job::Job;

/// Items with a distance each.
type Measured = Vec<(usize, f64)>;

fn encoded(sequences: &[PyBackedBytes], protein: bool) -> (Alphabet, Vec<Vec<u8>>) {
    let alphabet = if protein { Alphabet::Protein } else { Alphabet::Dna };
    (alphabet, sequences.iter().map(|letters| alphabet.encode(letters)).collect())
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Metric(Arc<dyn pyspam_subsample::Metric + Send>);

#[pymethods]
impl Metric {
    /// From the bytes of a square array of doubles.
    #[staticmethod]
    fn of_matrix(values: &[u8]) -> Self {
        Self(Arc::new(Matrix(
            values.as_chunks().0.iter().map(|bytes| f64::from_ne_bytes(*bytes) + 0.0).collect(),
        )))
    }

    #[staticmethod]
    fn of_sequences(job: &Job, sequences: Vec<PyBackedBytes>, protein: bool, aligned: bool) -> Self {
        let (alphabet, codes) = encoded(&sequences, protein);
        Self(if aligned {
            Arc::new(Aligned(alphabet, codes))
        } else {
            Arc::new(Unaligned::new(alphabet, codes, job.simd))
        })
    }

    /// The chosen items, and each item's nearest chosen one if `assign` asks for that.
    fn choose(
        &self,
        py: Python<'_>,
        job: &Job,
        start: Vec<usize>,
        count: usize,
        within: Option<f64>,
        assign: bool,
    ) -> PyResult<(Measured, Measured)> {
        let (metric, plan) = (Arc::clone(&self.0), Plan { start, count, within, assign });
        job.run(py, move |control| {
            choose(&*metric, &plan, control).map(|subset| (subset.chosen, subset.nearest))
        })
    }
}

/// The score and distance of the first sequence with each sequence. The tests hold these against other aligners.
#[pyfunction]
pub fn align_first(
    py: Python<'_>,
    job: &Job,
    sequences: Vec<PyBackedBytes>,
    protein: bool,
) -> PyResult<Vec<(f64, f64)>> {
    let (alphabet, codes) = encoded(&sequences, protein);
    let (all, metric): (Vec<usize>, _) =
        ((0..codes.len()).collect(), Unaligned::new(alphabet, codes, job.simd));
    job.run(py, move |control| metric.alignments(0, &all, control))
}
