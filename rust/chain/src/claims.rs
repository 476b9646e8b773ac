//! The bases of a genome that a better chain has taken, on both strands.

use std::ops::Range;

/// A bit for each `1 << SHIFT` bases.
pub struct Claims<const SHIFT: u32> {
    words: Vec<u64>,
    span: usize,
}

/// The words that hold these bits, each with the mask of its own.
#[inline(always)]
fn masks(Range { start, end }: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let words = if start < end { start / 64..end.div_ceil(64) } else { 0..0 };
    words.map(move |word| {
        let (low, high) = (start.saturating_sub(64 * word), (end - 64 * word).min(64));
        (word, u64::MAX << low & u64::MAX >> (64 - high))
    })
}

impl<const SHIFT: u32> Claims<SHIFT> {
    pub fn new(span: usize) -> Self {
        Self { words: vec![0; (span >> SHIFT) / 64 + 1], span }
    }

    #[inline(always)]
    pub fn take(&mut self, Range { start, end }: Range<usize>) {
        for [start, end] in [[start, end], [self.span - end, self.span - start]] {
            masks(start >> SHIFT..end >> SHIFT).for_each(|(word, mask)| self.words[word] |= mask);
        }
    }

    /// How many of these bases are taken.
    #[inline(always)]
    pub fn count(&self, Range { start, end }: Range<usize>) -> usize {
        let within = masks(start >> SHIFT..end >> SHIFT);
        within.map(|(word, mask)| (self.words[word] & mask).count_ones() as usize).sum::<usize>() << SHIFT
    }
}

impl Claims<0> {
    /// How many of these bases come before the first that is `taken`, or that is not.
    #[inline(always)]
    pub fn until(&self, taken: bool, bases: Range<usize>) -> usize {
        let found = masks(bases.clone()).find_map(|(word, mask)| {
            let bits = if taken { self.words[word] } else { !self.words[word] } & mask;
            (bits != 0).then(|| 64 * word + bits.trailing_zeros() as usize)
        });
        found.unwrap_or(bases.end) - bases.start
    }
}
