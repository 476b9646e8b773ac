//! The spaced-word methods.

use std::sync::Arc;

use pyo3::prelude::*;
use pyspam_seq::{Dna, Model, Pairs};
use pyspam_spaced::{Pattern, Settings};

use crate::job::{Job, raise};
use crate::samples::Samples;
use crate::table::Table;

/// Checks the given patterns, or generates `count` of them if there are none.
#[pyfunction]
pub fn patterns(
    given: Vec<String>,
    weight: usize,
    dont_care: usize,
    count: usize,
    seed: u64,
) -> PyResult<Vec<String>> {
    let patterns = if given.is_empty() {
        Pattern::generate(weight, dont_care, count, seed)
    } else {
        given.iter().map(|text| text.parse()).collect()
    };
    Ok(patterns.map_err(raise)?.iter().map(Pattern::to_string).collect())
}

#[derive(FromPyObject)]
pub struct SpacedOptions {
    pattern: String,
    threshold: i32,
    max_repeats: u32,
}

/// The table, each sample's windows skipped as repeats, and whether the filter keeps chance matches out.
#[pyfunction]
pub fn compare_spaced(
    py: Python<'_>,
    job: &Job,
    samples: &Samples,
    options: SpacedOptions,
    model: &str,
) -> PyResult<(Table, Vec<u64>, bool)> {
    let SpacedOptions { pattern, threshold, max_repeats } = options;
    let settings = Settings { threshold, max_repeats, ..Settings::new(pattern.parse().map_err(raise)?) };
    let (samples, simd, model) = (Arc::clone(&samples.0), job.simd, model.parse::<Model>().map_err(raise)?);
    job.run(py, move |control| {
        let genomes: Vec<&Dna> = samples.iter().map(|sample| &sample.dna).collect();
        let pairs = Pairs::all(genomes.len());
        let joined = pyspam_spaced::join(&genomes, pairs, &settings, simd, control)?;
        let table = pyspam_spaced::estimate(&genomes, pairs, &joined, &settings, model);
        Ok((Table(table), joined.skipped, pyspam_spaced::filter_separates(&settings)))
    })
}
