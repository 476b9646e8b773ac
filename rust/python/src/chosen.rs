//! Comparing a list of pairs by spaced words.

use std::sync::Arc;

use pyo3::prelude::*;
use pyspam_pairs::{Pairs, Table};
use pyspam_spaced::{Compared, Settings, Wanted};
use rayon::prelude::*;

use crate::evidence::Estimator;
use crate::job::Job;
use crate::samples::Samples;
use crate::spaced::SpacedOptions;

#[pyclass(frozen, module = "pyspam._core")]
pub struct Chosen(Arc<(Vec<[usize; 2]>, Compared)>);

#[derive(FromPyObject)]
struct Choice {
    /// Which of the samples take part. The pairs count among those.
    places: Vec<usize>,
    pairs: Vec<[usize; 2]>,
    /// For each pair, the fields of [`Wanted`].
    wanted: Vec<(f64, f64)>,
    pass_bytes: usize,
}

#[pymethods]
impl Chosen {
    #[new]
    fn new(
        py: Python<'_>,
        job: &Job,
        samples: &Samples,
        options: SpacedOptions,
        choice: Choice,
    ) -> PyResult<Self> {
        let Choice { places, pairs, wanted, pass_bytes } = choice;
        let (settings, loaded) = (Settings { pass_bytes, ..options.parse()?.0 }, Arc::clone(&samples.0));
        job.run(py, move |control| {
            let wanted: Vec<_> = wanted.into_iter().map(|(rate, matches)| Wanted { rate, matches }).collect();
            let genomes: Vec<_> = places.iter().map(|&place| &loaded.samples[place].dna).collect();
            let compared = pyspam_spaced::compare_chosen(&genomes, &pairs, &wanted, &settings, control)?;
            Ok(Self(Arc::new((pairs, compared))))
        })
    }

    #[getter]
    fn skipped(&self) -> Vec<u64> {
        self.0.1.skipped.clone()
    }

    /// Of the pairs that were not dropped.
    fn table(&self, py: Python<'_>, job: &Job, estimator: &Estimator) -> PyResult<crate::table::Table> {
        let (own, estimator) = (Arc::clone(&self.0), Arc::clone(&estimator.0));
        job.run(py, move |_| {
            let (pairs, Compared { sums, skipped }) = &*own;
            let estimate = |(pair, sums): &(usize, [u64; 6])| {
                let [row, column] = pairs[*pair];
                ((row, column), estimator.estimate(&sums[..estimator.width()], row, column))
            };
            let (listed, estimates) = sums.par_iter().map(estimate).unzip();
            Ok(crate::table::Table(Table {
                pairs: Pairs::new(skipped.len(), None),
                estimates,
                listed: Some(listed),
            }))
        })
    }
}
