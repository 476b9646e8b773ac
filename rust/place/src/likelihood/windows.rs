//! Laying a reference out beside a read.

use std::ops::Range;

use pyspam_dna::{AMBIGUOUS, Dna, reverse_bases};

use super::align::REACH;
use super::tuning::Bridging;
use super::{Column, LANES};

/// A reference on one diagonal. Window `i` has position `first + i`, or the complement of `first - i`.
#[derive(Clone, Copy)]
pub struct Diagonal<'a> {
    pub reference: &'a Dna,
    pub first: i64,
    pub reverse: bool,
    pub bridging: &'a Bridging,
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
            && score > best - self.bridging.drop
            && best < 4 * self.bridging.scores[1]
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

    /// Writes a run into a lane, and the runs around it that go on like the read.
    #[inline(always)]
    fn copy(self, run: Range<i64>, read: &[u8], lane: usize, windows: &mut [Column]) {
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
            let tried = (1..=self.bridging.max_letters).map_while(|letters| {
                let (next, run) = self.beyond(&run, direction, letters)?;
                Some((
                    next.score(run.clone(), direction, read) - self.bridging.scores[usize::from(letters > 1)],
                    next,
                    run,
                ))
            });
            let Some((0.., next, next_run)) = tried.max_by_key(|(score, ..)| *score) else { return };
            (self, run) = (next, next_run);
            self.copy_run(&run, lane, windows);
        }
    }

    /// The bases of 1 to 32 windows, the first lowest.
    #[inline(always)]
    fn bits(&self, first: i64, count: usize) -> u64 {
        let position = self.position(first) as usize;
        if self.reverse {
            reverse_bases(!self.reference.bits(position + 1 - count)) >> (64 - 2 * count)
        } else {
            self.reference.bits(position)
        }
    }

    #[inline(always)]
    fn copy_run(&self, run: &Range<i64>, lane: usize, windows: &mut [Column]) {
        let [from, to] = [run.start, run.end].map(|bound| bound.clamp(0, windows.len() as i64));
        for (block, offset) in windows[from as usize..to as usize].chunks_mut(32).zip((from..).step_by(32)) {
            let mut bits = self.bits(offset, block.len());
            for window in block {
                window[lane] = bits as u8 % AMBIGUOUS;
                bits >>= 2;
            }
        }
    }
}

/// References side by side, one in each lane.
#[derive(Default)]
pub struct Windows {
    pub columns: Vec<Column>,
    /// Four windows to a byte, for the lanes in which one run fills them all.
    packed: Vec<Column>,
}

impl Windows {
    /// Each of `chosen` is a lane, its diagonal, and a position of the reference that is known to face the read.
    #[inline(always)]
    pub fn lay_out(&mut self, read: &[u8], chosen: &[(usize, Diagonal, i64)]) {
        let (count, mut empty, mut broken) = (read.len() + 2 * REACH, [AMBIGUOUS; LANES], Vec::new());
        self.packed.clear();
        self.packed.resize(count.div_ceil(32) * 8, [0; LANES]);
        for &(lane, diagonal, inside) in chosen {
            let Some(run) = diagonal.run(inside.max(0)) else { continue };
            if run.start > 0 || run.end < count as i64 {
                broken.push((lane, diagonal, run));
                continue;
            }
            empty[lane] = 0;
            for (block, first) in self.packed.as_chunks_mut::<8>().0.iter_mut().zip((0..).step_by(32)) {
                let bytes = diagonal.bits(first as i64, (count - first).min(32)).to_le_bytes();
                block.iter_mut().zip(bytes).for_each(|(column, byte)| column[lane] = byte);
            }
        }
        self.columns.resize(count.next_multiple_of(4), empty);
        for (four, &packed) in self.columns.as_chunks_mut::<4>().0.iter_mut().zip(&self.packed) {
            for (place, column) in four.iter_mut().enumerate() {
                for lane in 0..LANES {
                    column[lane] = packed[lane] >> (2 * place) & 3 | empty[lane];
                }
            }
        }
        self.columns.truncate(count);
        for (lane, diagonal, run) in broken {
            diagonal.copy(run, read, lane, &mut self.columns);
        }
    }
}
