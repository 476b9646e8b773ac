//! The index of a sketch, the screen, and the results for the pairs that pass it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use pyspam_screen::{Entry, Index, Margin, Marker, Shared, Stored, markers, shared_by_pairs};
use pyspam_seq::{Estimate, Loaded, Pairs, Result};
use rayon::prelude::*;

use crate::job::Job;
use crate::samples::Samples;
use crate::table::Table;

/// The path, offset, bytes, bits and samples.
type StoredFields = (PathBuf, u64, u64, u32, usize);

fn stored((path, offset, bytes, bits, samples): StoredFields) -> Stored {
    Stored { path, offset, bytes, bits, samples }
}

fn entries_of(markers: &[Marker], sample: usize) -> impl Iterator<Item = Entry> {
    markers.iter().map(move |&Marker { key, flanks }| Entry { key, flanks, sample: sample as u32 })
}

/// Gathers the markers of a sketch that is being made.
#[pyclass(module = "pyspam._core")]
#[derive(Default)]
pub struct Indexer(Vec<Entry>);

#[pymethods]
impl Indexer {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Takes the blobs that `pack` gave for these samples, and tells how many markers each has.
    fn add(
        &mut self,
        py: Python<'_>,
        job: &Job,
        numbers: Vec<usize>,
        blobs: Vec<PyBackedBytes>,
    ) -> PyResult<Vec<usize>> {
        let found: Vec<_> = job.run(py, move |_| {
            Ok(blobs.par_iter().map(|blob| markers(&pyspam_seq::unpack(blob).unwrap_or_default())).collect())
        })?;
        found.iter().zip(numbers).for_each(|(markers, sample)| self.0.extend(entries_of(markers, sample)));
        Ok(found.iter().map(Vec::len).collect())
    }

    /// Takes the markers of those samples of another sketch that have a number.
    fn copy(
        &mut self,
        py: Python<'_>,
        job: &Job,
        index: StoredFields,
        numbers: Vec<Option<u32>>,
    ) -> PyResult<()> {
        let mut entries = std::mem::take(&mut self.0);
        self.0 = job.run(py, move |control| {
            stored(index).entries(&numbers, &mut entries, control).map(|()| entries)
        })?;
        Ok(())
    }

    /// The bits that number the buckets, and the blob.
    fn finish<'py>(&mut self, py: Python<'py>, job: &Job) -> PyResult<(u32, Bound<'py, PyBytes>)> {
        let entries = std::mem::take(&mut self.0);
        let index = job.run(py, move |_| Ok(Index::new(entries)))?;
        Ok((index.bits, PyBytes::new(py, &index.into_bytes())))
    }
}

/// The markers that each row shares with each column. Columns count from the first sample that is no query.
#[pyclass(frozen, module = "pyspam._core")]
pub struct Screen {
    rows: Vec<Vec<(u32, Shared)>>,
    /// Of the samples that were given.
    #[pyo3(get)]
    markers: Vec<usize>,
}

fn sparse(shared: impl IntoIterator<Item = Shared>) -> Vec<(u32, Shared)> {
    (0..).zip(shared).filter(|(_, shared)| shared.markers > 0).collect()
}

fn markers_of(loaded: &Loaded) -> Vec<Vec<Marker>> {
    loaded.samples.par_iter().map(|sample| markers(&sample.dna)).collect()
}

#[pymethods]
impl Screen {
    /// Queries against the indexes of sketches.
    #[staticmethod]
    fn stored(py: Python<'_>, job: &Job, queries: &Samples, indexes: Vec<StoredFields>) -> PyResult<Self> {
        let (loaded, indexes) = (Arc::clone(&queries.0), indexes.into_iter().map(stored).collect::<Vec<_>>());
        job.run(py, move |control| {
            let all = markers_of(&loaded);
            control.begin(all.len() as u64);
            let row = |markers: &Vec<Marker>| {
                let parts = indexes.iter().map(|index| index.look_up(markers)).collect::<Result<Vec<_>>>()?;
                control.advance(1).map(|()| sparse(parts.into_iter().flatten()))
            };
            let rows: Vec<Result<_>> = all.par_iter().map(row).collect();
            Ok(Self {
                rows: rows.into_iter().collect::<Result<_>>()?,
                markers: all.iter().map(Vec::len).collect(),
            })
        })
    }

