//! Reading files.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyspam_seq::{Control, Loaded, Nature, Packed, Reading, Record, Records, Sample, Source};
use rayon::prelude::*;

use crate::job::{Job, raise};
use crate::reads::{self, Fields};

#[derive(FromPyObject)]
pub enum SourceSpec {
    Memory(String, Vec<PyBackedBytes>),
    Files(String, Vec<PathBuf>),
    Groups(Vec<PathBuf>, String),
    Records(PathBuf),
    Packed(String, PathBuf, u64, u64, u32, Option<bool>),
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
            SourceSpec::Packed(name, path, offset, bytes, checksum, reads) => {
                let nature = reads.map(|reads| if reads { Nature::Reads } else { Nature::Assembly });
                Self::Packed { name, packed: Packed { path, offset, bytes, checksum }, nature }
            }
        }
    }
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Samples(pub Arc<Loaded>);

#[pymethods]
impl Samples {
    #[getter]
    fn names(&self) -> Vec<&str> {
        self.0.samples.iter().map(|sample| sample.name.as_str()).collect()
    }

    #[getter]
    fn origins(&self) -> Vec<&str> {
        self.0.samples.iter().map(|sample| sample.origin.as_str()).collect()
    }

    /// The bases and the runs of each.
    #[getter]
    fn sizes(&self) -> Vec<(usize, usize)> {
        self.0.sizes.clone()
    }

    /// Whether each is raw reads.
    #[getter]
    fn reads(&self) -> Vec<bool> {
        self.0.samples.iter().map(|sample| sample.nature == Nature::Reads).collect()
    }

    /// For each sample whose reads were reduced.
    #[getter]
    fn sequencing(&self) -> Vec<Option<Fields>> {
        self.0.samples.iter().map(|sample| sample.sequencing.map(Fields::from)).collect()
    }

    #[getter]
    fn empty_files(&self) -> Vec<String> {
        self.0.empty_files.clone()
    }

    /// False if they were past the limit, and have only been measured.
    #[getter]
    fn whole(&self) -> bool {
        self.0.whole
    }

    #[getter]
    fn buffer_bytes(&self) -> usize {
        self.0.buffer_bytes
    }

    /// The windows of this length in each, and its GC share.
    fn windows(&self, py: Python<'_>, job: &Job, length: usize) -> PyResult<Vec<(u64, f64)>> {
        self.each(py, job, move |sample| (sample.dna.windows(length), sample.dna.gc_share()))
    }

    fn checksums(&self, py: Python<'_>, job: &Job) -> PyResult<Vec<u32>> {
        self.each(py, job, |sample| pyspam_seq::checksum(&pyspam_seq::pack(&sample.dna)))
    }
}

impl Samples {
    fn each<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: &Job,
        measure: impl Fn(&Sample) -> T + Send + Sync + 'static,
    ) -> PyResult<Vec<T>> {
        let loaded = Arc::clone(&self.0);
        job.run(py, move |_| Ok(loaded.samples.par_iter().map(measure).collect()))
    }
}

/// The samples, and how many of them each source gave.
#[pyfunction]
pub fn load(
    py: Python<'_>,
    job: &Job,
    sources: Vec<SourceSpec>,
    mask_lowercase: bool,
    whole_headers: bool,
    reduce: Option<String>,
    limit: usize,
) -> PyResult<(Samples, Vec<usize>)> {
    let sources = sources.into_iter().map(Source::from).collect();
    let reading = Reading { mask_lowercase, whole_headers, qualities: reduce.as_deref() == Some("snp") };
    let simd = job.join_simd;
    let reduce = move |sample: &mut Sample, control: &Control| match reduce {
        Some(_) => reads::reduce(sample, reading.qualities, simd, control),
        None => Ok(()),
    };
    let loaded = job.run(py, move |control| pyspam_seq::load(sources, reading, &reduce, limit, control))?;
    let counts = loaded.counts.clone();
    Ok((Samples(Arc::new(loaded)), counts))
}

/// A text file, decompressed and without a byte-order mark.
#[pyfunction]
pub fn read_bytes(py: Python<'_>, job: &Job, path: PathBuf, limit: u64) -> PyResult<Vec<u8>> {
    job.run(py, move |_| pyspam_seq::read_bytes(&path, limit))
}

/// A header, letters and qualities.
type RecordParts = (String, Vec<u8>, Vec<u8>);

/// The records of a file.
#[pyfunction]
pub fn read_records(py: Python<'_>, job: &Job, path: PathBuf, dna: bool) -> PyResult<Vec<RecordParts>> {
    job.run(py, move |control| {
        let (mut records, mut record, mut all) = (Records::open(&path)?, Record::default(), Vec::new());
        while records.read(&mut record)? {
            if dna {
                record.require_dna(records.file())?;
            }
            let Record { header, letters, qualities, .. } = std::mem::take(&mut record);
            all.push((header, letters, qualities));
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
