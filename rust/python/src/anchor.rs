//! Anchor distances.

use std::sync::Arc;

use pyo3::prelude::*;
use pyspam_anchor::{AnchorEstimator, Settings};

use crate::evidence::{Estimator, Evidence, Layout, Stretches};
use crate::job::{Job, raise};
use crate::samples::Samples;

#[derive(FromPyObject)]
pub struct AnchorOptions {
    model: String,
    significance: f64,
}

#[pyfunction]
pub fn gather_anchors(
    py: Python<'_>,
    job: &Job,
    samples: &Samples,
    options: AnchorOptions,
    layout: Layout,
    stretches: Option<&Stretches>,
) -> PyResult<Evidence> {
    let model = options.model.parse().map_err(raise)?;
    let settings = Settings { significance: options.significance, model, shard: layout.shard() };
    let (loaded, stretches, simd) =
        (Arc::clone(&samples.0), stretches.map(|each| Arc::clone(&each.0)), job.simd);
    job.run(py, move |control| {
        let pairs = layout.pairs(loaded.samples.len());
        let evidence = pyspam_pairs::Evidence::by_tiles(pairs, layout.side, control, |numbers, tile| {
            let samples: Vec<_> = numbers.iter().map(|&number| &loaded.samples[number]).collect();
            let stretches = stretches.as_ref().map(|all| all.of(numbers));
            pyspam_anchor::gather(&samples, numbers, tile, stretches.as_ref(), settings, simd, control)
        })?;
        Ok(Evidence(Arc::new(evidence)))
    })
}

#[pyfunction]
pub fn anchor_estimator(model: &str, lengths: Vec<u64>) -> PyResult<Estimator> {
    Ok(Estimator(Arc::new(AnchorEstimator { model: model.parse().map_err(raise)?, lengths })))
}
