//! Finding the stretches that several genomes of a cohort have letter for letter, on either strand.
//!
//! Genomes are cut where their letters say so, about every 32 windows, so that equal regions are cut alike.
//! Equal spans then meet in a hash table. A copy that is missed costs time and nothing else.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use pyspam_dna::Dna;
use pyspam_pairs::Stretches;
use pyspam_runtime::{Control, Result, prefetch};
use rayon::prelude::*;

use super::chunk::Span;
use super::{COHORT, cohort_of};
use crate::kernel::{Kernel, Shape};
use crate::window::Window;

const EVEN: u64 = 0x5555_5555_5555_5555;
const PROBES: usize = 8;
/// Spans whose slots are fetched together.
const BATCH: usize = 16;
/// A slot of the table is, from the top, part of the hash, 24 bits of piece and 24 of span; 0 if it is empty.
const INDEX_BITS: u32 = 24;

/// The windows that start in `origin..end` of one genome.
pub struct Piece<'a> {
    pub dna: &'a Dna,
    genome: usize,
    pub cohort_block: u32,
    pub origin: usize,
    end: usize,
    pub spans: Vec<Span>,
}

impl<'a> Piece<'a> {
    const SIZE: usize = 1 << 19;

    /// In order of cohort, and within it of block. A window of `length` is in the block of its middle.
    pub fn split(
        genomes: &[&'a Dna],
        first: usize,
        stretches: Option<&Stretches>,
        length: usize,
    ) -> Vec<Self> {
        let mut pieces = Vec::new();
        for (genome, &dna) in (first..).zip(genomes) {
            let mut push = |(range, block): (std::ops::Range<usize>, u8)| {
                let cohort_block = u32::from(block) << 24 | (genome / COHORT) as u32;
                pieces.push(Self {
                    dna,
                    genome,
                    cohort_block,
                    origin: range.start,
                    end: range.end,
                    spans: Vec::new(),
                });
            };
            for range in
                (0..dna.len()).step_by(Self::SIZE).map(|start| start..dna.len().min(start + Self::SIZE))
            {
                match stretches {
                    Some(stretches) => stretches.labels[genome].cut(range, length / 2).for_each(&mut push),
                    None => push((range, 0)),
                }
            }
        }
        pieces.sort_by_key(|piece| (cohort_of(piece.cohort_block), piece.cohort_block));
        pieces
    }
}

/// Gives a piece spans of its own. Where few words are sampled, listing each copy of them is quicker than
/// looking for shared stretches.
pub fn own_spans(piece: &mut Piece, length: usize) {
    let (origin, holders) = (piece.origin, 1 << (piece.genome % COHORT));
    piece.spans = Span::cover(piece.dna, origin..piece.end, length, holders).collect();
}

/// Gives each piece of one cohort and block its spans: every window of every genome is in one span that it holds.
pub fn find_spans<K: Kernel, const W: usize>(
    kernel: K,
    pieces: &mut [Piece],
    shape: &Shape<W>,
    control: &Control,
) -> Result<()> {
    pieces.par_iter_mut().try_for_each(|piece| {
        piece.spans = cut(piece, shape.length);
        control.check()
    })?;
    let holders: Vec<Vec<AtomicU32>> = pieces
        .iter()
        .map(|piece| piece.spans.iter().map(|span| AtomicU32::new(span.holders)).collect())
        .collect();
    let spans: usize = holders.iter().map(Vec::len).sum();
    let slots = (0..spans + spans / 2 + PROBES).into_par_iter().map(|_| AtomicU64::new(0)).collect();
    let table = Table { pieces, shape, holders, slots };
    (0..pieces.len()).into_par_iter().try_for_each(|piece| {
        kernel.run(
            #[inline(always)]
            || table.add_piece(kernel, piece),
        );
        control.advance(1)
    })?;
    let Table { holders, .. } = table;
    pieces.par_iter_mut().zip(holders).for_each(|(piece, holders)| {
        piece.spans.iter_mut().zip(holders).for_each(|(span, holders)| span.holders = holders.into_inner());
        piece.spans.retain(|span| span.holders != 0);
        piece.spans.dedup_by(|next, span| {
            let joins = span.holders == next.holders
                && span.range().end == next.range().start
                && (span.windows + next.windows) as usize <= Span::MAX_WINDOWS;
            span.windows += if joins { next.windows } else { 0 };
            joins
        });
        // Shrinking in place would leave a hole just too small for the next piece's spans.
        piece.spans = piece.spans.clone();
    });
    Ok(())
}

/// Spans of at most `length` windows, so that the first and last window of each cover it.
fn cut(piece: &Piece, length: usize) -> Vec<Span> {
    let (dna, holders) = (piece.dna, 1 << (piece.genome % COHORT));
    let mut spans = Vec::with_capacity((piece.end - piece.origin) / 24);
    for run in dna.runs_from(piece.origin).take_while(|run| run.start < piece.end) {
        let (mut start, end) =
            (run.start.max(piece.origin), (run.end + 1).saturating_sub(length).min(piece.end));
        let blocks = (start..end).step_by(32);
        let mut close = |stop: usize| {
            while start < stop {
                let windows = length.min(stop - start);
                spans.push(Span { start: (start - piece.origin) as u32, windows: windows as u32, holders });
                start += windows;
            }
        };
        for block in blocks {
            let mut cuts = cuts_after(dna, block, length);
            while cuts != 0 {
                close(end.min(block + cuts.trailing_zeros() as usize / 2 + 1));
                cuts &= cuts - 1;
            }
        }
        close(end);
    }
    spans
}

/// An even bit for each of 32 windows: whether to cut between it and the next. The test pairs bases that lie
/// equally far from the middle of the two windows, so it comes out the same on the other strand.
#[inline(always)]
fn cuts_after(dna: &Dna, position: usize, length: usize) -> u64 {
    let mirrored = |step: usize| {
        let offset = (length / 2).saturating_sub(step);
        dna.bits(position + offset) ^ dna.bits(position + length - offset)
    };
    let (complementary, third) = (mirrored(1) & mirrored(2), mirrored(3));
    complementary & complementary >> 1 & third & EVEN
}

/// A span's first and last window, on the strand that a copy on either strand would choose.
#[derive(PartialEq, Eq, Clone, Copy)]
struct Ends<const W: usize>([Window<W>; 2]);

struct Table<'a, const W: usize> {
    pieces: &'a [Piece<'a>],
    shape: &'a Shape<W>,
    holders: Vec<Vec<AtomicU32>>,
    slots: Vec<AtomicU64>,
}

