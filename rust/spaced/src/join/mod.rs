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
//! 5. [`sums`] holds the running tallies.

mod bucket;
mod chunk;
mod cluster;
mod component;
mod greedy;
mod plan;
mod pool;
mod scan;
mod spread;
mod sums;
mod twins;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pyspam_seq::{Control, Dna, Pairs, Result, Simd, Tally, dispatch};
use rayon::prelude::*;

use self::bucket::Bucket;
use self::chunk::Chunk;
use self::cluster::Clusters;
use self::component::Components;
use self::plan::Plan;
use self::scan::Scanner;
use self::sums::{Sums, Totals};
use self::twins::Piece;
use crate::Pattern;
use crate::kernel::{Kernel, Shape};
use crate::window::Scorer;

/// Genomes in a cohort.
const COHORT: usize = 32;
/// A thread takes this many neighbouring buckets, whose lists share cache lines.
const BUCKET_RUN: usize = 4;

#[derive(Debug, Clone)]
pub struct Settings {
    pub pattern: Pattern,
    /// A match is kept if its score is above this.
    pub threshold: i32,
    /// A spaced word that occurs more often than this in a genome is skipped in that genome.
    pub max_repeats: u32,
    /// The size that the lists of one pass aim for. It changes the time, never the result.
    pub pass_bytes: usize,
}

impl Settings {
    pub const MAX_REPEATS_LIMIT: u32 = 4096;

    pub fn new(pattern: Pattern) -> Self {
        Self { pattern, threshold: 0, max_repeats: 256, pass_bytes: 200 << 20 }
    }

    /// The windows of `dna` that the join looks at: an asymmetric pattern needs both strands of each.
    pub fn windows(&self, dna: &Dna) -> u64 {
        dna.windows(self.pattern.length()) * self.strands()
    }

    fn strands(&self) -> u64 {
        if self.pattern.is_symmetric() { 1 } else { 2 }
    }
}

pub struct Joined {
    pub tallies: Vec<Tally>,
    /// For each genome, the windows skipped as repeats.
    pub skipped: Vec<u64>,
}

/// Tallies the filtered, one-to-one spaced-word matches of each pair, on the current rayon pool.
pub fn join(
    genomes: &[&Dna],
    pairs: Pairs,
    settings: &Settings,
    simd: Simd,
    control: &Control,
) -> Result<Joined> {
    let skipped = genomes.iter().map(|_| AtomicU64::new(0)).collect();
    let job = Job { genomes, settings, totals: Totals::new(pairs), skipped, control };
    dispatch!(simd, kernel => match settings.pattern.length() {
        ..=128 => job.run::<_, 4>(kernel),
        129..=256 => job.run::<_, 8>(kernel),
        _ => job.run::<_, 32>(kernel),
    })?;
    Ok(Joined {
        tallies: job.totals.into_tallies(settings.pattern.dont_care()),
        skipped: job.skipped.into_iter().map(AtomicU64::into_inner).collect(),
    })
}

struct Job<'a> {
    genomes: &'a [&'a Dna],
    settings: &'a Settings,
    totals: Totals,
    skipped: Vec<AtomicU64>,
    control: &'a Control,
}

/// One thread's buffers, kept from bucket to bucket.
struct Worker<'a, const W: usize> {
    scanner: Scanner,
    bucket: Bucket,
    clusters: Clusters<W>,
    components: Components<W>,
    sums: Sums<'a>,
}

impl Job<'_> {
    fn run<K: Kernel, const W: usize>(&self, kernel: K) -> Result<()> {
        let Settings { pattern, threshold, .. } = self.settings;
        let (scorer, shape) = (Scorer::<W>::new(pattern, *threshold), Shape::<W>::new(pattern.length()));
        let mut pieces = Piece::split(self.genomes);
        self.control.begin(pieces.len() as u64);
        for cohort in pieces.chunk_by_mut(|a, b| a.cohort() == b.cohort()) {
            twins::find_spans(kernel, cohort, &shape, self.control)?;
        }
        let position_bits = 20;
        let (pool, mut chunks) = pool::build(pieces, pattern.length(), position_bits);
        let windows = chunks.iter().map(Chunk::windows).sum::<u64>() * self.settings.strands();
        let plan = Plan::new(windows, position_bits, self.settings);
        let threads = rayon::current_num_threads().min(plan.buckets().div_ceil(BUCKET_RUN));
        let mut workers: Vec<Worker<W>> = (0..threads)
            .map(|_| Worker {
                scanner: Scanner::new(pattern),
                bucket: Bucket::default(),
                clusters: Clusters::new(shape.clone()),
                components: Components::new(scorer.clone(), pattern.length()),
                sums: Sums::new(&self.totals, pattern.dont_care()),
            })
            .collect();
        self.control.begin(plan.buckets() as u64);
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
                    self.join_bucket(kernel, worker, &pool, palindromes, (&scorer, &shape))?;
                    self.control.advance(u64::from(!palindromes))
                })
            })?;
        }
        workers.par_iter_mut().for_each(|worker| worker.sums.flush());
        Ok(())
    }

    fn join_bucket<K: Kernel, const W: usize>(
        &self,
        kernel: K,
        Worker { bucket, clusters, components, sums, .. }: &mut Worker<W>,
        pool: &Dna,
        palindromes: bool,
        (scorer, shape): (&Scorer<W>, &Shape<W>),
    ) -> Result<()> {
        let Settings { pattern, max_repeats, .. } = self.settings;
        let word = |occurrence: &bucket::Occurrence| occurrence.window(kernel, pool, shape).word(pattern);
        bucket.skip_repeats(*max_repeats, word, |genome, count| {
            self.skipped[genome].fetch_add(count, Relaxed);
        });
        if palindromes {
            bucket.group_exactly(word);
        }
        // The vector filter sees one orientation, and a palindrome may match in the other.
        let limit = (!palindromes).then(|| scorer.cost_limit());
        clusters.build(kernel, pool, bucket.occurrences(), limit, self.control)?;
        components.tally(kernel, clusters, palindromes, sums, self.control)
    }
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
