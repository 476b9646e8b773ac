//! Finding each candidate's diagonals, and aligning the read along them.

use std::ops::Range;

use pyspam_dna::{AMBIGUOUS, Dna};
use pyspam_runtime::{Control, InstructionSet, Result};

use super::align::{Aligner, MAX_PIECE, REACH};
use super::chance::Best;
use super::table::Table;
use super::windows::Diagonal;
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
    pub table: Table,
    pub best: Best,
    seeds: Vec<Vec<Seed>>,
    /// For each reference, how many candidates come before it.
    ranks: Vec<u8>,
    windows: Vec<Column>,
    /// What faces each base of the piece.
    aligned: Vec<Column>,
    aligner: Aligner,
}

impl Columns {
    /// The cost of leaving out an end of the read.
    pub fn set_clip(&mut self, clip: i16) {
        self.aligner.clip = clip;
    }

    pub fn build<S: InstructionSet>(
        &mut self,
        set: S,
        read: &[u8],
        candidates: &[Hit],
        references: &[Dna],
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<()> {
        self.table.clear(read.len().min(MAX_COLUMNS + MAX_PIECE));
        self.best = Best::default();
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
            self.seed(read, step, &piece, candidates, matcher, control)?;
            if step > 1 && self.seeds[..candidates.len()].iter().any(Vec::is_empty) {
                self.seed(read, 1, &piece, candidates, matcher, control)?;
            }
            set.run(
                #[inline(always)]
                || {
                    self.align(set, &read[piece.clone()], piece.start, candidates, references);
                    for (&column, &code) in self.aligned.iter().zip(&read[piece]) {
                        self.table.push(code, column);
                    }
                },
            );
            if self.table.sites.len() >= MAX_COLUMNS {
                break;
            }
        }
        Ok(())
    }

    fn seed(
        &mut self,
        read: &[u8],
        step: usize,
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
        matcher.search(&read[searched.clone()], step, control, |found, index, reverse| {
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

    /// Aligns the piece of the read that starts at `start`.
    #[inline(always)]
    fn align(
        &mut self,
        set: impl InstructionSet,
        piece: &[u8],
        start: usize,
        candidates: &[Hit],
        references: &[Dna],
    ) {
        let (aligned, seeds) = (&mut self.aligned, &mut self.seeds);
        aligned.clear();
        aligned.resize(piece.len(), [AMBIGUOUS; LANES]);
        // Mates are joined by an ambiguous letter, and one match is enough to start on the second.
        let least = if piece.contains(&AMBIGUOUS) { 1 } else { 2 };
        for _ in 0..ROUNDS {
            if seeds.iter().all(Vec::is_empty) {
                break;
            }
            self.windows.clear();
            self.windows.resize(piece.len() + 2 * REACH, [AMBIGUOUS; LANES]);
            // The references are asked for from memory together, before any is copied.
            let mut chosen = Vec::with_capacity(LANES);
            for (lane, seeds) in seeds.iter_mut().enumerate() {
                let Some(best) = (0..seeds.len()).max_by_key(|&index| seeds[index].matches) else { continue };
                let (seed, reference) = (seeds.swap_remove(best), &references[candidates[lane].reference]);
                [start, start + piece.len()]
                    .iter()
                    .for_each(|&at| reference.prefetch(seed.under(at as i64) as usize));
                chosen.push((lane, seed, reference));
            }
            for &(lane, seed, reference) in &chosen {
                let (first, reverse) = (seed.under(start as i64 - REACH as i64), seed.reverse);
                let inside = seed.under(seed.span[0] as i64);
                Diagonal { reference, first, reverse }.copy(inside, piece, lane, &mut self.windows);
            }
            let lanes: Vec<usize> = chosen.iter().map(|(lane, ..)| *lane).collect();
            let scores = self.aligner.align(set, piece, &self.windows, &lanes, aligned);
            if let Some(&lane) = lanes.iter().max_by_key(|&&lane| scores[lane])
                && scores[lane] > self.best.score
            {
                let facing = aligned.iter().map(|column| column[lane]);
                self.best = Best::new(scores[lane], piece.iter().copied().zip(facing));
            }
            for lane in lanes {
                let open = |at: usize| aligned[at][lane] == AMBIGUOUS;
                seeds[lane]
                    .retain(|seed| seed.matches >= least && seed.span.iter().any(|at| open(at - start)));
                let empty = || aligned.iter().filter(|column| column[lane] == AMBIGUOUS).count();
                if !seeds[lane].is_empty() && empty() < MIN_GAPS {
                    seeds[lane].clear();
                }
            }
        }
    }
}
