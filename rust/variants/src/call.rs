//! What one sample has at each position of a reference.

use std::ops::Range;

use pyspam_dna::{AMBIGUOUS, Dna, base_code};
use pyspam_quality::Cohort;
use pyspam_runtime::{Control, Error, InstructionSet, Result, dispatch};
use pyspam_snp::{Aligner, Dense, Genome, Index, Marks, Segment, is_skim, merged};
use rayon::prelude::*;

use crate::Reference;

/// A position and a base share 32 bits.
const MAX_BASES: usize = 1 << 30;
/// Sequence between two masked stretches of a sample that is shorter than this is masked too.
const MASK_GAP: u32 = 200;

#[derive(Debug, Default, Clone)]
pub struct Call {
    /// The positions at which its base is known. They rise and do not touch.
    pub known: Vec<Range<u32>>,
    /// Those at which it is not the reference's, rising: the position times 4, plus the base.
    pub snps: Vec<u32>,
}

/// What is left of rising ranges without others.
pub fn without(ranges: &[Range<u32>], holes: &[Range<u32>]) -> Vec<Range<u32>> {
    let starts = [0].into_iter().chain(holes.iter().map(|hole| hole.end));
    let ends = holes.iter().map(|hole| hole.start).chain([u32::MAX]);
    intersection(ranges, &starts.zip(ends).map(|(start, end)| start..end).collect::<Vec<_>>())
}

pub fn intersection(first: &[Range<u32>], second: &[Range<u32>]) -> Vec<Range<u32>> {
    let (mut found, mut i, mut j) = (Vec::new(), 0, 0);
    while let (Some(a), Some(b)) = (first.get(i), second.get(j)) {
        found.extend(Some(a.start.max(b.start)..a.end.min(b.end)).filter(|both| !both.is_empty()));
        *(if a.end < b.end { &mut i } else { &mut j }) += 1;
    }
    found.shrink_to_fit();
    found
}

impl Call {
    /// From a row of an alignment that is as long as the reference.
    pub fn of_row(reference: &Dna, row: &[u8]) -> Self {
        let (mut call, mut start) = (Self::default(), 0);
        for run in row.chunk_by(|a, b| (base_code(*a) == AMBIGUOUS) == (base_code(*b) == AMBIGUOUS)) {
            if base_code(run[0]) != AMBIGUOUS {
                call.known.push(start..start + run.len() as u32);
                let codes = (start..).zip(run.iter().map(|&letter| base_code(letter)));
                call.snps.extend(
                    codes
                        .filter(|&(at, code)| code != reference.code(at as usize))
                        .map(|(at, code)| at << 2 | u32::from(code)),
                );
            }
            start += run.len() as u32;
        }
        call
    }

    pub fn bases(&self) -> u64 {
        self.known.iter().map(|range| range.len() as u64).sum()
    }

    /// Forgets all but these positions, which are among the known ones.
    pub fn keep(&mut self, known: Vec<Range<u32>>) {
        let mut ranges = known.iter().peekable();
        self.snps.retain(|snp| {
            while ranges.next_if(|range| range.end <= snp >> 2).is_some() {}
            ranges.peek().is_some_and(|range| range.start <= snp >> 2)
        });
        self.snps.shrink_to_fit();
        self.known = known;
    }

    /// Its letter at each of these rising positions.
    pub fn letters(&self, reference: &Dna, positions: impl Iterator<Item = u32>) -> impl Iterator<Item = u8> {
        let (mut ranges, mut snps) = (self.known.iter().peekable(), self.snps.iter().peekable());
        positions.map(move |at| {
            while ranges.next_if(|range| range.end <= at).is_some() {}
            while snps.next_if(|snp| **snp >> 2 < at).is_some() {}
            match snps.peek() {
                _ if ranges.peek().is_none_or(|range| range.start > at) => b'N',
                Some(&&snp) if snp >> 2 == at => b"ACGT"[snp as usize & 3],
                _ => b"ACGT"[usize::from(reference.code(at as usize))],
            }
        })
    }

    /// As long as the reference with its gaps.
    pub fn row(&self, reference: &Reference) -> Vec<u8> {
        let (mut row, positions) = (vec![b'N'; reference.letters.len()], 0..reference.dna.len() as u32);
        for (at, letter) in positions.clone().zip(self.letters(&reference.dna, positions)) {
            row[reference.offset(at)] = letter;
        }
        row
    }

