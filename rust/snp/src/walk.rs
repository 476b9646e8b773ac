//! Following one diagonal of two genomes for as long as they are homologous on it.
//!
//! A run of equal bases is *solid* from [`SOLID`] on. What lies between two solid runs is a *gap*, and is bridged
//! or not by its content alone. So every seed of a chain leads to the same chain, from either genome and strand.

use std::ops::Range;

use pyspam_dna::{Dna, reverse_bases};

const SOLID: usize = 12;
const MAX_GAP: usize = 128;
const EVEN: u64 = 0x5555_5555_5555_5555;
/// Two indels of up to this many bases that undo each other are not taken for substitutions.
const MAX_SHIFT: usize = 4;

/// The bases from `from` on, or the complements of those before it, backwards.
#[derive(Clone, Copy)]
pub struct Strand<'a> {
    pub dna: &'a Dna,
    pub from: usize,
    pub backwards: bool,
}

impl Strand<'_> {
    /// The bases that it has left in its run.
    #[inline(always)]
    pub fn room(self, run: &Range<usize>) -> usize {
        if self.backwards { self.from - run.start } else { run.end - self.from }
    }

    /// The positions of these offsets.
    pub fn range(self, Range { start, end }: Range<usize>) -> Range<u32> {
        let [start, end] = if self.backwards {
            [self.from - end, self.from - start]
        } else {
            [self.from + start, self.from + end]
        };
        start as u32..end as u32
    }

    #[inline(always)]
    fn bits(self, offset: usize) -> u64 {
        if !self.backwards {
            return self.dna.bits(self.from + offset);
        }
        let end = self.from - offset;
        !reverse_bases(if end >= 32 {
            self.dna.bits(end - 32)
        } else {
            self.dna.bits(0).unbounded_shl(64 - 2 * end as u32)
        })
    }
}

/// An even bit for each of up to 32 bases that differ.
#[inline(always)]
pub fn differing([a, b]: [Strand; 2], [first, second]: [usize; 2], length: usize) -> u64 {
    let both = a.bits(first) ^ b.bits(second);
    (both | both >> 1) & EVEN & u64::MAX >> (64 - 2 * length.min(32))
}

/// Whether gaps of these lengths are equal for four bases or more on some diagonal, from end to end of it.
pub fn is_shifted(strands: [Strand; 2], gaps: [u32; 2]) -> bool {
    let [a, b] = gaps.map(|gap| gap as usize);
    (0..a).map(|shift| [shift, 0]).chain((1..b).map(|shift| [0, shift])).any(|shifts| {
        let length = (a - shifts[0]).min(b - shifts[1]);
        length >= 4 && differing(strands, shifts, length) == 0
    })
}

fn most_mismatches(length: usize) -> usize {
    4 + length / 4
}

/// Whether the gap with these mismatches is one of substitutions.
#[inline(always)]
fn bridged(strands: [Strand; 2], mismatches: &[u32]) -> bool {
    let (start, length) =
        (mismatches[0] as usize, (mismatches[mismatches.len() - 1] - mismatches[0]) as usize + 1);
    if mismatches.len() < 3 {
        return true;
    }
    let shifted = |shifts: [usize; 2]| {
        let rest = length - shifts[0] - shifts[1];
        (0..rest)
            .step_by(32)
            .all(|at| differing(strands, shifts.map(|shift| start + shift + at), rest - at) == 0)
    };
    mismatches.len() <= most_mismatches(length)
        && !(1..=MAX_SHIFT.min(length.saturating_sub(4)))
            .any(|shift| shifted([shift, 0]) || shifted([0, shift]))
}

/// Walks on from the end of a solid run, for at most `room` bases. It appends the offsets of the mismatches that
/// it passes, and returns how far it got.
#[inline(always)]
pub fn walk(strands: [Strand; 2], room: usize, found: &mut Vec<u32>) -> usize {
    // The mismatches from `open` on belong to a gap that has not ended yet.
    let mut open = found.len();
    let stop = |found: &mut Vec<u32>, open: usize| {
        let end = found[open] as usize;
        found.truncate(open);
        end
    };
    for block in (0..room).step_by(32) {
        let mut bits = differing(strands, [block; 2], room - block);
        while bits != 0 {
            let offset = block + bits.trailing_zeros() as usize / 2;
            bits &= bits - 1;
            if open < found.len() {
                if offset - found[found.len() - 1] as usize > SOLID {
                    if !bridged(strands, &found[open..]) {
                        return stop(found, open);
                    }
                    open = found.len();
                } else if offset - found[open] as usize >= MAX_GAP
                    || found.len() - open >= most_mismatches(MAX_GAP)
                {
                    return stop(found, open);
                }
            }
            found.push(offset as u32);
        }
    }
    if open == found.len() {
        return room;
    }
    // The end of a contig cuts the last run short. One or two substitutions still count if a few bases follow.
    let (count, rest) = (found.len() - open, room - 1 - found[found.len() - 1] as usize);
    let passes = if rest >= SOLID {
        bridged(strands, &found[open..])
    } else {
        count == 1 && rest >= 2 || count == 2 && room - found[open] as usize >= 10
    };
    if passes { room } else { stop(found, open) }
}
