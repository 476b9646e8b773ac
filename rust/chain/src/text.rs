//! A genome in the one form that does not depend on the order or the strands of its contigs.
//!
//! Each run is taken on its lesser strand, and the runs are sorted. The reverse complement of all that follows, so
//! whatever goes backwards or along the other strand goes forwards somewhere else.

use std::cmp::Ordering;
use std::ops::Range;

use pyspam_dna::{Dna, reverse_bases};

/// Bases before, between and after the strands, so that 64 can be read at and before any position.
const MARGIN: usize = 128;
/// No shorter run could reach the score of a chain.
const SHORTEST: usize = 32;

/// The low and the high bits of 64 bases.
pub type Planes = [u64; 2];

/// A run of the DNA, as it is taken.
#[derive(Debug, Clone)]
struct Source {
    bases: Range<usize>,
    reverse: bool,
}

impl Source {
    /// Its bases, 32 at a time, and then zeros to fill a word.
    fn words<'a>(&'a self, dna: &'a Dna) -> impl Iterator<Item = u64> + 'a {
        (0..self.bases.len()).step_by(32).map(move |offset| {
            let count = (self.bases.len() - offset).min(32);
            let spare = 64 - 2 * count;
            if self.reverse {
                reverse_bases(!dna.bits(self.bases.end - offset - count)) >> spare
            } else {
                dna.bits(self.bases.start + offset) << spare >> spare
            }
        })
    }

    fn compare(&self, other: &Self, dna: &Dna) -> Ordering {
        other.bases.len().cmp(&self.bases.len()).then_with(|| self.words(dna).cmp(other.words(dna)))
    }
}

pub struct Text {
    planes: Vec<Planes>,
    sources: Vec<Source>,
    /// Where each run starts on the first strand, and where the last ends.
    starts: Vec<usize>,
    /// A position and its mirror add up to this.
    span: usize,
    pub gc_share: f64,
}

fn even_bits(bits: u64) -> u64 {
    let steps = [
        (1, 0x3333_3333_3333_3333),
        (2, 0x0f0f_0f0f_0f0f_0f0f),
        (4, 0x00ff_00ff_00ff_00ff),
        (8, 0x0000_ffff_0000_ffff),
        (16, 0xffff_ffff),
    ];
    steps.iter().fold(bits & 0x5555_5555_5555_5555, |bits, (shift, mask)| (bits | bits >> shift) & mask)
}

impl Text {
    pub fn new(dna: &Dna) -> Self {
        let lesser = |bases: Range<usize>| {
            let [ahead, behind] = [false, true].map(|reverse| Source { bases: bases.clone(), reverse });
            if ahead.compare(&behind, dna).is_le() { ahead } else { behind }
        };
        let mut sources: Vec<Source> = dna.runs().filter(|run| run.len() >= SHORTEST).map(lesser).collect();
        sources.sort_by(|a, b| a.compare(b, dna));
        let mut starts = vec![MARGIN];
        sources.iter().for_each(|source| starts.push(starts[starts.len() - 1] + source.bases.len()));
        let half = starts[sources.len()].div_ceil(64) + MARGIN / 64;
        let mut planes = vec![[0; 2]; 2 * half];
        for (source, &start) in sources.iter().zip(&starts) {
            for (word, at) in source.words(dna).zip((start..).step_by(32)) {
                for (plane, bits) in [word, word >> 1].map(even_bits).into_iter().enumerate() {
                    let bits = u128::from(bits) << (at % 64);
                    planes[at / 64][plane] |= bits as u64;
                    planes[at / 64 + 1][plane] |= (bits >> 64) as u64;
                }
            }
        }
        for word in 0..half {
            planes[2 * half - 1 - word] = planes[word].map(|bits| !bits.reverse_bits());
        }
        Self { planes, sources, starts, span: 128 * half, gc_share: dna.gc_share() }
    }

    pub fn bases(&self) -> usize {
        self.starts[self.sources.len()] - MARGIN
    }

    pub fn span(&self) -> usize {
        self.span
    }

    /// An order of genomes by their content, the smaller first.
    pub fn compare(&self, other: &Self) -> Ordering {
        (self.bases(), &self.planes, &self.starts).cmp(&(other.bases(), &other.planes, &other.starts))
    }

    /// The 64 bases from `position` on.
    #[inline(always)]
    pub fn at(&self, position: usize) -> Planes {
        let words = &self.planes[position / 64..position / 64 + 2];
        let plane = |plane: usize| u128::from(words[1][plane]) << 64 | u128::from(words[0][plane]);
        [(plane(0) >> (position % 64)) as u64, (plane(1) >> (position % 64)) as u64]
    }

    /// The same boundary between two bases on the other strand.
    #[inline(always)]
    pub fn mirror(&self, boundary: usize) -> usize {
        self.span - boundary
    }

    #[inline(always)]
    pub fn is_mirrored(&self, position: usize) -> bool {
        position >= self.span / 2
    }

    /// Those of the first strand.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    fn run_number(&self, position: usize) -> usize {
        let first = if self.is_mirrored(position) { self.mirror(position + 1) } else { position };
        self.starts.partition_point(|&start| start <= first) - 1
    }

    pub fn run_at(&self, position: usize) -> Range<usize> {
        let number = self.run_number(position);
        let (start, end) = (self.starts[number], self.starts[number + 1]);
        if self.is_mirrored(position) { self.mirror(end)..self.mirror(start) } else { start..end }
    }

    /// Where these bases of one run lie in the DNA, and whether they are on its other strand.
    pub fn source(&self, bases: Range<usize>) -> (Range<usize>, bool) {
        let source = &self.sources[self.run_number(bases.start)];
        let offset = bases.start - self.run_at(bases.start).start;
        let reverse = source.reverse != self.is_mirrored(bases.start);
        let start =
            if reverse { source.bases.end - offset - bases.len() } else { source.bases.start + offset };
        (start..start + bases.len(), reverse)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn each_base_of_either_strand_is_that_of_its_source(contigs in prop::collection::vec("[ACGT]{0,150}", 0..5)) {
            let dna = Dna::from_contigs(&contigs);
            let text = Text::new(&dna);
            for position in text.runs().flatten().flat_map(|at| [at, text.mirror(at + 1)]) {
                let ([low, high], (bases, reverse)) = (text.at(position), text.source(position..position + 1));
                prop_assert_eq!((low & 1 | (high & 1) << 1) as u8, dna.code(bases.start) ^ if reverse { 3 } else { 0 });
            }
        }

        #[test]
        fn order_and_strand_change_nothing(contigs in prop::collection::vec("[ACGT]{0,150}", 0..5)) {
            let complement = |letter| b"TGCA"[b"ACGT".iter().position(|each| *each == letter).unwrap()];
            let turned = contigs.iter().rev().map(|contig| contig.bytes().rev().map(complement).collect::<Vec<_>>());
            let [first, second] = [Dna::from_contigs(&contigs), Dna::from_contigs(turned)].map(|dna| Text::new(&dna));
            prop_assert!(first.compare(&second).is_eq());
        }
    }
}