    /// Samples in memory; `None` if all against all would go through more than `most_work` holders.
    #[staticmethod]
    fn of(
        py: Python<'_>,
        job: &Job,
        samples: &Samples,
        queries: Option<usize>,
        most_work: f64,
    ) -> PyResult<Option<Self>> {
        let loaded = Arc::clone(&samples.0);
        job.run(py, move |control| {
            let all = markers_of(&loaded);
            // A small part of the keys tells the work.
            let mut few: Vec<u32> = all
                .iter()
                .flat_map(|each| each.iter().map(|m| m.key).take_while(|key| key >> 18 == 0))
                .collect();
            few.sort_unstable();
            let work: f64 =
                few.chunk_by(|a, b| a == b).map(|same| 64.0 * (same.len() * same.len()) as f64).sum();
            if queries.is_none() && work > most_work {
                return Ok(None);
            }
            let (pairs, first) = (Pairs::new(all.len(), queries), queries.unwrap_or(0));
            let shared = shared_by_pairs(&all, pairs, control)?;
            let between = |a: usize, b: usize| {
                if a == b { Shared::default() } else { shared[pairs.index(a.min(b), a.max(b))] }
            };
            let row = |row: usize| sparse((first..all.len()).map(|column| between(row, column)));
            let rows = pairs.rows().into_par_iter().map(row).collect();
            Ok(Some(Self { rows, markers: all.iter().map(Vec::len).collect() }))
        })
    }

    /// For each column that shares a marker: its number, those markers, the least that their flanks' mismatches and
    /// their rate may be, and a likely rate.
    fn row(&self, row: usize, factor: f64, root: f64) -> Vec<(u32, u32, f64, f64, f64)> {
        let margin = Margin { factor, root };
        let fields = |(column, each): &(u32, Shared)| {
            (
                *column,
                each.markers,
                each.least_mismatches(margin),
                each.least_rate(margin),
                each.likely_rate(),
            )
        };
        self.rows[row].iter().map(fields).collect()
    }
}

/// Copies of some samples, each by its set and its number there.
#[pyfunction]
pub fn pick(sets: Vec<PyRef<'_, Samples>>, chosen: Vec<(usize, usize)>) -> Samples {
    let (samples, sizes) =
        chosen.iter().map(|&(set, at)| (sets[set].0.samples[at].clone(), sets[set].0.sizes[at])).unzip();
    let (whole, counts) = (sets.iter().all(|set| set.0.whole), vec![1; chosen.len()]);
    Samples(Arc::new(Loaded { samples, sizes, counts, whole, empty_files: Vec::new(), buffer_bytes: 0 }))
}

/// The estimates for some of the pairs of a comparison.
#[pyclass(module = "pyspam._core")]
pub struct Found {
    pairs: Pairs,
    /// For each sample, by the other one. A pair is under both.
    known: Vec<BTreeMap<usize, usize>>,
    estimates: Vec<Estimate>,
}

#[pymethods]
impl Found {
    #[new]
    fn new(samples: usize, queries: Option<usize>) -> Self {
        Self {
            pairs: Pairs::new(samples, queries),
            known: vec![BTreeMap::new(); samples],
            estimates: Vec::new(),
        }
    }

    /// `numbers` says which of all samples those of the table are.
    fn add(&mut self, table: &Table, numbers: Vec<usize>) {
        for ((row, column), estimate) in table.0.iter() {
            let (a, b) = (numbers[row], numbers[column]);
            if a != b && !self.known[a].contains_key(&b) {
                self.known[a].insert(b, self.estimates.len());
                self.known[b].insert(a, self.estimates.len());
                self.estimates.push(if a < b { *estimate } else { estimate.mirrored() });
            }
        }
    }

    /// Those of `others` that have not been compared with the sample.
    fn missing(&self, sample: usize, mut others: Vec<usize>) -> Vec<usize> {
        others.retain(|other| *other != sample && !self.known[sample].contains_key(other));
        others
    }

    /// The distance to the sample's neighbour of this rank, from 1; infinite if it has too few.
    fn ranked(&self, sample: usize, rank: usize) -> f64 {
        let distances = self.known[sample].values().map(|&at| self.estimates[at].measure.distance);
        let mut distances: Vec<f64> = distances.filter(|each| !each.is_nan()).collect();
        distances.sort_by(f64::total_cmp);
        distances.get(rank - 1).copied().unwrap_or(f64::INFINITY)
    }

    /// A band, in which the pairs that were not compared have neither a distance nor a caveat.
    fn table(&self, start: usize, end: usize) -> Table {
        let pairs = self.pairs.band(start..end);
        let blank = Estimate { caveat: None, ..Estimate::without_evidence(Default::default()) };
        let mut estimates = vec![blank; pairs.count()];
        for row in pairs.rows() {
            for (&column, &at) in self.known[row].range(row..) {
                estimates[pairs.index(row, column)] = self.estimates[at];
            }
        }
        Table(pyspam_seq::Table { pairs, estimates })
    }
}