impl<const W: usize> Table<'_, W> {
    #[inline(always)]
    fn ends<K: Kernel>(&self, kernel: K, piece: &Piece, span: &Span) -> Ends<W> {
        let first = piece.origin + span.start as usize;
        let last = first + span.windows as usize - 1;
        let ahead = kernel.window(piece.dna, first, false, self.shape);
        let behind = kernel.window(piece.dna, last, true, self.shape);
        Ends(std::hint::select_unpredictable(ahead.0[0] <= behind.0[0], [ahead, behind], [behind, ahead]))
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * (self.slots.len() - PROBES) as u128) >> 64) as usize
    }

    #[inline(always)]
    fn add_piece<K: Kernel>(&self, kernel: K, index: usize) {
        let piece = &self.pieces[index];
        let mut batch = [(Ends([Window::ZERO; 2]), 0); BATCH];
        for (spans, first) in piece.spans.chunks(BATCH).zip((0..).step_by(BATCH)) {
            for ((ends, hash), span) in batch.iter_mut().zip(spans) {
                *ends = self.ends(kernel, piece, span);
                *hash = u64::from(span.windows);
                for (a, b) in ends.0[0].0.iter().zip(&ends.0[1].0) {
                    *hash = (hash.rotate_left(29) ^ a.wrapping_add(b.rotate_left(13)))
                        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
                }
                prefetch(&self.slots, self.home(*hash));
            }
            for (offset, (ends, hash)) in batch[..spans.len()].iter().enumerate() {
                self.add_span(kernel, index, first + offset, ends, *hash);
            }
        }
    }

    /// Hands the span to an equal one in the table that its genome does not hold yet, or enters it there.
    #[inline(always)]
    fn add_span<K: Kernel>(&self, kernel: K, piece: usize, index: usize, ends: &Ends<W>, hash: u64) {
        let span = &self.pieces[piece].spans[index];
        let tag = (hash >> 16 & 0xffff) | 1;
        let own = (tag << INDEX_BITS | piece as u64) << INDEX_BITS | index as u64;
        for slot in &self.slots[self.home(hash)..][..PROBES] {
            let seen = match slot.load(Relaxed) {
                0 => match slot.compare_exchange(0, own, Relaxed, Relaxed) {
                    Ok(_) => return,
                    Err(seen) => seen,
                },
                seen => seen,
            };
            if seen >> (2 * INDEX_BITS) != tag {
                continue;
            }
            let [other_piece, other_index] =
                [seen >> INDEX_BITS, seen].map(|bits| bits as usize % (1 << INDEX_BITS));
            let other = &self.pieces[other_piece].spans[other_index];
            if other.windows == span.windows
                && self.ends(kernel, &self.pieces[other_piece], other) == *ends
                && self.holders[other_piece][other_index].fetch_or(span.holders, Relaxed) & span.holders == 0
            {
                return self.holders[piece][index].store(0, Relaxed);
            }
        }
    }
}
