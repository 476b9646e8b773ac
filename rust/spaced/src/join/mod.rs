//! All against all in one join.
//!
//! Genomes go in *cohorts* of 32, so that a set of them is a 32-bit mask of *holders*. Close genomes share
//! most windows, and [`twins`] first reduces each shared stretch to one copy with several holders. What
//! is left goes into the [`pool`].
//!
//! Spaced words are hashed, and the hash range is cut into *buckets* small enough for the processor's cache.
//! A *pass* covers as many buckets as memory allows:
//!
//! 1. [`scan`] goes through each [`chunk`] of the pool and lists, for each bucket, where its words occur.
//! 2. [`bucket`] collects one bucket's occurrences, sorts them, and drops words that repeat too often.
//! 3. [`cluster`] fetches their windows and joins those that may pass the filter into *components*. That
//!    rejects the background.
//! 4. [`component`] scores each pair of distinct windows once, and [`spread`] adds the result to every pair of
//!    genomes that holds them. Only a component in which a genome occurs twice needs [`greedy`] pairing.
//! 5. [`sums`] holds the running tallies, each a packed [`cell`].
//!
//! For the bootstrap each window also has a *block*. A *lot* is a block in the top 8 bits and a cohort in the
//! low 24, and only windows of one lot are merged or share a chunk.

mod bucket;
mod cell;
mod chunk;
mod cluster;
mod component;
mod distinct;
mod greedy;
mod histogram;
mod plan;
mod pool;
mod scan;
mod spread;
mod sums;
mod thin;
mod twins;

use std::sync::Mutex;

use pyspam_seq::{Control, Dna, Evidence, Pairs, Result, Simd, Stretches, dispatch};
use rayon::prelude::*;

use self::bucket::Bucket;
use self::cell::Meter;
use self::cluster::Clusters;
use self::component::Components;
pub use self::histogram::Histogram;
use self::plan::Plan;
use self::scan::Scanner;
use self::sums::{Sums, Totals};
pub use self::thin::thin;
use self::twins::Piece;
use crate::Settings;
use crate::kernel::{Kernel, Shape};

/// Genomes in a cohort.
const COHORT: usize = 32;
/// Twins are looked for if more than one word in this many is used.
const MAX_TWINS_SPARSENESS: u64 = 24;
/// A thread takes this many neighbouring buckets, whose lists share cache lines.
const BUCKET_RUN: usize = 4;

pub struct Joined {
    pub evidence: Evidence,
    /// For each genome, the windows skipped as repeats.
    pub skipped: Vec<u64>,
}

/// Sums the filtered, one-to-one spaced-word matches of each pair, on the current rayon pool.
pub fn join(
    genomes: &[&Dna],
    pairs: Pairs,
    stretches: Option<&Stretches>,
    settings: &Settings,
    simd: Simd,
    control: &Control,
) -> Result<Joined> {
    let blocks = stretches.map_or(1, |stretches| stretches.blocks);
    let mut evidence = Evidence::zeros(pairs, blocks, settings.width());
    let totals = Totals::new(&mut evidence);
    let (skipped, _) =
        Job { genomes, pairs, stretches, settings, totals, origin: None, control }.run(simd)?;
    Ok(Joined { evidence, skipped })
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
    Job { genomes: &genomes, pairs, stretches: None, settings, totals, origin, control }.run(simd)
}

struct Job<'a> {
    genomes: &'a [&'a Dna],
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
    clusters: Clusters<W>,
    components: Components<W>,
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
        let mut pieces = Piece::split(self.genomes, self.stretches, pattern.length());
        self.control.begin(pieces.len() as u64);
        let mut lots = 0;
        for lot in pieces.chunk_by_mut(|a, b| a.lot == b.lot) {
            if self.settings.sparseness() < MAX_TWINS_SPARSENESS {
                twins::find_spans(kernel, lot, &shape, self.control)?;
            } else {
                lot.iter_mut().for_each(|piece| twins::own_spans(piece, pattern.length()));
            }
            lots += 1;
        }
        let windows: u64 =
            pieces.iter().flat_map(|piece| &piece.spans).map(|span| u64::from(span.windows)).sum();
        let plan = Plan::new(windows * self.settings.strands(), lots, self.settings);
        let (pool, mut chunks) = pool::build(pieces, pattern.length(), plan.position_bits);
        let threads =
            rayon::current_num_threads().min(chunks.len().max(plan.buckets().len().div_ceil(BUCKET_RUN)));
        let histogram = || Histogram { origin: self.origin.unwrap_or(0), ..Histogram::default() };
        let mut workers: Vec<Worker<W>> = (0..threads)
            .map(|_| Worker {
                scanner: Scanner::new(pattern),
                bucket: Bucket::default(),
                clusters: Clusters::new(shape.clone(), self.pairs),
                components: Components::new(meter.clone(), pattern.length()),
                sums: Sums::new(&self.totals),
                histogram: histogram(),
                skipped: vec![0; self.genomes.len()],
            })
            .collect();
        self.control.begin(plan.buckets().len() as u64);
        for pass in plan.passes() {
            share(&mut workers, chunks.iter_mut(), |worker, chunk| {
                worker.scanner.scan(kernel, &pool, chunk, &plan, &pass);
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
                        &pool,
                        palindromes,
                        (meter.scorer.cost_limit(), &shape),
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
        Ok(((0..self.genomes.len()).map(skipped).collect(), histogram))
    }

    fn join_bucket<K: Kernel, const W: usize>(
        &self,
        kernel: K,
        Worker { bucket, clusters, components, sums, histogram, skipped, .. }: &mut Worker<W>,
        pool: &Dna,
        palindromes: bool,
        (limit, shape): (u32, &Shape<W>),
    ) -> Result<()> {
        let Settings { pattern, max_repeats, .. } = self.settings;
        let word = |occurrence: &bucket::Occurrence| occurrence.window(kernel, pool, shape).word(pattern);
        bucket.skip_repeats(*max_repeats, word, |genome, count| skipped[genome] += count);
        if self.pairs.queries.is_some() {
            bucket.keep_groups_with(|occurrence| occurrence.holders & sums.rows(occurrence.cohort()) != 0);
        }
        if palindromes {
            bucket.group_exactly(word);
        }
        // The vector filter sees one orientation, and a palindrome may match in the other.
        clusters.build(kernel, pool, bucket.occurrences(), (!palindromes).then_some(limit), self.control)?;
        if self.origin.is_none() {
            return components.tally(kernel, clusters, palindromes, sums, self.control);
        }
        components.list(clusters, palindromes, |score, cell, count| histogram.add(score, cell, count));
        Ok(())
    }
}

#[inline(always)]
fn cohort_of(lot: u32) -> u32 {
    lot & 0xff_ffff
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
