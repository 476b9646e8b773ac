//! A small alignment with the read's positions as its columns.

use std::ops::Range;

use pyspam_seq::{AMBIGUOUS, Control, Distinct, Dna, InstructionSet, Result, reverse_bases};

use super::align::{Aligner, MAX_PIECE, REACH};
use super::candidates::Agreement;
use super::{CANDIDATES, Column, LANES};
use crate::index::REJECTED;
use crate::matches::Matcher;
use crate::placement::Hit;

/// A piece is aligned again where seeds remain: past a long indel, or on another read of the reference.
const ROUNDS: usize = 4;
/// That is worth it only for a reference with this many columns still empty.
const MIN_GAPS: usize = 20;
/// A long read stops adding pieces at this many different columns, which bounds time and memory.
const MAX_COLUMNS: usize = 4096;

/// Where every candidate has many matches, a sample that leaves each about this many finds their diagonals.
const SAMPLED_SEEDS: u64 = 12;
const MAX_STEP: u64 = 6;

/// Matches on one diagonal.
#[derive(Clone, Copy)]
struct Seed {
    reverse: bool,
    /// The reference position under the read's first base. Later bases lie further on, or back if `reverse`.
    origin: i64,
    /// The middles of the first and last match, in the read.
    span: [usize; 2],
    matches: u32,
}

impl Seed {
    /// The reference position under this one of the read.
    #[inline(always)]
    fn under(&self, at: i64) -> i64 {
        if self.reverse { self.origin - at } else { self.origin + at }
    }
}

#[derive(Default)]
pub struct Columns {
    /// The different columns with their counts, so that each is computed once; none is without any base.
    /// A base is given as its XOR with the read's, so that 0 is a match: the model does not tell columns apart
    /// that differ only by such a relabelling.
    pub counted: Vec<(Column, u32)>,
    distinct: Distinct<Column>,
    seeds: Vec<Vec<Seed>>,
    /// For each reference, how many candidates come before it.
    ranks: Vec<u8>,
    windows: Vec<Column>,
    aligned: Vec<Column>,
    aligner: Aligner,
}

