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
use super::counters::{Counters, Meter};
use super::filter::Member;
use super::greedy::Repeats;
use super::look::{PairSums, Wanted};
use super::plan::Plan;
use super::scan::Scanner;
use super::shelf::{COUNT_BITS, Shelf, Stocker};
use super::{room, share};
use crate::Settings;
use crate::kernel::Kernel;

const W: usize = 4;
/// The first look at a pair takes at least so many windows of a usual genome, and each later one twice as many.
const FIRST_LOOK: usize = 4000;

type Fields = [u64; 6];

pub struct Compared {
    /// The number and the sums of each pair that was not dropped.
    pub sums: Vec<(usize, Fields)>,
    /// For each genome of those pairs, the windows skipped as repeats.
    pub skipped: Vec<u64>,
}

struct Worker<'a> {
    stocker: Stocker<'a, W>,
    shelves: Vec<Shelf<W>>,
    matcher: Matcher,
    sums: Vec<PairSums>,
    skipped: Vec<u64>,
}

struct Matcher {
    repeats: Repeats<W>,
    members: Vec<Member<W>>,
    /// A window of the first shelf, and the second's entry for its digest.
    open: Vec<[u32; 2]>,
    /// The windows that may pass the filter, and then the digests and counters of those that do.
    near: Vec<[u32; 2]>,
    accepted: Vec<(u16, Counters)>,
    /// For each digest, its accepted matches.
    counts: Vec<u8>,
}

#[inline(always)]
fn add(fields: &mut Fields, counters: Counters, times: u32) {
    let mut own = Fields::default();
    (0..2).for_each(|word| Counters::empty_word(word, counters.0[word], &mut own));
    fields.iter_mut().zip(own).for_each(|(field, own)| *field += own * u64::from(times));
}

impl Matcher {
    /// A digest in which matches may compete.
    #[inline(always)]
    fn pair_up(
        &mut self,
        meter: &Meter<W>,
        [a, b]: [&Shelf<W>; 2],
        digest: u16,
        palindromes: bool,
        sums: &mut PairSums,
    ) {
        let windows @ [left, right] = [&a.planes[a.range(digest)], &b.planes[b.range(digest)]];
        // Most crowds are by chance. A palindrome may match on its other strand.
        let limit = if palindromes { u32::MAX } else { meter.scorer.cost_limit() };
        let mut any = false;
        for first in left {
            for second in right {
                any |= first.cost(second) < limit;
            }
        }
        if any {
            self.members.clear();
            for (own, holders) in windows.into_iter().zip([1, 2]) {
                self.members.extend(own.iter().map(|&planes| Member { planes, cohort_block: 0, holders }));
            }
            let before = sums.fields[0];
            let (profiles, _) = self.repeats.prepare(&self.members, palindromes, |_, _, _| ());
            self.repeats.pair(
                0,
                profiles - 1,
                #[inline(always)]
                |found| add(&mut sums.fields, found.counters, found.count),
            );
            let count = sums.fields[0] - before;
            sums.together += count * count.saturating_sub(1);
        }
    }

    /// Lists the matches of digests that are not crowded. Whether a window has a partner cannot be predicted.
    #[inline(always)]
    fn list(&mut self, meter: &Meter<W>, [a, b]: [&Shelf<W>; 2]) {
        const SIZE: u32 = (1 << COUNT_BITS) - 1;
        let (open, mut count) = (room(&mut self.open, a.digests.len() + 1, [0; 2]), 0);
        for (at, &digest) in (0..).zip(&a.digests) {
            open[count] = [at, b.table[usize::from(digest)]];
            count += usize::from(open[count][1] != 0);
        }
        let (near, mut found) = (room(&mut self.near, (count << COUNT_BITS) + 1, [0; 2]), 0);
        let limit = meter.scorer.cost_limit();
        while count > 0 {
            for index in 0..std::mem::take(&mut count) {
                let [at, entry] = open[index];
                near[found] = [at, entry >> COUNT_BITS];
                found += usize::from(
                    a.planes[at as usize].cost(&b.planes[(entry >> COUNT_BITS) as usize]) < limit,
                );
                open[count] = [at, entry + SIZE];
                count += usize::from(entry & SIZE > 1);
            }
        }
        self.accepted.clear();
        for &[i, j] in &near[..found] {
            let (i, j) = (i as usize, j as usize);
            let (first, second, digest) = (&a.planes[i], &b.planes[j], a.digests[i]);
            if let Some(difference) =
                meter.scorer.accept(first, second).filter(|_| a.table[usize::from(digest)] != 0)
            {
                let weighs = meter.passes(first, second, difference) & !(a.is_repeat[i] | b.is_repeat[j]);
                self.accepted.push((digest, meter.counters(difference, weighs)));
                self.counts[usize::from(digest)] += 1;
            }
        }
    }

    #[inline(always)]
    fn compare(
        &mut self,
        meter: &Meter<W>,
        shelves @ [a, b]: [&Shelf<W>; 2],
        palindromes: bool,
        sums: &mut PairSums,
    ) {
        self.list(meter, shelves);
        let (mut sum, mut contested) = (Counters::default(), Vec::new());
        for &(digest, counters) in &self.accepted {
            match std::mem::take(&mut self.counts[usize::from(digest)]) {
                0 => (),
                1 => sum = sum + counters,
                _ => contested.push(digest),
            }
            if sum.is_full() {
                add(&mut sums.fields, std::mem::take(&mut sum), 1);
            }
        }
        add(&mut sums.fields, sum, 1);
        let theirs = b.crowded.iter().filter(|&&digest| a.table[usize::from(digest)] != 0);
        for &digest in contested.iter().chain(&a.crowded).chain(theirs) {
            self.pair_up(meter, shelves, digest, palindromes, sums);
        }
    }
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
        let (repeats, counts) = (Repeats::new(stocker.meter.clone(), length, false), vec![0; plan.digests()]);
        let (members, open, near, accepted) = Default::default();
        let (shelves, matcher) = (
            genomes.iter().map(|_| Shelf::default()).collect(),
            Matcher { repeats, members, open, near, accepted, counts },
        );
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
        #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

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
