//! Placing reads.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use pyspam_place::{
    Options, Outcome, Pruning, ReadOptions, ReadSource, RowLimits, Settings, TABLE_COLUMNS, Work,
};

use crate::job::{Job, raise};
use crate::location::Place;
use crate::names::Namer;
use crate::samples::Samples;
use crate::tree::Tree;

#[derive(FromPyObject)]
struct IndexOptions {
    patterns: Vec<String>,
    threshold: i32,
    max_repeats: u32,
    /// In bytes.
    room: usize,
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Placer(pub Arc<pyspam_place::Placer>);

#[pymethods]
impl Placer {
    /// `labels` has the label of each sample's leaf.
    #[new]
    fn new(
        py: Python<'_>,
        job: &Job,
        samples: &Samples,
        labels: Vec<String>,
        tree: &Tree,
        options: IndexOptions,
    ) -> PyResult<Self> {
        let IndexOptions { patterns, threshold, max_repeats, room } = options;
        let patterns = patterns.iter().map(|text| text.parse()).collect::<Result<_, _>>().map_err(raise)?;
        let settings = Settings { patterns, threshold, max_repeats, room };
        let (samples, tree) = (Arc::clone(&samples.0), Arc::clone(&tree.0));
        job.run(py, move |control| {
            pyspam_place::Placer::new(&samples.samples, &labels, tree, &settings, control)
        })
        .map(|placer| Self(Arc::new(placer)))
    }

    /// Reads the body of a saved index.
    #[staticmethod]
    fn open(py: Python<'_>, job: &Job, path: PathBuf, offset: u64, checksum: u32) -> PyResult<Self> {
        job.run(py, move |_| pyspam_place::Placer::open(&path, offset, checksum))
            .map(|placer| Self(Arc::new(placer)))
    }

    #[staticmethod]
    fn least_bytes(bases: usize, patterns: usize, threads: usize) -> usize {
        pyspam_place::least_bytes(bases, patterns, threads)
    }

    /// Calls `begin` with the body's size and checksum, and then `write` with each part of it.
    fn save(&self, py: Python<'_>, job: &Job, begin: Bound<PyAny>, write: Bound<PyAny>) -> PyResult<()> {
        let (placer, simd) = (Arc::clone(&self.0), job.simd);
        begin.call1(job.run(py, move |control| {
            placer.calibrate(simd, control)?;
            let pieces = placer.pieces();
            Ok((pieces.iter().map(|piece| piece.len()).sum::<usize>(), pyspam_place::checksum_of(&pieces)))
        })?)?;
        for part in self.0.pieces().iter().flat_map(|piece| piece.chunks(1 << 20)) {
            write.call1((PyBytes::new(py, part),))?;
            py.check_signals()?;
        }
        Ok(())
    }

    /// The likelihood's settings as JSON. This and `trial` are for `benches/place_tuning.py`.
    #[staticmethod]
    fn tuning() -> String {
        pyspam_place::fitted_tuning()
    }

    /// For each of a JSON list of settings, where the reads go on the pruned trees: `reads` has those of each.
    fn trial(
        &self,
        py: Python<'_>,
        job: &Job,
        tunings: String,
        trees: Vec<PyRef<Tree>>,
        reads: Vec<Vec<String>>,
    ) -> PyResult<Vec<Vec<Outcome>>> {
        let (placer, trees): (_, Vec<_>) =
            (Arc::clone(&self.0), trees.iter().map(|tree| Arc::clone(&tree.0)).collect());
        job.run(py, move |control| {
            let prunings: Vec<_> =
                trees.iter().zip(&reads).map(|(tree, reads)| Pruning { tree, reads }).collect();
            placer.trial(&tunings, &prunings, control)
        })
    }

    #[getter]
    fn tree(&self) -> Tree {
        Tree(Arc::clone(&self.0.tree))
    }

    #[getter]
    fn compact(&self) -> bool {
        self.0.compact
    }

    /// The threshold, and the patterns with their mirror images.
    #[getter]
    fn words(&self) -> (i32, Vec<String>) {
        (self.0.threshold, self.0.patterns())
    }

    #[getter]
    fn skipped(&self) -> u64 {
        self.0.skipped
    }

    #[getter]
    fn unit_unknown(&self) -> bool {
        self.0.unit_unknown()
    }

    #[getter]
    fn discord(&self) -> f64 {
        self.0.discord()
    }

    #[getter]
    fn references(&self) -> Vec<&str> {
        self.0.leaves.iter().map(|&leaf| self.0.tree.nodes[leaf].label.as_str()).collect()
    }
}

#[derive(FromPyObject)]
struct PlaceOptions {
    mode: String,
    x: f64,
    single: bool,
    max_placements: usize,
    accumulated_weight: f64,
    unplaced: String,
    distances: bool,
    tabled: bool,
    whole_headers: bool,
    skip_bad: bool,
    sizes: bool,
}

#[derive(FromPyObject)]
enum ReadSpec {
    Memory { name: String, description: String, letters: PyBackedBytes },
    Mates { first: Place, second: Place },
    File(Place),
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Reads {
    placer: Option<Arc<pyspam_place::Placer>>,
    namer: Option<Arc<pyspam_names::Namer>>,
    options: Options,
    reads: Arc<Mutex<pyspam_place::Reads>>,
}

#[pymethods]
impl Reads {
    #[new]
    fn new(placer: Option<&Placer>, namer: Option<&Namer>, options: PlaceOptions) -> PyResult<Self> {
        let reading = ReadOptions {
            whole_headers: options.whole_headers,
            skip_bad: options.skip_bad,
            sizes: options.sizes,
        };
        let leaves = placer
            .iter()
            .flat_map(|each| each.0.tree.leaves().map(|leaf| each.0.tree.nodes[leaf].label.clone()));
        let reads = Arc::new(Mutex::new(pyspam_place::Reads::new(leaves.collect(), reading)));
        let options = Options {
            mode: options.mode.parse().map_err(raise)?,
            x: options.x,
            limits: RowLimits {
                max_rows: options.max_placements,
                accumulated_weight: options.accumulated_weight,
                single: options.single,
                edpl: options.tabled,
            },
            unplaced_at_root: options.unplaced == "root",
            keep_distances: options.distances,
            tabled: options.tabled,
        };
        Ok(Self {
            placer: placer.map(|each| Arc::clone(&each.0)),
            namer: namer.map(|each| Arc::clone(&each.0)),
            options,
            reads,
        })
    }

