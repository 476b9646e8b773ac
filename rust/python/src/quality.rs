//! The traits and flags of samples, and the rule for pairs.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyspam_pairs::{Estimate, Expected, Judged, Measure, Member, Tally};
use pyspam_quality::{Described, Kind};

use crate::evidence::Estimator;
use crate::job::Job;

#[pyclass(frozen, module = "pyspam._core")]
pub struct Traits(pub pyspam_quality::Traits);

#[pymethods]
impl Traits {
    #[new]
    fn new(encoded: &str) -> PyResult<Self> {
        pyspam_quality::Traits::decode(encoded)
            .map(Self)
            .ok_or_else(|| PyValueError::new_err("damaged traits"))
    }

    fn __getnewargs__(&self) -> (String,) {
        (self.encode(),)
    }

    fn encode(&self) -> String {
        self.0.encode()
    }

    fn parts(&self, others: Vec<Option<PyRef<'_, Self>>>) -> Option<[usize; 2]> {
        self.0.parts(&others.iter().map(|other| other.as_ref().map(|other| &other.0)).collect::<Vec<_>>())
    }

    #[getter]
    fn is_skim(&self) -> bool {
        self.0.kind == Kind::Skim
    }

    #[getter]
    fn twice(&self) -> f32 {
        self.0.twice()
    }

    #[getter]
    fn single_copy(&self) -> f64 {
        self.0.single_copy()
    }

    #[getter]
    fn bases(&self) -> u64 {
        self.0.bases
    }

    #[getter]
    fn records(&self) -> u64 {
        self.0.records
    }

    #[getter]
    fn n50(&self) -> u64 {
        self.0.n50
    }

    #[getter]
    fn ambiguous(&self) -> u64 {
        self.0.ambiguous
    }

    #[getter]
    fn gc(&self) -> f64 {
        self.0.gc
    }

    #[getter]
    fn size(&self) -> u64 {
        self.0.size
    }

    #[getter]
    fn mixed_sites(&self) -> u64 {
        self.0.mixed_sites
    }

    #[getter]
    fn depth(&self) -> f64 {
        self.0.depth
    }

    #[getter]
    fn error(&self) -> f64 {
        self.0.error
    }

    #[getter]
    fn complete(&self) -> f64 {
        self.0.complete
    }
}

#[derive(FromPyObject)]
pub struct GenomeFields<'py> {
    bases: u64,
    reads: bool,
    mixed_sites: u64,
    traits: Option<PyRef<'py, Traits>>,
}

/// The keywords of Python's `Verdict`.
#[derive(IntoPyObject)]
pub struct Verdict {
    flags: Vec<&'static str>,
    usual: Option<u64>,
    lone: bool,
    short: bool,
    unrelated: bool,
    mixture: Option<&'static str>,
}

#[pyfunction]
pub fn verdicts(
    py: Python<'_>,
    job: &Job,
    genomes: Vec<GenomeFields>,
    queries: usize,
) -> PyResult<Vec<Verdict>> {
    let describe = |GenomeFields { bases, reads, mixed_sites, traits }| Described {
        bases,
        reads,
        mixed_sites,
        traits: traits.map(|each| each.0.clone()),
    };
    let samples: Vec<_> = genomes.into_iter().map(describe).collect();
    let found = job.run(py, move |_| Ok(pyspam_quality::verdicts(&samples, queries)))?;
    Ok(found
        .into_iter()
        .map(|each| Verdict {
            flags: each.flags.iter().map(|flag| flag.name()).collect(),
            usual: each.usual,
            lone: each.lone,
            short: each.short,
            unrelated: each.unrelated,
            mixture: each.mixture.map(|sign| sign.name()),
        })
        .collect())
}

#[derive(FromPyObject)]
struct ExpectedFields {
    start: f64,
    scale: f64,
    floor: f64,
    reach: f64,
    of_both: bool,
}

#[derive(FromPyObject)]
struct MemberFields {
    usable: f64,
    breadth: Option<f64>,
    biased: bool,
    suspect: bool,
}

#[pyclass(frozen, module = "pyspam._core")]
pub struct Rule(Arc<pyspam_pairs::Rule>);

#[pymethods]
impl Rule {
    #[new]
    fn new(expected: ExpectedFields, min_coverage: Option<f64>, members: Vec<MemberFields>) -> Self {
        let ExpectedFields { start, scale, floor, reach, of_both } = expected;
        let members = members
            .into_iter()
            .map(|MemberFields { usable, breadth, biased, suspect }| Member {
                usable,
                breadth,
                biased,
                suspect,
            })
            .collect();
        Self(Arc::new(pyspam_pairs::Rule {
            expected: Expected { start, scale, floor, reach, of_both },
            min_coverage,
            members,
        }))
    }

    fn judged(&self, estimator: &Estimator) -> Estimator {
        Estimator(Arc::new(Judged { estimator: Arc::clone(&estimator.0), rule: Arc::clone(&self.0) }))
    }

    /// For one sample with each: the standing, from the share of mismatches and the two coverages.
    fn standings(&self, row: usize, rates: Vec<f64>, own: Vec<f64>, others: Vec<f64>) -> Vec<u8> {
        let standing = |(column, ((rate, own), other)): (usize, ((f64, f64), f64))| {
            let measure = Measure { distance: rate, interval: [rate; 2], identity: 1.0 - rate };
            self.0.judge(Estimate::new(Tally::default(), measure, [own, other], 0.0), row, column).standing
                as u8
        };
        rates.into_iter().zip(own).zip(others).enumerate().map(standing).collect()
    }
}
