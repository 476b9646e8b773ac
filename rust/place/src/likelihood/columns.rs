//! Finding each candidate's diagonals, and aligning the read along them.

use std::ops::Range;

use pyspam_dna::{AMBIGUOUS, Dna};
use pyspam_runtime::{Control, InstructionSet, Result};

use super::align::{Aligner, MAX_PIECE, REACH};
use super::chance::Best;
use super::table::Table;
use super::tuning::Aligning;
use super::windows::{Diagonal, Windows};
use super::{CANDIDATES, Column, LANES};
use crate::index::REJECTED;
use crate::matches::Matcher;
use crate::placement::Hit;
use crate::placer::GENOME;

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

pub struct Columns {
    pub tuning: Aligning,
    pub table: Table,
    pub best: Best,
    seeds: Vec<Vec<Seed>>,
    /// For each reference, how many candidates come before it.
    ranks: Vec<u8>,
    windows: Windows,
    /// What faces each base of the piece.
    aligned: Vec<Column>,
    aligner: Aligner,
}

impl Columns {
    pub fn new(tuning: Aligning) -> Self {
        let (table, best, seeds, ranks, windows, aligned, aligner) = Default::default();
        Self { tuning, table, best, seeds, ranks, windows, aligned, aligner }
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
        self.table.clear(read.len().min(self.tuning.max_columns + MAX_PIECE));
        (self.best, self.aligner.clip) = (Best::default(), self.tuning.clip);
        self.ranks.clear();
        for (rank, end) in candidates.iter().map(|hit| hit.reference).chain([references.len()]).enumerate() {
            self.ranks.resize(end + 1, rank as u8);
        }
        let pieces = read.len().div_ceil(MAX_PIECE);
        let fewest = candidates.iter().map(|hit| hit.matches).min().unwrap_or(0);
        let first_step = 1
            << (fewest / (self.tuning.sampled_seeds * pieces as u64)).clamp(1, self.tuning.max_step).ilog2();
        self.seeds.resize(CANDIDATES, Vec::new());
        // In bit-reversed order, so that the pieces taken so far always spread over the whole read.
        let bits = pieces.next_power_of_two().ilog2().max(1);
        for piece in
            (0..1_usize << bits).map(|n| n.reverse_bits() >> (usize::BITS - bits)).filter(|&n| n < pieces)
        {
            let piece = piece * read.len() / pieces..(piece + 1) * read.len() / pieces;
            self.seeds.iter_mut().for_each(Vec::clear);
            self.aligned.clear();
            self.aligned.resize(piece.len(), [AMBIGUOUS; LANES]);
            let mut step = first_step;
            self.seed(read, [0, step], &piece, candidates, matcher, control)?;
            // Each time, the windows halfway between those tried so far.
            let mut seed_until =
                |columns: &mut Self, is_enough: &dyn Fn(&[Vec<Seed>]) -> bool| -> Result<()> {
                    while step > 1 && !is_enough(&columns.seeds) {
                        columns.seed(read, [step / 2, step], &piece, candidates, matcher, control)?;
                        step /= 2;
                    }
                    Ok(())
                };
            let is_seeded = |(seeds, hit): (&Vec<Seed>, &Hit)| {
                let least = if references[hit.reference].len() > GENOME { 2 } else { 1 };
                seeds.iter().any(|seed| seed.matches >= least)
            };
            seed_until(self, &|seeds| seeds.iter().zip(candidates).all(is_seeded))?;
            for _ in 0..self.tuning.rounds {
                if self.seeds.iter().all(Vec::is_empty) {
                    break;
                }
                let empty = set.run(
                    #[inline(always)]
                    || self.align(set, &read[piece.clone()], piece.start, candidates, references),
                );
                let is_open = empty.map(|empty| usize::from(empty) >= self.tuning.min_gaps);
                seed_until(self, &|_| !is_open[..candidates.len()].contains(&true))?;
                // Mates are joined by an ambiguous letter, and one match is enough to start on the second.
                let least = if read[piece.clone()].contains(&AMBIGUOUS) { 1 } else { 2 };
                for (lane, seeds) in self.seeds.iter_mut().enumerate() {
                    let faces_nothing = |at: &usize| self.aligned[at - piece.start][lane] == AMBIGUOUS;
                    seeds.retain(|seed| {
                        is_open[lane] && seed.matches >= least && seed.span.iter().any(faces_nothing)
                    });
                }
            }
            set.run(
                #[inline(always)]
                || {
                    for (&column, &code) in self.aligned.iter().zip(&read[piece]) {
                        self.table.push(code, column);
                    }
                },
            );
            if self.table.sites.len() >= self.tuning.max_columns {
                break;
            }
        }
        Ok(())
    }

    /// Adds the seeds of every `step`th window of the piece, from the one at `skipped` on.
    fn seed(
        &mut self,
        read: &[u8],
        [skipped, step]: [usize; 2],
        piece: &Range<usize>,
        candidates: &[Hit],
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<()> {
        let lengths = matcher.lengths();
        let margin = lengths.iter().max().unwrap_or(&0) / 2;
        let end = read.len().min(piece.end + margin);
        let searched = end.min(piece.start.saturating_sub(margin) + skipped)..end;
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

    /// Aligns the piece of the read that starts at `start`, on each lane's best seed, which is used up. Gives the
    /// number of columns still empty in each lane.
    #[inline(always)]
    fn align(
        &mut self,
        set: impl InstructionSet,
        piece: &[u8],
        start: usize,
        candidates: &[Hit],
        references: &[Dna],
    ) -> [u16; LANES] {
        // The references are asked for from memory together, before any is copied.
        let mut chosen = Vec::with_capacity(CANDIDATES);
        for (lane, seeds) in self.seeds.iter_mut().enumerate() {
            let Some(best) = (0..seeds.len()).max_by_key(|&index| seeds[index].matches) else { continue };
            let (seed, reference) = (seeds.swap_remove(best), &references[candidates[lane].reference]);
            [start, start + piece.len()]
                .iter()
                .for_each(|&at| reference.prefetch(seed.under(at as i64) as usize));
            let (first, reverse) = (seed.under(start as i64 - REACH as i64), seed.reverse);
            let diagonal = Diagonal { reference, first, reverse, bridging: &self.tuning.bridging };
            chosen.push((lane, diagonal, seed.under(seed.span[0] as i64)));
        }
        self.windows.lay_out(piece, &chosen);
        let lanes: Vec<usize> = chosen.iter().map(|(lane, ..)| *lane).collect();
        let scores = self.aligner.align(set, piece, &self.windows.columns, &lanes, &mut self.aligned);
        if let Some(&lane) = lanes.iter().max_by_key(|&&lane| scores[lane])
            && scores[lane] > self.best.score
        {
            let facing = self.aligned.iter().map(|column| column[lane]);
            self.best = Best::new(scores[lane], piece.iter().copied().zip(facing));
        }
        let mut empty = [0; LANES];
        for column in &self.aligned {
            for lane in 0..LANES {
                empty[lane] += u16::from(column[lane] == AMBIGUOUS);
            }
        }
        empty
    }
}
