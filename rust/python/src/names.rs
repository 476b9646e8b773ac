//! Naming reads.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use pyspam_dna::Dna;
use pyspam_names::Taxa;
use pyspam_runtime::Error;

use crate::job::Job;
use crate::place::Placer;
use crate::samples::{Samples, dna_of};

#[derive(FromPyObject)]
enum References<'py> {
    Samples(PyRef<'py, Samples>),
    Placer(PyRef<'py, Placer>),
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Namer(pub Arc<pyspam_names::Namer>);

#[pymethods]
impl Namer {
    /// `taxa` has each taxon's parent and whether it has a name, and `labels` each reference's taxon, or 0.
    #[new]
    fn new(
        py: Python<'_>,
        job: &Job,
        references: References,
        taxa: Vec<[u32; 2]>,
        labels: Vec<u32>,
    ) -> PyResult<Self> {
        let taxa = Taxa::new(taxa).ok_or_else(|| PyValueError::new_err("parents come first"))?;
        let (samples, placer) = match references {
            References::Samples(samples) => (Some(Arc::clone(&samples.0)), None),
            References::Placer(placer) => (None, Some(Arc::clone(&placer.0))),
        };
        job.run(py, move |control| {
            let all = samples
                .iter()
                .flat_map(|each| dna_of(each))
                .chain(placer.iter().flat_map(|each| &each.references));
            let labelled: Vec<(&Dna, u32)> = all.zip(labels).collect();
            Ok(Self(Arc::new(pyspam_names::Namer::new(&labelled, taxa, control)?)))
        })
    }

    #[staticmethod]
    fn open(
        py: Python<'_>,
        job: &Job,
        path: PathBuf,
        offset: u64,
        size: u64,
        checksum: u32,
    ) -> PyResult<Self> {
        job.run(py, move |_| {
            let read = || {
                let mut file = File::open(&path).ok()?;
                file.seek(SeekFrom::Start(offset)).ok()?;
                pyspam_names::Namer::stored(&mut file.take(size), size)
                    .filter(|namer| namer.checksum().1 == checksum)
            };
            let damaged = || {
                Error::in_file(
                    &path.display().to_string(),
                    "the index is damaged (a checksum differs); make or copy it again",
                )
            };
            read().map(|namer| Self(Arc::new(namer))).ok_or_else(damaged)
        })
    }

    #[getter]
    fn taxa(&self) -> usize {
        self.0.taxa().count()
    }

    /// The size and the checksum of what `save` writes.
    fn checksum(&self, py: Python<'_>) -> (u64, u32) {
        py.detach(|| self.0.checksum())
    }

    fn save(&self, py: Python<'_>, write: Bound<PyAny>) -> PyResult<()> {
        self.0.store(|bytes| write.call1((PyBytes::new(py, bytes),)).and_then(|_| py.check_signals()))
    }
}
