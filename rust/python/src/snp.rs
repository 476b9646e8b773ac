//! Counting SNPs.

use std::sync::Arc;

use pyo3::prelude::*;
use pyspam_pairs::Pairs;
use pyspam_snp::{Dense, Settings, SnpEstimator};
use pyspam_variants::{Caller, Earlier, Wanted};

use crate::evidence::{Estimator, Evidence, Layout, Stretches};
use crate::job::Job;
use crate::samples::Samples;
use crate::screen::Found;
use crate::variants::{Reference, positions};

#[derive(FromPyObject)]
pub struct DenseRule {
    snps: usize,
    width: u32,
}

pub fn dense(rule: Option<DenseRule>) -> Option<Dense> {
    rule.map(|DenseRule { snps, width }| Dense { count: snps.max(2), width })
}

/// Python's `NearPairs`.
#[derive(FromPyObject)]
struct NearPairs {
    within: Option<f64>,
    nearest: Option<usize>,
    ceiling: f64,
    linkage: Vec<f64>,
}

#[derive(FromPyObject)]
struct Settled {
    nearest: usize,
    distance: f64,
    heads: Vec<usize>,
}

/// Python's `Cohort` of the screen.
#[derive(FromPyObject)]
struct Searched {
    queries: Option<usize>,
    trusted: Vec<bool>,
    settled: Vec<Option<Settled>>,
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Marked(pub Arc<pyspam_snp::Marked>);

#[pymethods]
impl Marked {
    /// `masks` has each sample's, as offsets in the reference.
    #[new]
    #[pyo3(signature = (job, samples, reference = None, masks = Vec::new()))]
    fn new(
        py: Python<'_>,
        job: &Job,
        samples: &Samples,
        reference: Option<&Reference>,
        masks: Vec<Vec<(usize, usize)>>,
    ) -> PyResult<Self> {
        let (cohort, reference) = (Arc::clone(&samples.0), reference.map(|each| Arc::clone(&each.0)));
        job.run(py, move |control| {
            let mut masked = Vec::new();
            if let Some(reference) = reference {
                let masks: Vec<_> = masks.iter().map(|mask| positions(&reference, mask)).collect();
                masked = Caller::new(&reference.dna, "the reference", control)?
                    .masked(&cohort, &masks, control)?;
            }
            Ok(Self(Arc::new(pyspam_snp::Marked::new(cohort, masked))))
        })
    }

    /// Each sample's bases that the mask leaves out.
    fn masked(&self) -> Vec<usize> {
        (0..self.0.cohort.samples.len())
            .map(|sample| self.0.masked(sample).iter().map(|range| range.len()).sum())
            .collect()
    }

    fn gather(
        &self,
        py: Python<'_>,
        job: &Job,
        rule: Option<DenseRule>,
        layout: Layout,
        stretches: Option<&Stretches>,
    ) -> PyResult<Evidence> {
        let settings = Settings { dense: dense(rule), shard: layout.shard() };
        let (marked, stretches) = (Arc::clone(&self.0), stretches.map(|each| Arc::clone(&each.0)));
        job.run(py, move |control| {
            let genomes = marked.genomes(0..marked.cohort.samples.len(), control)?;
            let (pairs, stretches) = (layout.pairs(genomes.len()), stretches.as_deref());
            let evidence = pyspam_snp::gather(&genomes, pairs, stretches, settings, control.simd(), control)?;
            Ok(Evidence(Arc::new(evidence)))
        })
    }

    /// The pairs that may be wanted, and whether what was settled was relied on.
    fn search(
        &self,
        py: Python<'_>,
        job: &Job,
        rule: Option<DenseRule>,
        estimator: &Estimator,
        near: NearPairs,
        cohort: Searched,
    ) -> PyResult<(Found, bool)> {
        let (marked, estimator) = (Arc::clone(&self.0), Arc::clone(&estimator.0));
        let (NearPairs { within, nearest, ceiling, linkage }, Searched { queries, trusted, settled }) =
            (near, cohort);
        let earlier = |Settled { nearest, distance, heads }| Earlier { nearest, distance, clusters: heads };
        let earlier = settled.into_iter().map(|each| each.map(earlier)).collect();
        let (pairs, wanted) = (
            Pairs::new(trusted.len(), queries),
            Wanted { within, nearest: nearest.unwrap_or(0), ceiling, linkage, trusted, earlier },
        );
        let (found, relied) = job.run(py, move |control| {
            pyspam_variants::search(&marked, dense(rule), &*estimator, pairs, wanted, control)
        })?;
        Ok((Found(found), relied))
    }

    /// The variable sites of these samples, a row each.
    fn alignment(
        &self,
        py: Python<'_>,
        job: &Job,
        order: Vec<usize>,
        rule: Option<DenseRule>,
    ) -> PyResult<Vec<Vec<u8>>> {
        let marked = Arc::clone(&self.0);
        job.run(py, move |control| {
            pyspam_snp::alignment(&marked.genomes(order, control)?, dense(rule), control)
        })
    }
}

#[pyfunction]
#[pyo3(signature = (lengths, dense = false, aligned = false))]
pub fn snp_estimator(lengths: Vec<u64>, dense: bool, aligned: bool) -> Estimator {
    Estimator(Arc::new(SnpEstimator { lengths, dense, aligned }))
}