    /// A name that reads share though their headers differ, one whose whole header is shared, and a leaf's.
    fn clashes(&self) -> (Option<String>, Option<String>, Option<String>) {
        let clashes = self.reads.lock().expect("no batch panicked").clashes().clone();
        (clashes.cut, clashes.repeated, clashes.leaf)
    }

    /// The reads with a size in their header, and those without.
    fn sized(&self) -> [u64; 2] {
        self.reads.lock().expect("no batch panicked").sized
    }

    /// The empty files that were passed over.
    fn skipped(&self) -> Vec<String> {
        self.reads.lock().expect("no batch panicked").skipped().to_vec()
    }

    /// Queues `sources` and places the next batch; `None` when no read is left.
    fn place(&self, py: Python<'_>, job: &Job, sources: Vec<(u32, ReadSpec)>) -> PyResult<Option<Batch>> {
        let source = |spec| match spec {
            ReadSpec::Memory { name, description, letters } => {
                ReadSource::Memory { name, description, letters: letters.to_vec() }
            }
            ReadSpec::Mates { first, second } => ReadSource::Mates(first.into(), second.into()),
            ReadSpec::File(path) => ReadSource::File(path.into()),
        };
        let sources: Vec<_> = sources.into_iter().map(|(sample, spec)| (sample, source(spec))).collect();
        let (placer, namer, reads, options) =
            (self.placer.clone(), self.namer.clone(), Arc::clone(&self.reads), self.options);
        job.run(py, move |control| {
            let mut reads = reads.lock().expect("no batch panicked");
            reads.extend(sources, control)?;
            let batch = reads
                .place_batch(Work { placer: placer.as_deref(), options, namer: namer.as_deref() }, control)?;
            Ok((!batch.names.is_empty()).then(|| Batch(Arc::new(batch))))
        })
    }
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Batch(pub Arc<pyspam_place::Batch>);

#[pymethods]
impl Batch {
    #[new]
    fn new(encoded: &[u8]) -> PyResult<Self> {
        let fault = || {
            PyValueError::new_err("this pickle of placements is damaged, or from another release of pyspam")
        };
        Ok(Self(Arc::new(pyspam_place::Batch::decode(encoded).ok_or_else(fault)?)))
    }

    fn __getnewargs__(&self) -> (Vec<u8>,) {
        (self.0.encode(),)
    }

    #[staticmethod]
    fn columns() -> Vec<&'static str> {
        TABLE_COLUMNS.to_vec()
    }

    fn names(&self) -> Vec<String> {
        self.0.names.clone()
    }

    /// Each read's deepest taxon that reaches the confidence.
    fn taxa(&self, confidence: f64) -> Vec<u32> {
        self.0.placements.iter().map(|each| each.naming.at(confidence).0).collect()
    }

    /// The number of each read's sample.
    fn samples(&self) -> Vec<u32> {
        self.0.samples.clone()
    }

    /// The lines of the table of lineages. `texts` has that of each taxon.
    fn lineages(&self, py: Python<'_>, job: &Job, texts: Vec<String>, confidence: f64) -> PyResult<String> {
        let batch = Arc::clone(&self.0);
        job.run(py, move |_| Ok(batch.lineages(&texts, confidence)))
    }

    /// The number of reads with each status.
    fn counts(&self) -> BTreeMap<&'static str, usize> {
        let mut counts = BTreeMap::new();
        for placement in &self.0.placements {
            *counts.entry(placement.status()).or_default() += 1;
        }
        counts
    }

    /// How many reads have just one match with the reference that ranks first.
    fn lone_matches(&self) -> usize {
        self.0.placements.iter().filter(|each| each.nearest.is_ok_and(|hit| hit.matches == 1)).count()
    }

    /// The reads' names that get an apostrophe in a table.
    fn formulas(&self) -> Vec<&str> {
        self.0.formulas().collect()
    }

    /// The weight of all reads on each edge.
    fn edge_weights(&self, tree: &Tree) -> Vec<f64> {
        self.0.edge_weights(&tree.0)
    }

    /// `kind` is `jplace`, `table` or `distances`.
    fn text(
        &self,
        py: Python<'_>,
        job: &Job,
        tree: &Tree,
        kind: String,
        samples: Vec<String>,
    ) -> PyResult<String> {
        let (batch, tree) = (Arc::clone(&self.0), Arc::clone(&tree.0));
        job.run(py, move |_| {
            Ok(match &kind[..] {
                "jplace" => batch.jplace(&tree),
                "table" => batch.table(&tree, &samples),
                _ => batch.distances(),
            })
        })
    }
}

#[pyclass(module = "pyspam._core")]
#[derive(Default)]
pub struct Graft(pyspam_place::Graft);

#[pymethods]
impl Graft {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn add(&mut self, batch: &Batch) {
        self.0.add(&batch.0);
    }

    fn onto(&mut self, py: Python<'_>, tree: &Tree) -> Tree {
        Tree(Arc::new(py.detach(|| self.0.onto(&tree.0))))
    }
}
