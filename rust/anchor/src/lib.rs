//! Anchor distances (Haubold, Klötzl and Pfaffelhuber 2015), with the rules of andi 0.14.

mod anchors;
mod build;
mod counts;
mod estimate;
mod index;
mod text;
mod threshold;

use std::sync::Mutex;

use pyspam_input::Sample;
use pyspam_pairs::{Evidence, Pairs, Shard, Stretches};
use pyspam_runtime::{Control, Error, InstructionSet, Result, Simd, dispatch};
use rayon::prelude::*;

use self::counts::Counter;
pub use self::estimate::{AnchorEstimator, AnchorModel};
use self::index::Index;
use self::threshold::minimum_length;

/// Positions on both strands must fit 32 bits.
pub const MAX_BASES: usize = (1 << 31) - 1024;

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// How often a chance match may reach the minimum length of an anchor.
    pub significance: f64,
    pub model: AnchorModel,
    /// Shards take the subjects in turn.
    pub shard: Shard,
}

/// Compares each pair in both directions. Each thread has one index at most, and one that runs out of
/// subjects helps to build and search the others. `numbers` are those of the samples in the whole job.
pub fn gather(
    samples: &[&Sample],
    numbers: &[usize],
    pairs: Pairs,
    stretches: Option<&Stretches>,
    settings: Settings,
    simd: Simd,
    control: &Control,
) -> Result<Evidence> {
    if let Some(large) = samples.iter().find(|sample| sample.dna.len() > MAX_BASES) {
        let cause = format!(
            "{} bases, and anchors take up to {MAX_BASES}; use a spaced-word method",
            large.dna.len()
        );
        return Err(Error::in_file(&large.origin, cause));
    }
    // Nothing here fills a 512-bit register, and merely using them slows some processors down.
    #[cfg(target_arch = "x86_64")]
    let simd = if let Simd::Avx512(set) = simd { Simd::Avx2(set.avx2()) } else { simd };
    let mut subjects: Vec<usize> =
        (0..samples.len()).filter(|&each| settings.shard.has(numbers[each])).collect();
    subjects.sort_by_key(|&subject| samples[subject].dna.len());
    let queries = |subject| (0..samples.len()).filter(move |&query| pairs.holds(query, subject));
    control.begin(subjects.iter().map(|&subject| queries(subject).count() as u64).sum());
    let (blocks, width) = (stretches.map_or(1, |stretches| stretches.blocks), settings.model.width());
    let (subjects, evidence) = (Mutex::new(subjects), Mutex::new(Evidence::zeros(pairs, blocks, width)));
    let next_largest = || subjects.lock().expect("popping does not panic").pop();
    (0..rayon::current_num_threads().min(samples.len())).into_par_iter().try_for_each(|_| {
        let mut index = None;
        while let Some(subject) = next_largest() {
            let dna = &samples[subject].dna;
            let index = index.get_or_insert_with(|| Index::with_capacity(dna.len()));
            index.build(dna, control)?;
            let minimum = minimum_length(dna.gc_share(), 2 * dna.len(), settings.significance);
            let parts = rayon::current_num_threads().div_ceil(pairs.count().max(1));
            queries(subject).collect::<Vec<_>>().into_par_iter().try_for_each(|query| {
                let counter = Counter {
                    query: &samples[query].dna,
                    text: &index.text.dna,
                    minimum,
                    composition: settings.model == AnchorModel::LogDet,
                    labels: stretches.map(|stretches| &stretches.labels[query]),
                };
                let counts = dispatch!(simd, set => {
                    let anchors = anchors::find(set, index, counter.query, minimum, parts, control)?;
                    set.run(#[inline(always)] || counter.count(&anchors, blocks))
                });
                let pair = pairs.index(query.min(subject), query.max(subject));
                let values = &mut evidence.lock().expect("storing does not panic").values;
                for (counts, fields) in counts.iter().zip(values[pair * blocks * width..].chunks_mut(width)) {
                    counts.add_to(fields, usize::from(query > subject));
                }
                control.advance(1)
            })?;
        }
        Ok(())
    })?;
    Ok(evidence.into_inner().expect("storing does not panic"))
}
