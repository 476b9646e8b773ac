//! All against all in one join: every window of every genome is listed by its spaced word, and the windows of each
//! word are compared.
//!
//! # The stages
//!
//! | | module | what it does |
//! | --- | --- | --- |
//! | 1 | [`order`], [`shared`] | puts relatives side by side, and finds the stretches that several genomes have letter for letter |
//! | 2 | [`merged`] | copies one of each into the merged DNA, and cuts that into [`chunk`]s |
//! | 3 | [`scan`], [`sieve`] | hashes each window's word, and lists it in the [`bucket`] of that hash |
//! | 4 | [`bucket`] | sorts one bucket by word, and drops the words that repeat too often |
//! | 5 | [`filter`] | links the windows that may pass the score filter, and finds the connected components |
//! | 6 | [`tally`] | scores each pair of distinct windows in a component once; [`greedy`] pairs up repeats |
//! | 7 | [`steps`], [`cells`], [`spread`], [`sums`], [`totals`] | adds that to the [`counters`] of each pair of genomes that has those windows |
//!
//! Buckets are small enough for the processor's cache. Stages 3 to 7 run once for each pass, which takes as many
//! buckets as memory allows; see [`plan`]. [`chosen`] gives the same sums for a list of pairs.
//!
//! # An example
//!
//! Take the pattern `1100011`, and four genomes of one window each:
//!
//! ```text
//! a  AC GTA CA
//! b  AC GTA CA    the same as a
//! c  AC GCA CA    one transition from a
//! d  AC TAC CA    the same word by chance
//! ```
//!
//! Stage 1 finds that a and b are the same, so the merged DNA has three windows, held by {a, b}, {c} and {d}. All
//! have the word `AC***CA`, and stages 3 and 4 bring them together. Stage 5 links the first two; d differs too much
//! from either, and goes no further. Stage 6 scores the first window with itself (282) and with the second (160).
//! Stage 7 gives the pair a-b a match without mismatches, and a-c and b-c each a match with one. The test at the
//! end of this file runs it.
//!
//! # Two words of our own
//!
//! Genomes go in *cohorts* of 32, so that the *holders* of a window, the genomes that have it, fit a 32-bit mask.
//! For the bootstrap each window also lies in a block of the genome. A `cohort_block` has the block in its top 8 bits
//! and the cohort in the low 24, and only windows that agree in both are merged or share a chunk.

mod bucket;
mod cells;
mod chosen;
mod chunk;
mod counters;
mod filter;
mod genomes;
mod greedy;
mod half;
mod histogram;
mod look;
mod matcher;
mod merged;
mod merging;
mod order;
mod plan;
mod scan;
mod shared;
mod shelf;
mod sieve;
mod spread;
mod steps;
mod sums;
mod tally;
mod thin;
mod totals;

use std::ops::Range;
use std::sync::Mutex;

use pyspam_dna::Dna;
use pyspam_pairs::{Evidence, Pairs, Stretches};
use pyspam_runtime::{Control, Result, Simd, dispatch};
use rayon::prelude::*;

use self::bucket::Bucket;
pub use self::chosen::{Compared, compare_chosen};
use self::counters::Meter;
use self::filter::Components;
pub use self::genomes::Genomes;
pub use self::histogram::Histogram;
pub use self::look::Wanted;
use self::scan::Scanner;
use self::sums::Sums;
use self::tally::Tallier;
pub use self::thin::thin;
use self::totals::Totals;
use crate::Settings;
use crate::kernel::{Kernel, Shape};

/// Genomes in a cohort.
const COHORT: usize = 32;
/// Up to this many genomes, their order hardly matters.
const SORTED_FROM: usize = 24;
/// A thread takes this many neighbouring buckets, whose lists share cache lines.
const BUCKET_RUN: usize = 4;

pub struct Joined {
    pub evidence: Evidence,
    /// For each genome, the windows skipped as repeats.
    pub skipped: Vec<u64>,
}

