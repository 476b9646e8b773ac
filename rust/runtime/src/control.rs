//! What a running job shares with its caller: threads, instruction set, progress and the request to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use crate::{Error, Result, Simd};

#[derive(Debug, Default)]
pub struct Control {
    done: AtomicU64,
    total: AtomicU64,
    /// For a job of several equal parts: the current one, and their number.
    part: [AtomicU64; 2],
    cancelled: Arc<AtomicBool>,
    simd: Simd,
    /// The bytes that the job may reserve, and the most that it has.
    allowance: Option<usize>,
    reserved: AtomicUsize,
}

impl Control {
    pub fn new(simd: Simd) -> Self {
        Self { simd, ..Self::default() }
    }

    /// For the steps whose work is mostly not in vectors.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// Runs `job` on a pool of its own, because rayon's global pool hangs in a forked child.
    pub fn run<T: Send>(&self, threads: usize, job: impl FnOnce(&Self) -> Result<T> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|error| Self::cannot_start(threads, error))?.install(|| job(self))
    }

    /// The system gives the same error whichever of its limits is reached.
    pub fn cannot_start(threads: usize, error: impl std::fmt::Display) -> Error {
        let (what, fewer) = match threads {
            1 => ("a thread".into(), ""),
            _ => (format!("{threads} threads"), "ask for fewer threads, or "),
        };
        Error::Option(format!(
            "cannot start {what} ({error}); {fewer}raise the limit on memory (ulimit -v, ulimit -d) or on \
             processes (ulimit -u)"
        ))
    }

    /// For a job within a step of this one: it stops with this one, and its progress is not shown.
    pub fn inner(&self) -> Self {
        Self { cancelled: Arc::clone(&self.cancelled), ..Self::new(self.simd) }
    }

    /// As [`Self::inner`], for a job that may take only so much memory.
    pub fn within(&self, allowance: usize) -> Self {
        Self { allowance: Some(allowance), ..self.inner() }
    }

    /// Announces that the job is about to hold `needed` bytes in all, on the way to a result of about so many `bases`.
    pub fn reserve(&self, needed: usize, bases: usize) -> Result<()> {
        self.reserved.fetch_max(needed, Relaxed);
        if self.allowance.is_some_and(|allowance| needed > allowance) {
            return Err(Error::Memory { needed, bases });
        }
        Ok(())
    }

    pub fn reserved(&self) -> usize {
        self.reserved.load(Relaxed)
    }

    /// Announces `total` steps of work.
    pub fn begin(&self, total: u64) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
    }

    /// Says that the steps from now on are those of one of `count` parts.
    pub fn enter_part(&self, number: usize, count: usize) {
        self.begin(0);
        self.part.iter().zip([number, count]).for_each(|(slot, value)| slot.store(value as u64, Relaxed));
    }

    /// Records finished steps, and fails if the job is to stop.
    pub fn advance(&self, steps: u64) -> Result<()> {
        self.done.fetch_add(steps, Relaxed);
        self.check()
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Steps done, and steps in all.
    pub fn progress(&self) -> (u64, u64) {
        let (done, total) = (self.done.load(Relaxed), self.total.load(Relaxed));
        match self.part.each_ref().map(|value| value.load(Relaxed)) {
            [_, ..=1] => (done, total),
            [number, count] => (100 * number + 100 * done / total.max(1), 100 * count),
        }
    }
}
