//! Reading files.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyspam_dna::Dna;
use pyspam_input::{Location, Nature, Reading, Record, Records, Sample, Sketched, Source};
use pyspam_quality::{Cohort, RawReads, Sequencing};
use pyspam_runtime::Control;
use rayon::prelude::*;

use crate::job::{Job, raise};
use crate::location::Place;
use crate::quality::Traits;
use crate::records::Size;

/// The classes of `pyspam._samples.kinds`, told apart by their fields.
#[derive(FromPyObject)]
pub enum SourceFields {
    Files { name: String, paths: Vec<Place> },
    Sketched { name: String, sketch: PathBuf, offset: u64, size: u64, checksum: u32, reads: Option<bool> },
    Memory { name: String, contigs: Vec<PyBackedBytes> },
    Groups { paths: Vec<Place>, delimiter: String },
    Records { path: Place },
}

impl From<SourceFields> for Source {
    fn from(fields: SourceFields) -> Self {
        let locations = |paths: Vec<Place>| paths.into_iter().map(Location::from).collect();
        match fields {
            SourceFields::Memory { name, contigs } => {
                Self::Memory { name, contigs: contigs.iter().map(|contig| contig.to_vec()).collect() }
            }
            SourceFields::Files { name, paths } => Self::Files { name, paths: locations(paths) },
            SourceFields::Groups { paths, delimiter } => Self::Groups { paths: locations(paths), delimiter },
            SourceFields::Records { path } => Self::Records(path.into()),
            SourceFields::Sketched { name, sketch, offset, size, checksum, reads } => {
                let nature = nature(reads);
                Self::Sketched {
                    name,
                    stored: Sketched { path: sketch, offset, bytes: size, checksum },
                    nature,
                }
            }
        }
    }
}

/// The keywords of Python's `Sequencing`.
#[derive(IntoPyObject)]
struct SequencingFields {
    genome: u64,
    depth: f64,
    error: f64,
    errors_left: f64,
    excess: f64,
    spread: f64,
    cutoff: u32,
    complete: f64,
    mixed: u64,
    weight: usize,
    dont_care: usize,
    quality: u8,
}

impl From<Sequencing> for SequencingFields {
    fn from(found: Sequencing) -> Self {
        Self {
            genome: found.genome,
            depth: found.depth,
            error: found.error,
            errors_left: found.noise.errors,
            excess: found.noise.excess,
            spread: found.noise.spread,
            cutoff: found.cutoff,
            complete: found.complete,
            mixed: found.mixed,
            weight: found.shape.weight,
            dont_care: found.shape.dont_care,
            quality: found.quality,
        }
    }
}

pub fn dna_of(cohort: &Cohort) -> Vec<&Dna> {
    cohort.samples.iter().map(|sample| &sample.dna).collect()
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Samples(pub Arc<Cohort>);

#[pymethods]
impl Samples {
    #[getter]
    fn names(&self) -> Vec<&str> {
        self.0.samples.iter().map(|sample| sample.name.as_str()).collect()
    }

    /// Of each alignment whose names were cut at a space, one whole name.
    #[getter]
    fn cut_names(&self) -> Vec<&str> {
        self.0.samples.iter().filter_map(|sample| sample.whole_name.as_deref()).collect()
    }

    #[getter]
    fn origins(&self) -> Vec<&str> {
        self.0.samples.iter().map(|sample| sample.origin.as_str()).collect()
    }

    /// How many samples each source gave.
    #[getter]
    fn counts(&self) -> Vec<usize> {
        self.0.counts.clone()
    }

    #[getter]
    fn sizes(&self) -> Vec<Size> {
        self.0.sizes.iter().map(|&size| size.into()).collect()
    }

    /// Whether each is raw reads.
    #[getter]
    fn reads(&self) -> Vec<bool> {
        self.0.samples.iter().map(|sample| matches!(sample.nature, Nature::Reads | Nature::Pieces)).collect()
    }

    /// For each sample whose reads were reduced.
    #[getter]
    fn sequencing(&self) -> Vec<Option<SequencingFields>> {
        self.0.findings.iter().map(|found| found.sequencing.map(Into::into)).collect()
    }

    #[getter]
    fn traits(&self) -> Vec<Traits> {
        self.0.findings.iter().map(|found| Traits(found.traits.clone())).collect()
    }

    #[getter]
    fn reads_bytes(&self) -> usize {
        self.0.reads_bytes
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
        self.each(py, job, |sample| pyspam_dna::checksum(&pyspam_dna::pack(&sample.dna)))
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

#[derive(FromPyObject)]
pub struct Loading {
    mask_lowercase: bool,
    whole_headers: bool,
    /// Whether the samples are reads, in place of the guess.
    reads: Option<bool>,
    /// The value of Python's `RawReads`.
    raw_reads: usize,
    kept: usize,
    room: usize,
    loci: bool,
}

fn nature(reads: Option<bool>) -> Option<Nature> {
    reads.map(|reads| if reads { Nature::Reads } else { Nature::Assembly })
}

#[pyfunction]
pub fn load(py: Python<'_>, job: &Job, sources: Vec<SourceFields>, loading: Loading) -> PyResult<Samples> {
    let sources = sources.into_iter().map(Source::from).collect();
    let Loading { mask_lowercase, whole_headers, reads, raw_reads, kept, room, loci } = loading;
    let raw_reads =
        [RawReads::Unexamined, RawReads::Kept, RawReads::Reduced, RawReads::ReducedByQuality][raw_reads];
    let qualities = raw_reads == RawReads::ReducedByQuality;
    let merges_mates = qualities || raw_reads == RawReads::Reduced;
    let reading =
        Reading { mask_lowercase, whole_headers, qualities, loci, merges_mates, nature: nature(reads) };
    let examine =
        move |sample: &mut Sample, control: &Control| pyspam_quality::examine(sample, raw_reads, control);
    let cohort =
        job.run(py, move |control| pyspam_input::load(sources, reading, &examine, kept, room, control))?;
    Ok(Samples(Arc::new(cohort)))
}

/// A text file, decompressed and without a byte-order mark.
#[pyfunction]
pub fn read_bytes(py: Python<'_>, job: &Job, path: Place, limit: u64) -> PyResult<Vec<u8>> {
    job.run(py, move |_| pyspam_input::read_bytes(&path.into(), limit))
}

/// A header, letters and qualities.
type RecordParts = (String, Vec<u8>, Vec<u8>);

/// The records of a file.
#[pyfunction]
pub fn read_records(py: Python<'_>, job: &Job, path: Place, dna: bool) -> PyResult<Vec<RecordParts>> {
    job.run(py, move |control| {
        let (mut records, mut record, mut all) =
            (Records::open(&path.into())?, Record::default(), Vec::new());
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
