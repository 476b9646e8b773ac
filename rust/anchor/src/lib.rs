//! Anchor distances (Haubold, Klötzl and Pfaffelhuber 2015), with the rules of andi 0.14.

mod anchors;
mod build;
mod counts;
mod estimate;
mod index;
mod text;
mod threshold;

use std::sync::Mutex;

use pyspam_seq::{Control, Error, InstructionSet, Pairs, Result, Sample, Simd, Table, dispatch};
use rayon::prelude::*;

use self::counts::Counts;
pub use self::estimate::AnchorModel;
use self::index::Index;
use self::threshold::minimum_length;

/// Positions on both strands must fit 32 bits.
pub const MAX_BASES: usize = (1 << 31) - 1024;

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// How often a chance match may reach the minimum length of an anchor.
    pub significance: f64,
    pub model: AnchorModel,
}

/// Compares each pair in both directions. Each thread has one index at most, and one that runs out of
/// subjects helps to build and search the others.
pub fn compare(
    samples: &[Sample],
    pairs: Pairs,
    settings: Settings,
    simd: Simd,
    control: &Control,
) -> Result<Table> {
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
    let mut subjects: Vec<usize> = (0..samples.len()).collect();
    subjects.sort_by_key(|&subject| samples[subject].dna.len());
    let (subjects, directions) =
        (Mutex::new(subjects), Mutex::new(vec![[Counts::default(); 2]; pairs.count()]));
    let next_largest = || subjects.lock().expect("popping does not panic").pop();
    control.begin(2 * pairs.count() as u64);
    (0..rayon::current_num_threads().min(samples.len())).into_par_iter().try_for_each(|_| {
        let mut index = None;
        while let Some(subject) = next_largest() {
            let dna = &samples[subject].dna;
            let index = index.get_or_insert_with(|| Index::with_capacity(dna.len()));
            index.build(dna, control)?;
            let minimum = minimum_length(dna.gc_share(), 2 * dna.len(), settings.significance);
            let queries: Vec<usize> = (0..samples.len()).filter(|&query| pairs.holds(query, subject)).collect();
            let parts = rayon::current_num_threads().div_ceil(pairs.count().max(1));
            queries.into_par_iter().try_for_each(|query| {
                let (dna, composition) = (&samples[query].dna, settings.model == AnchorModel::LogDet);
                let counts = dispatch!(simd, set => {
                    let anchors = anchors::find(set, index, dna, minimum, parts, control)?;
                    set.run(#[inline(always)] || Counts::of(&anchors, dna, &index.text.dna, minimum, composition))
                });
                let pair = pairs.index(query.min(subject), query.max(subject));
                directions.lock().expect("storing does not panic")[pair][usize::from(query > subject)] = counts;
                control.advance(1)
            })?;
        }
        Ok(())
    })?;
    let directions = directions.into_inner().expect("storing does not panic");
    Ok(Table::from_fn(pairs, |pair, row, column| {
        estimate::estimate(
            &directions[pair],
            [row, column].map(|sample| samples[sample].dna.len()),
            settings.model,
        )
    }))
}