impl Columns {
    pub fn build<S: InstructionSet>(
        &mut self,
        set: S,
        read: &[u8],
        (candidates, references): (&[Hit], &[Dna]),
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<()> {
        self.distinct.clear(read.len().min(MAX_COLUMNS + MAX_PIECE));
        self.counted.clear();
        self.ranks.clear();
        for (rank, end) in candidates.iter().map(|hit| hit.reference).chain([references.len()]).enumerate() {
            self.ranks.resize(end + 1, rank as u8);
        }
        let pieces = read.len().div_ceil(MAX_PIECE);
        let fewest = candidates.iter().map(|hit| hit.matches).min().unwrap_or(0);
        let step = (fewest / (SAMPLED_SEEDS * pieces as u64)).clamp(1, MAX_STEP) as usize;
        // In bit-reversed order, so that the pieces taken so far always spread over the whole read.
        let bits = pieces.next_power_of_two().ilog2().max(1);
        for piece in
            (0..1_usize << bits).map(|n| n.reverse_bits() >> (usize::BITS - bits)).filter(|&n| n < pieces)
        {
            let piece = piece * read.len() / pieces..(piece + 1) * read.len() / pieces;
            self.seed((read, step), &piece, candidates, matcher, control)?;
            if step > 1 && self.seeds[..candidates.len()].iter().any(Vec::is_empty) {
                self.seed((read, 1), &piece, candidates, matcher, control)?;
            }
            set.run(
                #[inline(always)]
                || {
                    self.align(read, &piece, candidates, references);
                    for (&(mut column), &code) in self.aligned.iter().zip(&read[piece]) {
                        let least = code & AMBIGUOUS;
                        column.iter_mut().for_each(|base| *base = (*base ^ code).min(AMBIGUOUS).max(least));
                        if column != [AMBIGUOUS; LANES] {
                            match self.counted.get_mut(self.distinct.number(column) as usize) {
                                Some((_, count)) => *count += 1,
                                None => self.counted.push((column, 1)),
                            }
                        }
                    }
                },
            );
            if self.counted.len() >= MAX_COLUMNS {
                break;
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn agreement(&self) -> Agreement {
        let (mut aligned, mut different) = ([0; CANDIDATES], [0; CANDIDATES]);
        for (column, count) in &self.counted {
            for lane in 0..CANDIDATES {
                aligned[lane] += count * u32::from(column[lane] != AMBIGUOUS);
                different[lane] += count * u32::from(column[lane] % AMBIGUOUS != 0);
            }
        }
        Agreement { aligned, different }
    }

    fn seed(
        &mut self,
        (read, step): (&[u8], usize),
        piece: &Range<usize>,
        candidates: &[Hit],
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<()> {
        self.seeds.resize(CANDIDATES, Vec::new());
        self.seeds.iter_mut().for_each(Vec::clear);
        let lengths = matcher.lengths();
        let margin = lengths.iter().max().unwrap_or(&0) / 2;
        let searched = piece.start.saturating_sub(margin)..read.len().min(piece.end + margin);
        matcher.search((&read[searched.clone()], step), control, |found, index, reverse| {
            let length = lengths[index];
            let start = if reverse {
                searched.end - found.position - length
            } else {
                searched.start + found.position
            };
            let (middle, mut offset) = ((start + length / 2).clamp(piece.start, piece.end - 1), 0);
            for holders in found.holders {
                let lanes = usize::from(self.ranks[holders.start as usize])
                    ..usize::from(self.ranks[holders.end as usize]);
                for lane in lanes.filter(|_| found.mismatches[holders.window as usize] != REJECTED) {
                    let position = i64::from(
                        found.positions[offset + candidates[lane].reference - holders.start as usize],
                    );
                    let origin = if reverse {
                        position + (length - 1 + start) as i64
                    } else {
                        position - start as i64
                    };
                    let seeds = &mut self.seeds[lane];
                    match seeds
                        .iter_mut()
                        .rev()
                        .take(8)
                        .find(|seed| (seed.origin, seed.reverse) == (origin, reverse))
                    {
                        Some(seed) => {
                            (seed.span, seed.matches) =
                                ([seed.span[0].min(middle), seed.span[1].max(middle)], seed.matches + 1)
                        }
                        None => seeds.push(Seed { reverse, origin, span: [middle; 2], matches: 1 }),
                    }
                }
                offset += (holders.end - holders.start) as usize;
            }
        })
    }

    #[inline(always)]
    fn align(&mut self, read: &[u8], piece: &Range<usize>, candidates: &[Hit], references: &[Dna]) {
        self.aligned.clear();
        self.aligned.resize(piece.len(), [AMBIGUOUS; LANES]);
        for _ in 0..ROUNDS {
            if self.seeds.iter().all(Vec::is_empty) {
                break;
            }
            self.windows.clear();
            self.windows.resize(piece.len() + 2 * REACH, [AMBIGUOUS; LANES]);
            // The references are asked for from memory together, before any is copied.
            let mut chosen = Vec::with_capacity(CANDIDATES);
            for (lane, seeds) in self.seeds.iter_mut().enumerate() {
                let Some(best) = (0..seeds.len()).max_by_key(|&index| seeds[index].matches) else { continue };
                let (seed, reference) = (seeds.swap_remove(best), &references[candidates[lane].reference]);
                [piece.start, piece.end]
                    .iter()
                    .for_each(|&at| reference.prefetch(seed.under(at as i64) as usize));
                chosen.push((lane, seed, reference));
            }
            for &(lane, seed, reference) in &chosen {
                copy_reference(reference, seed, piece.start, lane, &mut self.windows);
            }
            let lanes: Vec<usize> = chosen.iter().map(|(lane, ..)| *lane).collect();
            self.aligner.align(&read[piece.clone()], &self.windows, &lanes, &mut self.aligned);
            for lane in lanes {
                let open = |at: usize| self.aligned[at][lane] == AMBIGUOUS;
                self.seeds[lane]
                    .retain(|seed| seed.matches > 1 && seed.span.iter().any(|at| open(at - piece.start)));
                let gaps = || self.aligned.iter().filter(|column| column[lane] == AMBIGUOUS).count();
                if !self.seeds[lane].is_empty() && gaps() < MIN_GAPS {
                    self.seeds[lane].clear();
                }
            }
        }
    }
}

/// Writes the bases around a seed's diagonal into a lane, as far as the seed's run goes.
#[inline(always)]
fn copy_reference(reference: &Dna, seed: Seed, start: usize, lane: usize, windows: &mut [Column]) {
    let step = if seed.reverse { -1 } else { 1 };
    let inside = seed.under(seed.span[0] as i64).max(0) as usize;
    let Some(run) = reference.runs_from(inside).next() else { return };
    // The windows whose bases lie in the run.
    let first = seed.under(start as i64 - REACH as i64);
    let (low, high) = (run.start as i64, run.end as i64);
    let (from, to) =
        if seed.reverse { (first + 1 - high, first + 1 - low) } else { (low - first, high - first) };
    let [from, to] = [from, to].map(|bound| bound.clamp(0, windows.len() as i64));
    for (block, offset) in windows[from as usize..to as usize].chunks_mut(32).zip((from..).step_by(32)) {
        let (position, count) = ((first + step * offset) as usize, block.len());
        let mut bits = if seed.reverse {
            reverse_bases(!reference.bits(position + 1 - count)) >> (64 - 2 * count)
        } else {
            reference.bits(position)
        };
        for window in block {
            window[lane] = bits as u8 & 3;
            bits >>= 2;
        }
    }
}
