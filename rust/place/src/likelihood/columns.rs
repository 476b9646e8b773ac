//! A small alignment with the read's positions as its columns.

use std::cmp::Reverse;
use std::ops::Range;

use pyspam_seq::{AMBIGUOUS, Control, Dna, InstructionSet, Result, reverse_bases};

use super::align::{Aligner, MAX_PIECE, REACH};
use super::{CANDIDATES, Column};
use crate::index::REJECTED;
use crate::matches::Matcher;
use crate::placement::Hit;

/// References that look alike to the read may fill at most this many places, so that others give context.
const MAX_ALIKE: usize = 16;
/// A piece is aligned again where seeds remain: past a long indel, or on another read of the reference.
const ROUNDS: usize = 4;
/// That is worth it only for a reference with this many columns still empty.
const MIN_GAPS: usize = 20;
/// A long read stops adding pieces at this many different columns, which bounds time and memory.
const MAX_COLUMNS: usize = 4096;

/// The references with most matches, in the order of their leaves.
pub fn candidates(hits: &[Hit]) -> Vec<Hit> {
    // Most hits have too few matches to be chosen, whichever of the others look alike, and need no sorting.
    let (mut counts, mut places) = ([0; 256], 0);
    hits.iter().for_each(|hit| counts[hit.matches.min(255) as usize] += 1);
    let fills = |&matches: &u64| {
        places += MAX_ALIKE.min(counts[matches as usize]);
        places >= CANDIDATES
    };
    let least = (0..256).rev().find(fills).unwrap_or(0);
    let mut ranked: Vec<&Hit> = hits.iter().filter(|hit| hit.matches >= least).collect();
    ranked.sort_unstable_by_key(|hit| (Reverse(hit.matches), hit.mismatches, hit.leaf));
    let groups = || ranked.chunk_by(|a, b| (a.matches, a.mismatches) == (b.matches, b.mismatches));
    let mut spare = CANDIDATES.saturating_sub(groups().map(|alike| alike.len().min(MAX_ALIKE)).sum());
    let mut chosen = Vec::with_capacity(CANDIDATES);
    for alike in groups() {
        let count = alike.len().min(MAX_ALIKE + spare).min(CANDIDATES - chosen.len());
        spare -= count.saturating_sub(MAX_ALIKE);
        // Spread from the first to the last, so that the subtree that joins them spans them all.
        chosen.extend((0..count).map(|index| *alike[index * (alike.len() - 1) / (count - 1).max(1)]));
    }
    chosen.sort_unstable_by_key(|hit| hit.leaf);
    chosen
}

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

#[derive(Default)]
pub struct Columns {
    /// Each distinct column with its count. A base is given as its XOR with the read's, so that 0 is a match:
    /// the model does not tell columns apart that differ only by such a relabelling.
    pub distinct: Vec<(Column, u32)>,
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
        self.distinct.clear();
        self.ranks.clear();
        for (rank, end) in candidates.iter().map(|hit| hit.reference).chain([references.len()]).enumerate() {
            self.ranks.resize(end + 1, rank as u8);
        }
        let pieces = read.len().div_ceil(MAX_PIECE);
        // In bit-reversed order, so that the pieces taken so far always spread over the whole read.
        let bits = pieces.next_power_of_two().ilog2().max(1);
        for piece in
            (0..1_usize << bits).map(|n| n.reverse_bits() >> (usize::BITS - bits)).filter(|&n| n < pieces)
        {
            let piece = piece * read.len() / pieces..(piece + 1) * read.len() / pieces;
            self.seed(read, &piece, candidates, matcher, control)?;
            set.run(
                #[inline(always)]
                || self.align(read, &piece, candidates, references),
            );
            let columns = self.aligned.iter().zip(&read[piece]);
            let informative =
                columns.filter(|(column, code)| **code != AMBIGUOUS && **column != [AMBIGUOUS; CANDIDATES]);
            let relabel = |column: &Column, code: u8| column.map(|base| (base ^ code).min(AMBIGUOUS));
            self.distinct.extend(informative.map(|(column, &code)| (relabel(column, code), 1)));
            // Any order will do that is the same on both strands and brings equal columns together.
            self.distinct.sort_by_cached_key(|(column, _)| {
                let words = column.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word));
                words.fold(0, |hash: u64, word| {
                    (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                })
            });
            self.distinct.dedup_by(|next, kept| {
                kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
                next.0 == kept.0
            });
            if self.distinct.len() >= MAX_COLUMNS {
                break;
            }
        }
        Ok(())
    }

    /// For each candidate, the columns in which it has a base, and those in which that differs from the read's.
    pub fn agreement(&self) -> ([u32; CANDIDATES], [u32; CANDIDATES]) {
        let (mut aligned, mut different) = ([0; CANDIDATES], [0; CANDIDATES]);
        for (column, count) in &self.distinct {
            for lane in 0..CANDIDATES {
                aligned[lane] += count * u32::from(column[lane] != AMBIGUOUS);
                different[lane] += count * u32::from(column[lane] % AMBIGUOUS != 0);
            }
        }
        (aligned, different)
    }

    fn seed(
        &mut self,
        read: &[u8],
        piece: &Range<usize>,
        candidates: &[Hit],
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<()> {
        self.seeds.resize(CANDIDATES, Vec::new());
        self.seeds.iter_mut().for_each(Vec::clear);
        let margin = matcher.longest_pattern() / 2;
        let searched = piece.start.saturating_sub(margin)..read.len().min(piece.end + margin);
        matcher.search(&read[searched.clone()], control, |found, index, reverse| {
            let length = index.pattern().length();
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
        self.aligned.resize(piece.len(), [AMBIGUOUS; CANDIDATES]);
        for _ in 0..ROUNDS {
            self.windows.clear();
            self.windows.resize(piece.len() + 2 * REACH, [AMBIGUOUS; CANDIDATES]);
            let mut lanes = Vec::new();
            for (lane, seeds) in self.seeds.iter_mut().enumerate() {
                let Some(best) = (0..seeds.len()).max_by_key(|&index| seeds[index].matches) else { continue };
                copy_reference(
                    &references[candidates[lane].reference],
                    seeds.swap_remove(best),
                    piece.start,
                    lane,
                    &mut self.windows,
                );
                lanes.push(lane);
            }
            if lanes.is_empty() {
                break;
            }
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
    let under = |at: i64| seed.origin + step * at;
    let inside = under(seed.span[0] as i64).max(0) as usize;
    let Some(run) = reference.runs_from(inside).next() else { return };
    // The windows whose bases lie in the run.
    let first = under(start as i64 - REACH as i64);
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
