//! The join's sums for a list of pairs. Where each genome has few partners, this spares it the chance matches and
//! the far relatives among all the others.
//!
//! Each genome is scanned into buckets as for the join. For one bucket, the windows of every genome are put on a
//! [`Shelf`], and each pair's shelves are matched. Now and then a [`super::look`] drops the hopeless pairs.

use std::ops::Range;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Result, dispatch};
use rayon::prelude::*;

use super::chunk::{Chunk, Span};
use super::look::{PairSums, Wanted};
use super::matcher::Matcher;
use super::plan::Plan;
use super::scan::Scanner;
use super::share;
use super::shelf::{Shelf, Stocker};
use crate::Settings;
use crate::kernel::Kernel;

const W: usize = 4;
/// The first look at a pair takes at least so many windows of a usual genome, and each later one twice as many.
const FIRST_LOOK: usize = 4000;

pub struct Compared {
    /// The number and the sums of each pair that was not dropped.
    pub sums: Vec<(usize, [u64; 6])>,
    /// For each genome of those pairs, the windows skipped as repeats.
    pub skipped: Vec<u64>,
}

struct Worker<'a> {
    stocker: Stocker<'a, W>,
    shelves: Vec<Shelf<W>>,
    matcher: Matcher<W>,
    sums: Vec<PairSums>,
    skipped: Vec<u64>,
}

/// The pattern must be symmetric and at most 128 long. Pairs with the same first genome should follow each other.
pub fn compare_chosen(
    genomes: &[&Dna],
    pairs: &[[usize; 2]],
    wanted: &[Wanted],
    settings: &Settings,
    control: &Control,
) -> Result<Compared> {
    assert!(settings.pattern.is_symmetric() && settings.pattern.length() <= 32 * W);
    dispatch!(control.simd().at_full_clock(), kernel => run(kernel, genomes, pairs, wanted, settings, control))
}

