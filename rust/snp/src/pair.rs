//! The one-to-one alignment of two genomes: chains from seeds, joined across indels, without the repeats.

use std::ops::Range;

use pyspam_dna::Dna;

use crate::index::Index;
use crate::marks::{K, canonical, clear, merged};
use crate::segment::{Segment, Snp};
use crate::walk::{differing, is_shifted, walk};
use crate::{Dense, Genome};

/// Seeds whose slots are fetched together.
const BATCH: usize = 16;
const SHORT_SEED: usize = 14;

struct Chain {
    segment: Segment,
    /// Its part of the mismatches.
    mismatches: Range<usize>,
}

/// Its buffers are kept from pair to pair.
#[derive(Default)]
pub struct Aligner {
    /// The single-copy part of the alignment, and its substitutions.
    pub segments: Vec<Segment>,
    pub snps: Vec<Snp>,
    /// The bases that the dense runs span, on the side where they span more.
    pub spanned: u64,
    /// Whether a piece that is too short for a seed, between an indel and the end of a run on side 0, is aligned too.
    pub rescues: bool,
    chains: Vec<Chain>,
    /// Positions on side 0.
    mismatches: Vec<u32>,
    /// The seeds that no chain has explained yet.
    seeds: Vec<u64>,
}

fn run_at(dna: &Dna, position: u32) -> Range<usize> {
    dna.runs_from(position as usize).next().expect("a base lies in a run")
}

impl Aligner {
    #[inline(always)]
    pub fn align(&mut self, genome: Genome, index: &Index, dense: Option<Dense>) {
        let (genomes, dna) = ([genome, index.genome], [genome.dna, index.genome.dna]);
        self.find_chains(genome, index);
        if self.rescues {
            self.rescue(dna);
        }
        let [(twice, after), (other_twice, other_after)] = [0, 1].map(|side| self.layout(side));
        for (left, right) in after.into_iter().enumerate() {
            let Some(right) = right else { continue };
            let (first, second) = (self.chains[left].segment, self.chains[right].segment);
            let (before, behind) = if first.reverse { (right, left) } else { (left, right) };
            if first.reverse == second.reverse && other_after[before] == Some(behind) {
                self.join(dna, first, second);
            }
        }
        self.keep_single_copies([
            [&genomes[0].marks.repeats, &twice],
            [&genomes[1].marks.repeats, &other_twice],
        ]);
        self.spanned =
            dense.map_or(0, |dense| self.mark_dense(dna[0], 0, dense).max(self.mark_dense(dna[1], 1, dense)));
    }