    /// The positions that both know, and at which they differ.
    pub fn differences(&self, other: &Self) -> Vec<u32> {
        let (mut either, mut i, mut j) = (Self::default(), 0, 0);
        while i < self.snps.len() || j < other.snps.len() {
            let [a, b] = [self.snps.get(i), other.snps.get(j)].map(|snp| snp.copied().unwrap_or(u32::MAX));
            if a != b {
                either.snps.push(a.min(b));
            }
            (i, j) = (i + usize::from(a >> 2 <= b >> 2), j + usize::from(b >> 2 <= a >> 2));
        }
        either.keep(intersection(&self.known, &other.known));
        either.snps.into_iter().map(|snp| snp >> 2).collect()
    }
}

/// Aligns samples to one genome.
pub struct Caller<'a> {
    dna: &'a Dna,
    marks: Marks,
}

impl<'a> Caller<'a> {
    pub fn new(dna: &'a Dna, origin: &str, control: &Control) -> Result<Self> {
        if dna.len() >= MAX_BASES {
            return Err(Error::in_file(
                origin,
                "over 1 Gb, which is too large for a reference; give one chromosome",
            ));
        }
        Ok(Self { dna, marks: Marks::new(dna, origin, control)? })
    }

    fn each<T: Send + Default>(
        &self,
        cohort: &Cohort,
        numbers: &[usize],
        dense: Option<Dense>,
        control: &Control,
        visit: impl Fn(usize, &Aligner) -> T + Sync,
    ) -> Result<Vec<T>> {
        let index = Index::new(Genome { dna: self.dna, marks: &self.marks });
        control.begin(numbers.len() as u64);
        let align = |aligner: &mut Aligner, &number: &usize| {
            control.advance(1)?;
            if is_skim(cohort, number) {
                return Ok(T::default());
            }
            aligner.rescues = true;
            let sample = &cohort.samples[number];
            let genome = Genome { dna: &sample.dna, marks: &Marks::quick(&sample.dna, &sample.origin)? };
            dispatch!(control.simd(), set => set.run(#[inline(always)] || aligner.align(genome, &index, dense)));
            Ok(visit(number, aligner))
        };
        numbers.par_iter().map_init(Aligner::default, align).collect()
    }

    /// `masked` gives each sample's own bases that are to be left out.
    pub fn calls<'b>(
        &self,
        cohort: &Cohort,
        numbers: &[usize],
        dense: Option<Dense>,
        masked: impl Fn(usize) -> &'b [Range<u32>] + Sync,
        control: &Control,
    ) -> Result<Vec<Call>> {
        self.each(cohort, numbers, dense, control, |number, aligner| {
            let dna = &cohort.samples[number].dna;
            let base =
                |at: u32, reverse: bool| u32::from(dna.code(at as usize)) ^ if reverse { 3 } else { 0 };
            let mut snps: Vec<u32> = aligner
                .snps
                .iter()
                .map(|snp| snp.positions[1] << 2 | base(snp.positions[0], snp.reverse))
                .collect();
            snps.sort_unstable();
            let mut call = Call {
                known: merged(aligner.segments.iter().map(|segment| segment.range(1)).collect()),
                snps,
            };
            let dense =
                aligner.snps.iter().filter(|snp| snp.dense).map(|snp| snp.positions[1]..snp.positions[1] + 1);
            let holes = merged(dense.chain(facing(&aligner.segments, 0, masked(number))).collect());
            if !holes.is_empty() {
                call.keep(without(&call.known, &holes));
            }
            call
        })
    }

    /// For each sample, its bases that face its mask on the reference.
    pub fn masked(
        &self,
        cohort: &Cohort,
        masks: &[Vec<Range<u32>>],
        control: &Control,
    ) -> Result<Vec<Vec<Range<u32>>>> {
        self.each(cohort, &(0..masks.len()).collect::<Vec<_>>(), None, control, |number, aligner| {
            let closed = |mask: &Range<u32>| {
                let mut own = merged(facing(&aligner.segments, 1, std::slice::from_ref(mask)).collect());
                for at in 1..own.len() {
                    if own[at].start - own[at - 1].end < MASK_GAP {
                        own[at].start = own[at - 1].end;
                    }
                }
                own
            };
            merged(masks[number].iter().flat_map(closed).collect())
        })
    }
}

/// What faces these rising ranges of one side.
fn facing<'a>(
    segments: &'a [Segment],
    side: usize,
    ranges: &'a [Range<u32>],
) -> impl Iterator<Item = Range<u32>> + 'a {
    segments.iter().flat_map(move |segment| {
        let Range { start, end } = segment.range(side);
        let within = ranges[ranges.partition_point(|range| range.end <= start)..]
            .iter()
            .take_while(move |range| range.start < end);
        within.map(move |range| segment.facing(side, range.start.max(start)..range.end.min(end)))
    })
}