/// Sums the filtered, one-to-one spaced-word matches of each pair, on the current rayon pool.
pub fn join(
    genomes: Genomes,
    pairs: Pairs,
    stretches: Option<&Stretches>,
    settings: &Settings,
    simd: Simd,
    control: &Control,
) -> Result<Joined> {
    let blocks = stretches.map_or(1, |stretches| stretches.blocks);
    let mut evidence = Evidence::zeros(pairs, blocks, settings.width());
    let sorted = |side: Range<usize>| -> Result<Vec<(usize, f64)>> {
        let found = match side.len() {
            ..=SORTED_FROM => (0..side.len()).map(|genome| (genome, 0.0)).collect(),
            _ => dispatch!(simd, set => order::by_similarity(set, genomes, side.clone()))?,
        };
        Ok(found.into_iter().map(|(genome, shared)| (side.start + genome, shared)).collect())
    };
    let first = pairs.queries.unwrap_or(0);
    let (order, shared): (Vec<_>, Vec<_>) =
        sorted(0..first)?.into_iter().chain(sorted(first..pairs.samples)?).unzip();
    let stretches = stretches.map(|all| all.of(&order));
    let (stretches, totals, shared) = (stretches.as_ref(), Totals::new(&mut evidence), &shared[..]);
    let (found, _) =
        Job { genomes, order: &order, shared, pairs, stretches, settings, totals, origin: None, control }
            .run(simd)?;
    let mut skipped = vec![0; order.len()];
    order.iter().zip(found).for_each(|(&genome, count)| skipped[genome] = count);
    Ok(Joined {
        evidence: if order.is_sorted() { evidence } else { order::restored(evidence, &order) },
        skipped,
    })
}

/// All one-to-one matches of two genomes in bins that meet at the threshold, and the windows skipped as repeats.
pub fn histogram(
    genomes: [&Dna; 2],
    settings: &Settings,
    simd: Simd,
    control: &Control,
) -> Result<(Vec<u64>, Histogram)> {
    let (pairs, origin) = (Pairs::new(2, None), Some(settings.threshold));
    let mut unused = Evidence::zeros(pairs, 1, settings.width());
    let (settings, totals) =
        (&Settings { threshold: i32::MIN, ..settings.clone() }, Totals::new(&mut unused));
    Job {
        genomes: Genomes::Held(&genomes),
        order: &[0, 1],
        shared: &[0.0; 2],
        pairs,
        stretches: None,
        settings,
        totals,
        origin,
        control,
    }
    .run(simd)
}

struct Job<'a> {
    genomes: Genomes<'a>,
    /// The genomes' numbers, as the join takes them.
    order: &'a [usize],
    /// Roughly how much of each genome its nearest has too.
    shared: &'a [f64],
    pairs: Pairs,
    stretches: Option<&'a Stretches>,
    settings: &'a Settings,
    totals: Totals<'a>,
    /// If there is one, matches go into a histogram with this origin, and not into the totals.
    origin: Option<i32>,
    control: &'a Control,
}

/// One thread's buffers, kept from bucket to bucket.
struct Worker<'a, const W: usize> {
    scanner: Scanner,
    bucket: Bucket,
    components: Components<W>,
    tallier: Tallier<W>,
    sums: Sums<'a>,
    histogram: Histogram,
    skipped: Vec<u64>,
}

impl<'a> Job<'a> {
    fn run(&'a self, simd: Simd) -> Result<(Vec<u64>, Histogram)> {
        // Each form of the join is slow to compile, so the rare long patterns go without AVX-512.
        match simd {
            _ if self.settings.pattern.length() <= 128 => {
                dispatch!(simd, kernel => self.run_with::<_, 4>(kernel))
            }
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(kernel) => self.run_long(kernel.avx2()),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(kernel) => self.run_long(kernel),
            #[cfg(target_arch = "aarch64")]
            Simd::Neon(kernel) => self.run_long(kernel),
            Simd::Portable(kernel) => self.run_long(kernel),
        }
    }

    fn run_long<K: Kernel>(&'a self, kernel: K) -> Result<(Vec<u64>, Histogram)> {
        match self.settings.pattern.length() {
            ..=256 => self.run_with::<_, 8>(kernel),
            _ => self.run_with::<_, 32>(kernel),
        }
    }

