//! The parts of an alignment.

use std::ops::Range;

use pyspam_dna::Dna;

use crate::walk::Strand;

/// Bases that face each other without a gap. Side 0 is the genome that is walked, and side 1 the indexed one.
#[derive(Debug, Clone, Copy)]
pub struct Segment {
    pub starts: [u32; 2],
    pub length: u32,
    pub reverse: bool,
}

impl Segment {
    pub fn range(&self, side: usize) -> Range<u32> {
        self.starts[side]..self.starts[side] + self.length
    }

    /// The bases of the other side that face these.
    pub fn facing(&self, side: usize, bases: Range<u32>) -> Range<u32> {
        let (own, other) = (self.starts[side], self.range(1 - side));
        let start =
            if self.reverse { other.end - (bases.end - own) } else { other.start + (bases.start - own) };
        start..start + (bases.end - bases.start)
    }

    pub(crate) fn part(&self, bases: Range<u32>) -> Self {
        Self {
            starts: [bases.start, self.facing(0, bases.clone()).start],
            length: bases.end - bases.start,
            ..*self
        }
    }

    /// The two strands that lead away from its start, or from its end, as side 0 has them.
    pub(crate) fn outwards<'a>(&self, dna: [&'a Dna; 2], backwards: bool) -> [Strand<'a>; 2] {
        [(0, backwards), (1, backwards != self.reverse)].map(|(side, backwards)| Strand {
            dna: dna[side],
            from: if backwards { self.starts[side] } else { self.range(side).end } as usize,
            backwards,
        })
    }

    /// The `length` bases beyond its start or its end, on its diagonal.
    pub(crate) fn beyond(&self, backwards: bool, length: u32) -> Self {
        let start = |side: usize, backwards: bool| {
            if backwards { self.starts[side] - length } else { self.range(side).end }
        };
        Self {
            starts: [start(0, backwards), start(1, backwards != self.reverse)],
            length,
            reverse: self.reverse,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Snp {
    pub positions: [u32; 2],
    pub reverse: bool,
    /// Whether it lies among too many others.
    pub dense: bool,
}

impl Snp {
    pub fn is_transversion(&self, dna: [&Dna; 2]) -> bool {
        let [a, b] = [0, 1].map(|side| dna[side].code(self.positions[side] as usize));
        (a ^ b ^ u8::from(self.reverse)) & 1 == 1
    }
}
