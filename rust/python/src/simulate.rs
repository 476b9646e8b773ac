//! Evolving sequences.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyspam_simulate::Edge;

use crate::job::Job;

#[pyclass(frozen, module = "pyspam._core")]
pub struct Process(pyspam_simulate::Process);

#[pymethods]
impl Process {
    #[new]
    fn new(gc_share: f64, transition_ratio: f64, max_indel: u32) -> Self {
        Self(pyspam_simulate::Process { gc_share, transition_ratio, max_indel })
    }

    fn random_genome(&self, py: Python<'_>, job: &Job, length: usize, seed: u64) -> PyResult<Vec<u8>> {
        let process = self.0;
        job.run(py, move |_| Ok(process.random_genome(length, seed)))
    }

    /// `length` is the expected substitutions a site, and `indel_share` the share of sites with an indel.
    fn evolve(
        &self,
        py: Python<'_>,
        job: &Job,
        contigs: Vec<PyBackedBytes>,
        length: f64,
        indel_share: f64,
        seed: u64,
    ) -> PyResult<Vec<Vec<u8>>> {
        let (process, edge) = (self.0, Edge { length, indel_share });
        let contigs: Vec<Vec<u8>> = contigs.iter().map(|contig| contig.to_vec()).collect();
        job.run(py, move |control| {
            contigs
                .iter()
                .zip(0..)
                .map(|(contig, index)| process.evolve(contig, edge, seed.wrapping_add(index), control))
                .collect()
        })
    }
}
