//! Reading files.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyspam_seq::{Record, Records, Sample, Source};

use crate::job::{Job, raise};

#[derive(FromPyObject)]
pub enum SourceSpec {
    Memory(String, Vec<PyBackedBytes>),
    Files(String, Vec<PathBuf>),
    Groups(Vec<PathBuf>, String),
    Records(PathBuf),
}

impl From<SourceSpec> for Source {
    fn from(spec: SourceSpec) -> Self {
        match spec {
            SourceSpec::Memory(name, contigs) => {
                Self::Memory { name, contigs: contigs.iter().map(|c| c.to_vec()).collect() }
            }
            SourceSpec::Files(name, paths) => Self::Files { name, paths },
            SourceSpec::Groups(paths, delimiter) => Self::Groups { paths, delimiter },
            SourceSpec::Records(path) => Self::Records(path),
        }
    }
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Samples(pub Arc<Vec<Sample>>);

#[pymethods]
impl Samples {
    #[getter]
    fn names(&self) -> Vec<&str> {
        self.0.iter().map(|sample| sample.name.as_str()).collect()
    }

    #[getter]
    fn origins(&self) -> Vec<&str> {
        self.0.iter().map(|sample| sample.origin.as_str()).collect()
    }

    #[getter]
    fn lengths(&self) -> Vec<usize> {
        self.0.iter().map(|sample| sample.dna.len()).collect()
    }
}

#[pyfunction]
pub fn load(py: Python<'_>, job: &Job, sources: Vec<SourceSpec>, mask_lowercase: bool) -> PyResult<Samples> {
    let sources = sources.into_iter().map(Source::from).collect();
    job.run(py, move |control| pyspam_seq::load(sources, mask_lowercase, control))
        .map(|all| Samples(Arc::new(all)))
}

#[pyfunction]
pub fn holds_sequences(py: Python<'_>, path: PathBuf) -> bool {
    py.detach(|| pyspam_seq::holds_sequences(&path))
}

/// A text file, decompressed and without a byte-order mark.
#[pyfunction]
pub fn read_bytes(py: Python<'_>, job: &Job, path: PathBuf, limit: u64) -> PyResult<Vec<u8>> {
    job.run(py, move |_| pyspam_seq::read_bytes(&path, limit))
}

/// The header and letters of each record in a file.
#[pyfunction]
pub fn read_records(py: Python<'_>, job: &Job, path: PathBuf, dna: bool) -> PyResult<Vec<(String, Vec<u8>)>> {
    job.run(py, move |control| {
        let (mut records, mut record, mut all) = (Records::open(&path)?, Record::default(), Vec::new());
        while records.read(&mut record)? {
            if dna {
                record.require_dna(records.file())?;
            }
            all.push((std::mem::take(&mut record.header), std::mem::take(&mut record.letters)));
            control.check()?;
        }
        Ok(all)
    })
}

/// The letters of a sequence in memory, as a file's would be read.
#[pyfunction]
pub fn clean_letters(name: &str, text: &[u8]) -> PyResult<Vec<u8>> {
    Record::from_text(name, text).map(|record| record.letters).map_err(raise)
}
