//! Laying a reference out beside a read.

use std::ops::Range;

use pyspam_dna::{AMBIGUOUS, Dna, reverse_bases};

use super::Column;
use super::align::REACH;

/// The most ambiguous letters in a row that are bridged. Past more, it takes a match to go on.
const MAX_BRIDGE: i64 = 24;
/// What follows a break must score this against the read, at 1 for a match and -2 for a mismatch: after one
/// ambiguous letter, and after any other number. The next run may as well be another contig or read.
const BRIDGE_SCORES: [i32; 2] = [5, 8];
/// The comparison ends when its score falls this far below its best.
const DROP: i32 = 7;

/// A reference on one diagonal. Window `i` has position `first + i`, or the complement of `first - i`.
#[derive(Clone, Copy)]
pub struct Diagonal<'a> {
    pub reference: &'a Dna,
    pub first: i64,
    pub reverse: bool,
}

impl Diagonal<'_> {
    #[inline(always)]
    fn position(&self, window: i64) -> i64 {
        if self.reverse { self.first - window } else { self.first + window }
    }

    /// The windows of the run that holds this position.
    #[inline(always)]
    fn run(&self, position: i64) -> Option<Range<i64>> {
        let run = self.reference.runs_from(usize::try_from(position).ok()?).next()?;
        let (low, high, first) = (run.start as i64, run.end as i64, self.first);
        Some(if self.reverse { first + 1 - high..first + 1 - low } else { low - first..high - first })
    }

    /// The run that follows `run` in this direction, if so many letters stood between them.
    fn beyond(self, run: &Range<i64>, direction: i64, letters: i64) -> Option<(Self, Range<i64>)> {
        let position = self.position(if direction > 0 { run.end } else { run.start - 1 });
        let shifted = Self { first: self.position(-direction * letters), ..self };
        Some((shifted, shifted.run(position)?))
    }

    /// The best score of a stretch of the read from the start of this run on. Later breaks count as one letter.
    fn score(mut self, mut run: Range<i64>, direction: i64, read: &[u8]) -> i32 {
        let (mut score, mut best) = (0, 0);
        let mut window = if direction > 0 { run.start } else { run.end - 1 };
        while let Some(&code) = read.get((window - REACH as i64) as usize)
            && score > best - DROP
            && best < 4 * BRIDGE_SCORES[1]
        {
            if run.contains(&window) {
                let base = self.reference.code(self.position(window) as usize) ^ (3 * u8::from(self.reverse));
                score += if base == code { 1 } else { -2 };
                best = best.max(score);
            } else {
                let Some(next) = self.beyond(&run, direction, 1) else { break };
                (self, run) = next;
            }
            window += direction;
        }
        best
    }

    /// Writes the run that holds position `inside` into a lane, and the runs around it that go on like the read.
    #[inline(always)]
    pub fn copy(self, inside: i64, read: &[u8], lane: usize, windows: &mut [Column]) {
        let Some(run) = self.run(inside.max(0)) else { return };
        self.copy_run(&run, lane, windows);
        if run.start > REACH as i64 || run.end < (REACH + read.len()) as i64 {
            [-1, 1]
                .into_iter()
                .for_each(|direction| self.bridge(run.clone(), direction, read, lane, windows));
        }
    }

    fn bridge(
        mut self,
        mut run: Range<i64>,
        direction: i64,
        read: &[u8],
        lane: usize,
        windows: &mut [Column],
    ) {
        while (0..read.len() as i64)
            .contains(&(if direction > 0 { run.end } else { run.start } - REACH as i64))
        {
            let tried = (1..=MAX_BRIDGE).map_while(|letters| {
                let (next, run) = self.beyond(&run, direction, letters)?;
                Some((
                    next.score(run.clone(), direction, read) - BRIDGE_SCORES[usize::from(letters > 1)],
                    next,
                    run,
                ))
            });
            let Some((0.., next, next_run)) = tried.max_by_key(|(score, ..)| *score) else { return };
            (self, run) = (next, next_run);
            self.copy_run(&run, lane, windows);
        }
    }

    #[inline(always)]
    fn copy_run(&self, run: &Range<i64>, lane: usize, windows: &mut [Column]) {
        let [from, to] = [run.start, run.end].map(|bound| bound.clamp(0, windows.len() as i64));
        for (block, offset) in windows[from as usize..to as usize].chunks_mut(32).zip((from..).step_by(32)) {
            let (position, count) = (self.position(offset) as usize, block.len());
            let mut bits = if self.reverse {
                reverse_bases(!self.reference.bits(position + 1 - count)) >> (64 - 2 * count)
            } else {
                self.reference.bits(position)
            };
            for window in block {
                window[lane] = bits as u8 % AMBIGUOUS;
                bits >>= 2;
            }
        }
    }
}
