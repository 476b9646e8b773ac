//! The spaced-word methods.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyspam_input::Sketched;
use pyspam_pairs::{Model, Noise, Shard};
use pyspam_runtime::release_freed_memory;
use pyspam_spaced::{Genomes, Pattern, Profile, Settings, SpacedEstimator};
use rayon::prelude::*;

use crate::evidence::{Estimator, Evidence, Layout, Stretches};
use crate::job::{Job, raise};
use crate::samples::Samples;

/// For work that comes without a [`Layout`].
const PASS_BYTES: usize = 200 << 20;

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
    calibrated: bool,
    model: String,
    pattern: String,
    threshold: i32,
    max_repeats: u32,
    scaled: u32,
}

impl SpacedOptions {
    pub fn parse(&self) -> PyResult<(Settings, Model)> {
        let Self { calibrated, threshold, max_repeats, scaled, .. } = *self;
        let pattern = self.pattern.parse().map_err(raise)?;
        let (shard, pass_bytes) = (Shard::WHOLE, PASS_BYTES);
        let settings = Settings { pattern, threshold, max_repeats, calibrated, scaled, shard, pass_bytes };
        Ok((settings, self.model.parse().map_err(raise)?))
    }
}

/// Python's `Unread`.
#[derive(FromPyObject)]
pub struct Unread {
    sketch: PathBuf,
    offset: u64,
    size: u64,
    checksum: u32,
    bases: usize,
}

#[derive(FromPyObject)]
pub enum Given<'py> {
    Held(PyRef<'py, Samples>),
    Unread(Vec<Unread>),
}

/// The evidence, and each sample's windows skipped as repeats.
#[pyfunction]
pub fn gather_spaced(
    py: Python<'_>,
    job: &Job,
    samples: Given,
    options: SpacedOptions,
    layout: Layout,
    stretches: Option<&Stretches>,
) -> PyResult<(Evidence, Vec<u64>)> {
    let settings = Settings { shard: layout.shard(), pass_bytes: layout.pass_bytes, ..options.parse()?.0 };
    let (loaded, unread) = match samples {
        Given::Held(samples) => (Some(Arc::clone(&samples.0)), Vec::new()),
        Given::Unread(unread) => (None, unread),
    };
    let stretches = stretches.map(|each| Arc::clone(&each.0));
    job.run(py, move |control| {
        let count = loaded.as_ref().map_or(unread.len(), |loaded| loaded.samples.len());
        let (pairs, mut skipped) = (layout.pairs(count), vec![0; count]);
        let evidence = pyspam_pairs::Evidence::by_tiles(pairs, layout.side, control, |numbers, tile| {
            let stretches = stretches.as_ref().map(|all| all.of(numbers));
            let join = |genomes: Genomes| {
                pyspam_spaced::join(genomes, tile, stretches.as_ref(), &settings, control.simd(), control)
            };
            let joined = if let Some(loaded) = &loaded {
                join(Genomes::Held(
                    &numbers.iter().map(|&number| &loaded.samples[number].dna).collect::<Vec<_>>(),
                ))?
            } else {
                let read = |at: usize| {
                    let Unread { ref sketch, offset, size, checksum, .. } = unread[numbers[at]];
                    Sketched { path: sketch.clone(), offset, bytes: size, checksum }.read()
                };
                release_freed_memory();
                join(Genomes::Stored {
                    lengths: &numbers.iter().map(|&number| unread[number].bases).collect::<Vec<_>>(),
                    read: &read,
                })?
            };
            numbers.iter().zip(joined.skipped).for_each(|(&number, count)| skipped[number] = count);
            Ok(joined.evidence)
        })?;
        Ok((Evidence(Arc::new(evidence)), skipped))
    })
}

/// Python's `Profile` of a sample.
#[derive(FromPyObject)]
pub struct Genome {
    /// On one strand.
    windows: u64,
    gc: f64,
    errors: f64,
    excess: f64,
    spread: f64,
    twice: f64,
}

/// `skipped` has each genome's windows skipped as repeats.
fn profiles(settings: &Settings, genomes: &[Genome], skipped: &[u64]) -> Vec<Profile> {
    let profile = |(&Genome { windows, gc, errors, excess, spread, twice }, &skipped)| Profile {
        windows: windows * settings.strands(),
        skipped,
        gc_share: gc,
        twice,
        noise: Noise { errors, excess, spread },
    };
    genomes.iter().zip(skipped).map(profile).collect()
}

/// The estimator, and whether the filter keeps chance matches out.
#[pyfunction]
#[pyo3(signature = (options, genomes, skipped, first_format = false))]
pub fn spaced_estimator(
    options: SpacedOptions,
    genomes: Vec<Genome>,
    skipped: Vec<u64>,
    first_format: bool,
) -> PyResult<(Estimator, bool)> {
    let (settings, model) = options.parse()?;
    let (profiles, separates) =
        (profiles(&settings, &genomes, &skipped), pyspam_spaced::filter_separates(&settings));
    let estimator = SpacedEstimator::new(settings, model, profiles);
    Ok((Estimator(Arc::new(if first_format { estimator.for_first_format() } else { estimator })), separates))
}

/// The columns of the table of a histogram.
type Bin = (i32, u64, u64, f64);

/// The bins of two samples, and their windows skipped as repeats.
#[pyfunction]
pub fn histogram(
    py: Python<'_>,
    job: &Job,
    samples: &Samples,
    options: SpacedOptions,
    genomes: Vec<Genome>,
) -> PyResult<(Vec<Bin>, Vec<u64>)> {
    let ((settings, model), loaded) = (options.parse()?, Arc::clone(&samples.0));
    job.run(py, move |control| {
        let pair = [0, 1].map(|sample| &loaded.samples[sample].dna);
        let mut profiles = profiles(&settings, &genomes, &[0; 2]);
        let bins = pyspam_spaced::by_score(pair, &mut profiles, &settings, model, control)?;
        let rows = bins.into_iter().map(|bin| (bin.score, bin.matches, bin.kept, bin.distance)).collect();
        Ok((rows, profiles.iter().map(|each| each.skipped).collect()))
    })
}

/// These samples as a sketch stores them. With `options`, only what the sampled windows cover is kept.
#[pyfunction]
pub fn pack(
    py: Python<'_>,
    job: &Job,
    samples: &Samples,
    numbers: Vec<usize>,
    options: Option<SpacedOptions>,
) -> PyResult<Vec<Vec<u8>>> {
    let (settings, loaded) = (options.map(|each| each.parse()).transpose()?, Arc::clone(&samples.0));
    job.run(py, move |control| {
        let pack = |&number: &usize| {
            let dna = &loaded.samples[number].dna;
            let thinned =
                settings.as_ref().map(|(settings, _)| pyspam_spaced::thin(dna, settings, control.simd()));
            control.check().map(|()| pyspam_dna::pack(thinned.as_ref().unwrap_or(dna)))
        };
        numbers.par_iter().map(pack).collect()
    })
}
