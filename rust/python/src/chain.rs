//! Chained distances.

use std::sync::Arc;

use pyo3::prelude::*;
use pyspam_chain::{ChainEstimator, Settings};

use crate::evidence::{Estimator, Evidence, Layout, Stretches};
use crate::job::{Job, raise};
use crate::samples::Samples;

fn settings(scaled: u32, layout: &Layout) -> Settings {
    Settings { scaled, shard: layout.shard(), side: layout.side }
}

#[pyfunction]
pub fn gather_chains(
    py: Python<'_>,
    job: &Job,
    samples: &Samples,
    scaled: u32,
    layout: Layout,
    stretches: Option<&Stretches>,
) -> PyResult<Evidence> {
    let (loaded, stretches) = (Arc::clone(&samples.0), stretches.map(|each| Arc::clone(&each.0)));
    job.run(py, move |control| {
        let (pairs, settings) = (layout.pairs(loaded.samples.len()), settings(scaled, &layout));
        Ok(Evidence(Arc::new(pyspam_chain::gather(
            &loaded.samples,
            pairs,
            stretches.as_deref(),
            settings,
            control,
        )?)))
    })
}

#[pyfunction]
pub fn chains_paf(
    py: Python<'_>,
    job: &Job,
    samples: &Samples,
    scaled: u32,
    layout: Layout,
) -> PyResult<String> {
    let loaded = Arc::clone(&samples.0);
    job.run(py, move |control| {
        pyspam_chain::paf(
            &loaded.samples,
            layout.pairs(loaded.samples.len()),
            settings(scaled, &layout),
            control,
        )
    })
}

#[pyfunction]
pub fn chain_sampling(bases: usize, scaled: u32) -> u32 {
    pyspam_chain::sampling(bases, scaled)
}

#[pyfunction]
pub fn chain_estimator(model: &str, lengths: Vec<u64>, errors: Vec<f64>) -> PyResult<Estimator> {
    let model = (model != "logdet").then(|| model.parse()).transpose().map_err(raise)?;
    Ok(Estimator(Arc::new(ChainEstimator { model, lengths, errors })))
}