fn run<K: Kernel>(
    kernel: K,
    genomes: &[&Dna],
    pairs: &[[usize; 2]],
    wanted: &[Wanted],
    settings: &Settings,
    control: &Control,
) -> Result<Compared> {
    let (plan, length) =
        (Plan::for_chosen(genomes.iter().map(|dna| dna.len() as u64), settings), settings.pattern.length());
    let worker = |_| {
        let stocker = Stocker::new(settings, &plan);
        let matcher = Matcher::new(&stocker.meter, length, plan.digests());
        let shelves = genomes.iter().map(|_| Shelf::default()).collect();
        Worker {
            stocker,
            shelves,
            matcher,
            sums: vec![PairSums::default(); pairs.len()],
            skipped: vec![0; genomes.len()],
        }
    };
    let mut workers: Vec<_> =
        (0..rayon::current_num_threads().min(plan.buckets().len() + 1)).map(worker).collect();
    let total = |workers: &[Worker], pair: usize| PairSums {
        fields: std::array::from_fn(|field| workers.iter().map(|each| each.sums[pair].fields[field]).sum()),
        together: workers.iter().map(|each| each.sums[pair].together).sum(),
    };
    let used_by = |open: &[usize]| {
        let mut used = vec![false; genomes.len()];
        open.iter().flat_map(|&pair| pairs[pair]).for_each(|genome| used[genome] = true);
        used
    };
    let size = 1 << plan.position_bits;
    let mut chunks: Vec<Vec<Chunk>> = genomes
        .iter()
        .map(|dna| (0..dna.len()).step_by(size).map(|origin| Chunk::new(0, origin)).collect())
        .collect();
    let mut open: Vec<usize> = (0..pairs.len()).collect();
    let (buckets, usual) =
        (plan.buckets().len(), genomes.iter().map(|dna| dna.len()).sum::<usize>() / genomes.len().max(1));
    let mut look = (FIRST_LOOK * settings.scaled as usize * buckets).div_ceil(usual.max(1));
    control.begin(buckets as u64);
    for pass in plan.passes() {
        let needed = chunks.par_iter_mut().zip(genomes).zip(used_by(&open)).filter(|(_, used)| *used);
        let needed = needed.flat_map(|((own, dna), _)| own.par_iter_mut().map(move |chunk| (chunk, *dna)));
        needed.try_for_each_init(
            || Scanner::new(&settings.pattern),
            |scanner, (chunk, dna)| {
                chunk.spans = Span::cover(dna, chunk.origin..chunk.origin + size, length, 1).collect();
                scanner.scan(kernel, dna, chunk, &plan, &pass);
                chunk.spans = Vec::new();
                control.check()
            },
        )?;
        let compare = |workers: &mut [Worker], open: &[usize], buckets: Range<usize>| {
            // For each genome, its partners, and the last of them.
            let mut partners = vec![(0, 0); genomes.len()];
            for [a, b] in open.iter().map(|&pair| pairs[pair]) {
                (partners[a], partners[b]) = ((partners[a].0 + 1, b), (partners[b].0 + 1, a));
            }
            share(workers, buckets, |Worker { stocker, shelves, matcher, sums, skipped }, bucket| {
                let palindromes = bucket == pass.palindromes();
                kernel.run(
                    #[inline(always)]
                    || {
                        for (genome, &(count, partner)) in
                            partners.iter().enumerate().filter(|(_, each)| each.0 > 0)
                        {
                            let (earlier, own) = shelves.split_at_mut(genome);
                            let (source, only) = (
                                (genomes[genome], &chunks[genome][..]),
                                earlier.get(partner).filter(|_| count == 1),
                            );
                            skipped[genome] +=
                                stocker.fill(kernel, &mut own[0], source, (bucket, palindromes), only);
                        }
                    },
                );
                kernel.run(
                    #[inline(always)]
                    || {
                        for &pair in open {
                            matcher.compare(
                                &stocker.meter,
                                pairs[pair].map(|genome| &shelves[genome]),
                                palindromes,
                                &mut sums[pair],
                            );
                        }
                    },
                );
                control.advance(u64::from(!palindromes))
            })
        };
        let mut done = 0;
        while look < buckets && look <= pass.first + pass.buckets {
            compare(&mut workers, &open, std::mem::replace(&mut done, look - pass.first)..done)?;
            let drawn = look as f64 / buckets as f64;
            open.retain(|&pair| !wanted[pair].is_missed(&total(&workers, pair), drawn, settings));
            look *= 2;
        }
        compare(&mut workers, &open, done..pass.buckets + 1)?;
    }
    let skipped = |(genome, used): (usize, bool)| {
        workers.iter().filter(|_| used).map(|each| each.skipped[genome]).sum()
    };
    let skipped = used_by(&open).into_iter().enumerate().map(skipped).collect();
    Ok(Compared {
        sums: open.into_iter().map(|pair| (pair, total(&workers, pair).fields)).collect(),
        skipped,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use pyspam_pairs::{Pairs, Shard};
    use pyspam_runtime::Simd;

    use super::*;

    /// Copies of pieces of one text, with changes, so that words repeat within a genome and between them.
    fn genomes() -> impl Strategy<Value = Vec<Dna>> {
        let piece = (0..300_usize, 30..200_usize, prop::collection::vec((0..200_usize, 0..4_u8), 0..8));
        let pieces = prop::collection::vec(prop::collection::vec(piece, 0..12), 2..5);
        (prop::collection::vec(0..4_u8, 500), pieces).prop_map(|(text, genomes)| {
            let copy = |(start, length, changes): (usize, usize, Vec<(usize, u8)>)| {
                let mut codes = text[start..start + length].to_vec();
                changes.into_iter().for_each(|(at, code)| codes[at % length] = code);
                codes
            };
            genomes
                .into_iter()
                .map(|own| Dna::from_codes(&own.into_iter().flat_map(copy).collect::<Vec<_>>()))
                .collect()
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_sums_are_those_of_the_join(
            genomes in genomes(), half in prop::sample::select(vec!["11", "1101", "1110111", "11111111"]),
            calibrated: bool, max_repeats in prop::sample::select(vec![2, 256]), scaled in 1..4_u32, pass_bytes in 1..100_000_usize,
        ) {
            let pattern = format!("{half}{}{}", "0".repeat(24), half.chars().rev().collect::<String>()).parse().unwrap();
            let settings = Settings { pattern, threshold: 0, max_repeats, calibrated, scaled, shard: Shard::WHOLE, pass_bytes };
            let (genomes, pairs) = (genomes.iter().collect::<Vec<_>>(), Pairs::new(genomes.len(), None));
            let joined = crate::join(crate::Genomes::Held(&genomes), pairs, None, &settings, Simd::default(), &Control::default()).unwrap();
            let listed: Vec<[usize; 2]> = pairs.iter().map(Into::into).collect();
            for simd in Simd::available() {
                let all = vec![Wanted { rate: 1.0, matches: 0.0 }; listed.len()];
                let found = compare_chosen(&genomes, &listed, &all, &settings, &Control::new(simd)).unwrap();
                let sums: Vec<u64> = found.sums.iter().flat_map(|(_, sums)| sums[..settings.width()].to_vec()).collect();
                prop_assert_eq!((&sums, &found.skipped), (&joined.evidence.values, &joined.skipped));
            }
        }
    }
}
