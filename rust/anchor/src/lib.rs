//! Anchor distances (Haubold, Klötzl and Pfaffelhuber 2015), with the rules of andi 0.14.

mod anchors;
mod build;
mod counts;
mod estimate;
mod index;
mod text;
mod threshold;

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

/// Compares each pair in both directions. There is one index at a time, built and searched by all threads.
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
    let mut directions = vec![[Counts::default(); 2]; pairs.count()];
    let mut index = Index::with_capacity(samples.iter().map(|sample| sample.dna.len()).max().unwrap_or(0));
    control.begin(2 * pairs.count() as u64);
    for (subject, sample) in samples.iter().enumerate() {
        let queries: Vec<usize> = (0..samples.len()).filter(|&query| pairs.holds(query, subject)).collect();
        index.build(&sample.dna, control)?;
        let minimum = minimum_length(sample.dna.gc_share(), 2 * sample.dna.len(), settings.significance);
        let parts = rayon::current_num_threads().saturating_mul(4).div_ceil(queries.len().max(1));
        let one_way = |&query: &usize| {
            let (dna, composition) = (&samples[query].dna, settings.model == AnchorModel::LogDet);
            let counts = dispatch!(simd, set => {
                let anchors = anchors::find(set, &index, dna, minimum, parts, control)?;
                set.run(#[inline(always)] || Counts::of(&anchors, dna, &index.text.dna, minimum, composition))
            });
            control.advance(1).map(|()| counts)
        };
        let found: Vec<Counts> = queries.par_iter().map(one_way).collect::<Result<_>>()?;
        for (query, counts) in queries.into_iter().zip(found) {
            directions[pairs.index(query.min(subject), query.max(subject))][usize::from(query > subject)] =
                counts;
        }
    }
    drop(index);
    Ok(Table::from_fn(pairs, |pair, row, column| {
        estimate::estimate(
            &directions[pair],
            [row, column].map(|sample| samples[sample].dna.len()),
            settings.model,
        )
    }))
}