    fn run_with<K: Kernel, const W: usize>(&'a self, kernel: K) -> Result<(Vec<u64>, Histogram)> {
        let pattern = &self.settings.pattern;
        let (meter, shape) = (Meter::<W>::new(self.settings), Shape::<W>::new(pattern.length()));
        let (plan, merged, mut chunks) = self.merge(kernel, &shape)?;
        let threads =
            rayon::current_num_threads().min(chunks.len().max(plan.buckets().len().div_ceil(BUCKET_RUN)));
        let histogram = || Histogram { origin: self.origin.unwrap_or(0), ..Histogram::default() };
        let mut workers: Vec<Worker<W>> = (0..threads)
            .map(|_| Worker {
                scanner: Scanner::new(pattern),
                bucket: Bucket::default(),
                components: Components::new(shape.clone(), self.pairs, self.settings.calibrated),
                tallier: Tallier::new(meter.clone(), pattern.length(), self.origin.is_some()),
                sums: Sums::new(&self.totals, &meter.palette),
                histogram: histogram(),
                skipped: vec![0; self.order.len()],
            })
            .collect();
        self.control.begin(plan.buckets().len() as u64);
        for pass in plan.passes() {
            share(&mut workers, chunks.iter_mut(), |worker, chunk| {
                worker.scanner.scan(kernel, &merged, chunk, &plan, &pass);
                self.control.check()
            })?;
            // The palindromes come first, since theirs is the slowest bucket.
            share(&mut workers, (0..pass.buckets + 1).step_by(BUCKET_RUN).rev(), |worker, first| {
                (first..(first + BUCKET_RUN).min(pass.buckets + 1)).try_for_each(|bucket| {
                    let palindromes = bucket == pass.palindromes();
                    worker.bucket.list(&chunks, bucket, &plan);
                    self.join_bucket(
                        kernel,
                        worker,
                        &merged,
                        palindromes,
                        meter.scorer.cost_limit(),
                        &shape,
                    )?;
                    self.control.advance(u64::from(!palindromes))
                })
            })?;
        }
        workers.par_iter_mut().for_each(|worker| worker.sums.flush());
        let mut histogram = histogram();
        let bins = workers.iter().flat_map(|worker| &worker.histogram.bins);
        bins.for_each(|(bin, fields)| histogram.add_fields(*bin, *fields));
        let skipped = |genome: usize| workers.iter().map(|worker| worker.skipped[genome]).sum();
        Ok(((0..self.order.len()).map(skipped).collect(), histogram))
    }

    fn join_bucket<K: Kernel, const W: usize>(
        &self,
        kernel: K,
        Worker { bucket, components, tallier, sums, histogram, skipped, .. }: &mut Worker<W>,
        merged: &Dna,
        palindromes: bool,
        limit: u32,
        shape: &Shape<W>,
    ) -> Result<()> {
        let Settings { pattern, max_repeats, .. } = self.settings;
        let word = |occurrence: &bucket::Occurrence| occurrence.window(kernel, merged, shape).word(pattern);
        let prefetch = |occurrence: &bucket::Occurrence| occurrence.prefetch(merged, shape);
        bucket.skip_repeats(*max_repeats, prefetch, word, |genome, count| skipped[genome] += count);
        if self.pairs.queries.is_some() {
            bucket.keep_groups_with(|occurrence| occurrence.holders & sums.rows(occurrence.cohort()) != 0);
        }
        if palindromes {
            bucket.group_exactly(word);
        }
        // The vector filter sees one orientation, and a palindrome may match in the other.
        components.build(
            kernel,
            merged,
            bucket.occurrences(),
            (!palindromes).then_some(limit),
            self.control,
        )?;
        if self.origin.is_none() {
            return tallier.tally(kernel, components, palindromes, sums, self.control);
        }
        tallier.list(components, palindromes, |paired| histogram.add(&paired));
        Ok(())
    }
}

#[inline(always)]
fn cohort_of(cohort_block: u32) -> u32 {
    cohort_block & 0xff_ffff
}

/// Lets each worker take the next item until none is left.
fn share<Worker: Send, Item>(
    workers: &mut [Worker],
    items: impl Iterator<Item = Item> + Send,
    work: impl Fn(&mut Worker, Item) -> Result<()> + Sync,
) -> Result<()> {
    let items = Mutex::new(items);
    let next = || items.lock().expect("taking an item does not panic").next();
    workers
        .par_iter_mut()
        .try_for_each(|worker| std::iter::from_fn(next).try_for_each(|item| work(worker, item)))
}

/// The first `length` items of a buffer that only grows. What they hold is left over from earlier use.
#[inline(always)]
fn room<T: Copy>(buffer: &mut Vec<T>, length: usize, filler: T) -> &mut [T] {
    if buffer.len() < length {
        buffer.resize(length, filler);
    }
    &mut buffer[..length]
}

/// The numbers of the bits that are set, rising.
#[inline(always)]
fn bits(mut mask: u32) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros());
        mask &= mask.wrapping_sub(1);
        bit
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_above() {
        let genomes = ["ACGTACA", "ACGTACA", "ACGCACA", "ACTACCA"].map(|text| Dna::from_contigs([text]));
        let settings = Settings {
            pattern: "1100011".parse().unwrap(),
            threshold: 0,
            max_repeats: 1,
            calibrated: false,
            scaled: 1,
            shard: pyspam_pairs::Shard::WHOLE,
            pass_bytes: 1 << 20,
        };
        let (pairs, simd) = (Pairs::new(4, None), Simd::available()[0]);
        let joined =
            join(Genomes::Held(&genomes.each_ref()), pairs, None, &settings, simd, &Control::default())
                .unwrap();
        let found: Vec<_> = joined.evidence.values.chunks(4).map(|fields| (fields[0], fields[1])).collect();
        assert_eq!(found, [(1, 0), (1, 1), (0, 0), (1, 1), (0, 0), (0, 0)]);
    }
}