    #[inline(always)]
    fn find_chains(&mut self, genome: Genome, index: &Index) {
        self.chains.clear();
        self.mismatches.clear();
        self.seeds.clone_from(&genome.marks.seeds);
        let (mut word, mut batch) = (0, Vec::with_capacity(BATCH + 64));
        while word < self.seeds.len() {
            batch.clear();
            while word < self.seeds.len() && batch.len() < BATCH {
                let mut bits = self.seeds[word];
                while bits != 0 {
                    let position = 64 * word + bits.trailing_zeros() as usize;
                    let (kmer, reverse) = canonical(genome.dna, position);
                    index.prefetch(kmer);
                    batch.push((position, kmer, reverse));
                    bits &= bits - 1;
                }
                word += 1;
            }
            for &(position, kmer, reverse) in &batch {
                if self.seeds[position / 64] >> (position % 64) & 1 == 1
                    && let Some((other, other_reverse)) = index.find(kmer)
                {
                    let starts = [position as u32, other as u32];
                    self.extend(
                        [genome.dna, index.genome.dna],
                        Segment { starts, length: K as u32, reverse: reverse != other_reverse },
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn extend(&mut self, dna: [&Dna; 2], seed: Segment) {
        let (runs, first) = ([0, 1].map(|side| run_at(dna[side], seed.starts[side])), self.mismatches.len());
        let mut reach = [0; 2];
        for (backwards, reach) in [true, false].into_iter().zip(&mut reach) {
            let (strands, start) = (seed.outwards(dna, backwards), self.mismatches.len());
            let room = |side: usize| strands[side].room(&runs[side]);
            *reach = walk(strands, room(0).min(room(1)), &mut self.mismatches) as u32;
            let (found, from) = (&mut self.mismatches[start..], strands[0].from as u32);
            found
                .iter_mut()
                .for_each(|offset| *offset = if backwards { from - 1 - *offset } else { from + *offset });
            if backwards {
                found.reverse();
            }
        }
        let starts = [seed.starts[0] - reach[0], seed.starts[1] - reach[usize::from(seed.reverse)]];
        let segment = Segment { starts, length: reach[0] + seed.length + reach[1], reverse: seed.reverse };
        let mut from = starts[0] as usize;
        for &end in self.mismatches[first..].iter().chain([&segment.range(0).end]) {
            clear(&mut self.seeds, from..(end as usize + 1).saturating_sub(K));
            from = end as usize + 1;
        }
        self.chains.push(Chain { segment, mismatches: first..self.mismatches.len() });
    }

    /// The last bases of such a piece are looked for near where its neighbour's diagonal would have them.
    fn rescue(&mut self, dna: [&Dna; 2]) {
        let covered = merged(self.chains.iter().map(|chain| chain.segment.range(0)).collect());
        let ends = self.chains.iter().flat_map(|chain| [(chain.segment, false), (chain.segment, true)]);
        let seed = |(segment, backwards): (Segment, bool)| {
            let strands = segment.outwards(dna, backwards);
            let [rest, room] =
                [0, 1].map(|side| strands[side].room(&run_at(dna[side], segment.starts[side])));
            let piece = (SHORT_SEED..=4 * K).contains(&rest).then(|| strands[0].range(0..rest))?;
            if covered
                .get(covered.partition_point(|each| each.end <= piece.start))
                .is_some_and(|each| each.start < piece.end)
            {
                return None;
            }
            let own = rest - SHORT_SEED;
            let places = own.saturating_sub(2 * K)..(own + 2 * K).min((room + 1).saturating_sub(SHORT_SEED));
            let mut found = places.filter(|&other| differing(strands, [own, other], SHORT_SEED) == 0);
            let other = found.next().filter(|&other| other != own && found.next().is_none())?;
            let starts =
                [(0, own), (1, other)].map(|(side, at)| strands[side].range(at..at + SHORT_SEED).start);
            Some(Segment { starts, length: SHORT_SEED as u32, reverse: segment.reverse })
        };
        for seed in ends.filter_map(seed).collect::<Vec<_>>() {
            self.extend(dna, seed);
        }
    }

    /// On one side: the bases that several chains cover, and for each chain the one that follows it after bases
    /// that none covers.
    fn layout(&self, side: usize) -> (Vec<Range<u32>>, Vec<Option<usize>>) {
        let mut order: Vec<(u32, u32, usize)> = self
            .chains
            .iter()
            .enumerate()
            .map(|(number, chain)| (chain.segment.starts[side], chain.segment.range(side).end, number))
            .collect();
        order.sort_unstable();
        let (mut twice, mut after) = (Vec::<Range<u32>>::new(), vec![None; order.len()]);
        let (mut reach, mut last) = (0, None);
        for (index, &(start, end, number)) in order.iter().enumerate() {
            if start < reach {
                match twice.last_mut() {
                    Some(known) if known.end >= start => known.end = known.end.max(end.min(reach)),
                    _ => twice.push(start..end.min(reach)),
                }
            } else if let Some(last) =
                last.filter(|_| start > reach && order.get(index + 1).is_none_or(|next| next.0 > start))
            {
                after[last] = Some(number);
            }
            if end >= reach {
                (last, reach) = ((end > reach).then_some(number), end);
            }
        }
        (twice, after)
    }

    /// Substitutions close to an indel end the chains on both sides of it early. They count if there is one best
    /// way to place the indel between the two.
    fn join(&mut self, dna: [&Dna; 2], first: Segment, second: Segment) {
        let (before, behind) = if first.reverse { (second, first) } else { (first, second) };
        let gaps = [second.starts[0] - first.range(0).end, behind.starts[1] - before.range(1).end];
        let length = gaps[0].min(gaps[1]);
        if gaps[0] == gaps[1]
            || length > 32
            || (0..2).any(|side| {
                run_at(dna[side], first.starts[side]).end != run_at(dna[side], second.starts[side]).end
            })
        {
            return;
        }
        let sides = [(first, false), (second, true)];
        let masks = sides
            .map(|(segment, backwards)| differing(segment.outwards(dna, backwards), [0; 2], length as usize));
        let within = |side: usize, bases: u32| masks[side] & !u64::MAX.unbounded_shl(2 * bases);
        let taken = |split: u32| [within(0, split), within(1, length - split)];
        let cost = |split: &u32| taken(*split).iter().map(|bits| bits.count_ones()).sum::<u32>();
        let [early, late] = [(0..=length).min_by_key(cost), (0..=length).rev().min_by_key(cost)]
            .map(|split| split.unwrap_or(0));
        // Up to three substitutions count among fewer equal bases, unless a second indel explains them.
        let is_plain = cost(&early) <= 1 + length / 8
            || cost(&early) <= 3
                && length >= 2 * cost(&early) + 2
                && !is_shifted(first.outwards(dna, false), gaps);
        if !is_plain || taken(early) != taken(late) {
            return;
        }
        for (((segment, backwards), bases), bits) in
            sides.into_iter().zip([early, length - late]).zip(taken(early))
        {
            let (segment, start) = (segment.beyond(backwards, bases), self.mismatches.len());
            let differs =
                |offset: &u32| bits >> (2 * if backwards { bases - 1 - offset } else { *offset }) & 1 == 1;
            self.mismatches.extend((0..bases).filter(differs).map(|offset| segment.starts[0] + offset));
            self.chains.push(Chain { segment, mismatches: start..self.mismatches.len() });
        }
    }

    /// `excluded` has, for each side, lists of disjoint and rising ranges.
    fn keep_single_copies(&mut self, excluded: [[&[Range<u32>]; 2]; 2]) {
        self.segments.clear();
        self.snps.clear();
        let mut holes = Vec::new();
        for Chain { segment, mismatches } in &self.chains {
            holes.clear();
            for (side, lists) in excluded.iter().enumerate() {
                let Range { start, end } = segment.range(side);
                for list in lists {
                    let within = list[list.partition_point(|hole| hole.end <= start)..]
                        .iter()
                        .take_while(|hole| hole.start < end);
                    let clipped = within.map(|hole| hole.start.max(start)..hole.end.min(end));
                    holes.extend(clipped.map(|hole| if side == 0 { hole } else { segment.facing(1, hole) }));
                }
            }
            holes.sort_unstable_by_key(|hole| hole.start);
            let Range { start: mut from, end } = segment.range(0);
            let mut mismatches = self.mismatches[mismatches.clone()].iter().peekable();
            for hole in holes.iter().chain([&(end..end)]) {
                if hole.start > from {
                    self.segments.push(segment.part(from..hole.start));
                    while let Some(&position) = mismatches.next_if(|position| **position < hole.start) {
                        if position >= from {
                            let positions = [position, segment.facing(0, position..position + 1).start];
                            self.snps.push(Snp { positions, reverse: segment.reverse, dense: false });
                        }
                    }
                }
                from = from.max(hole.end);
            }
        }
    }

    /// Returns the bases that the runs span.
    fn mark_dense(&mut self, dna: &Dna, side: usize, Dense { count, width }: Dense) -> u64 {
        self.snps.sort_by_key(|snp| snp.positions[side]);
        let (mut marked, mut reach, mut spanned) = (0, 0, 0);
        for last in count - 1..self.snps.len() {
            let first = last + 1 - count;
            let [start, end] = [first, last].map(|index| self.snps[index].positions[side]);
            if end - start < width && (end as usize) < run_at(dna, start).end {
                self.snps[first.max(marked)..=last].iter_mut().for_each(|snp| snp.dense = true);
                spanned += u64::from(end + 1 - start.max(reach));
                (marked, reach) = (last + 1, end + 1);
            }
        }
        spanned
    }
}
