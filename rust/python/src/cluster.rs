//! Clusters within a distance.

use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyspam_cluster::{Assembly, Linkage, Nearest};
use pyspam_pairs::Standing;

use crate::table::Table;

#[derive(FromPyObject)]
struct AssemblyFields {
    bases: u64,
    runs: u64,
    reads: bool,
    merit: u32,
    suspect: bool,
    lone: bool,
    short: bool,
}

/// Each sample's cluster, any representatives, and the samples that were kept from joining two clusters.
type Partition = (Vec<usize>, Option<Vec<usize>>, Vec<usize>);

fn plain(nearest: &[Option<Nearest>]) -> Vec<Option<(f64, usize)>> {
    nearest.iter().map(|found| found.map(|found| (found.rank.distance, found.sample))).collect()
}

/// Pairs come by row and column. All else is by rank, which is a sample's place in order of name.
#[pyclass(module = "pyspam._core")]
pub struct Clustering {
    inner: pyspam_cluster::Clustering,
    ranks: Vec<usize>,
}

#[pymethods]
impl Clustering {
    #[new]
    fn new(
        ranks: Vec<usize>,
        within: Vec<f64>,
        linkage: &str,
        assemblies: Vec<AssemblyFields>,
    ) -> PyResult<Self> {
        let suspects = assemblies.iter().map(|each| each.suspect).collect();
        let short: Vec<_> = assemblies.iter().map(|each| each.short).collect();
        let assemblies =
            assemblies.into_iter().map(|AssemblyFields { bases, runs, reads, merit, lone, .. }| Assembly {
                bases,
                runs,
                reads,
                merit,
                lone,
            });
        let linkage = match linkage {
            "single" => Linkage::Single,
            "complete" => Linkage::Complete,
            "representative" => Linkage::Representative(assemblies.collect()),
            other => return Err(PyValueError::new_err(other.to_owned())),
        };
        Ok(Self { inner: pyspam_cluster::Clustering::new(suspects, &short, within, linkage), ranks })
    }

    fn add(&mut self, py: Python<'_>, table: &Table) {
        py.detach(|| {
            for ((row, column), estimate) in table.0.iter() {
                self.inner.add(
                    self.ranks[row],
                    self.ranks[column],
                    estimate.measure.distance,
                    estimate.standing,
                );
            }
        });
    }

    #[pyo3(signature = (pairs, sound = true))]
    fn add_pairs(&mut self, pairs: &Bound<'_, PyAny>, sound: bool) -> PyResult<()> {
        let rank = |index: usize| self.ranks.get(index).copied().ok_or_else(|| PyIndexError::new_err(index));
        for pair in pairs.try_iter()? {
            let (row, column, distance) = pair?.extract()?;
            self.inner.add(
                rank(row)?,
                rank(column)?,
                distance,
                if sound { Standing::Sound } else { Standing::Doubtful },
            );
        }
        Ok(())
    }

    fn join(&mut self, level: usize, a: usize, b: usize) {
        self.inner.join(level, self.ranks[a], self.ranks[b]);
    }

    fn nearest(&self) -> Vec<Option<(f64, usize)>> {
        plain(self.inner.nearest())
    }

    fn doubted(&self) -> Vec<Option<(f64, usize)>> {
        plain(self.inner.doubted())
    }

    /// One for each threshold.
    fn partitions(&mut self, py: Python<'_>) -> Vec<Partition> {
        py.detach(|| self.inner.partitions())
            .into_iter()
            .map(|each| (each.clusters, each.representatives, each.torn))
            .collect()
    }
}
