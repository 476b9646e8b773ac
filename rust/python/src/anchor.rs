//! Anchor distances.

use std::sync::Arc;

use pyo3::prelude::*;
use pyspam_anchor::Settings;
use pyspam_seq::Pairs;

use crate::job::{Job, raise};
use crate::samples::Samples;
use crate::table::Table;

#[pyfunction]
pub fn compare_anchors(
    py: Python<'_>,
    job: &Job,
    samples: &Samples,
    significance: f64,
    model: &str,
) -> PyResult<Table> {
    let settings = Settings { significance, model: model.parse().map_err(raise)? };
    let (samples, simd) = (Arc::clone(&samples.0), job.simd);
    job.run(py, move |control| {
        pyspam_anchor::compare(&samples, Pairs::all(samples.len()), settings, simd, control).map(Table)
    })
}
