//! Windows, and the score of a pair of them.

use std::cmp::Ordering;

use pyspam_dna::Dna;

use crate::Pattern;

const EVEN: u64 = 0x5555_5555_5555_5555;

/// HOXD70 (Chiaromonte, Yap and Miller 2002).
pub const WEAK_MATCH: i32 = 91;
pub const STRONG_MATCH: i32 = 100;
pub const TRANSITION: i32 = -31;
/// A against C, or G against T.
pub const MIXED_TRANSVERSION: i32 = -114;
pub const WEAK_TRANSVERSION: i32 = -123;
pub const STRONG_TRANSVERSION: i32 = -125;

/// Up to `32 * W` bases, packed as in [`Dna`], with zeros after the last. `W` is even.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(C, align(16))]
pub struct Window<const W: usize>(pub [u64; W]);

impl<const W: usize> Window<W> {
    pub const ZERO: Self = Self([0; W]);

    /// Both bits set at each of these positions.
    pub fn mask(positions: impl IntoIterator<Item = usize>) -> Self {
        let mut mask = Self::ZERO;
        positions.into_iter().for_each(|position| mask.0[position / 32] |= 3 << (2 * (position % 32)));
        mask
    }

    /// The plain way to read a window; the kernels have quicker ones.
    #[cold]
    pub fn read(dna: &Dna, position: usize, length: usize, reverse: bool) -> Self {
        let mut window = Self::ZERO;
        (0..length).for_each(|i| window.0[i / 32] |= u64::from(dna.code(position + i)) << (2 * (i % 32)));
        if reverse { window.reverse_complement(length) } else { window }
    }

    pub fn reverse_complement(&self, length: usize) -> Self {
        let mut reversed = Self::ZERO;
        for (to, from) in (0..length).rev().enumerate() {
            reversed.0[to / 32] |= (!self.0[from / 32] >> (2 * (from % 32)) & 3) << (2 * (to % 32));
        }
        reversed
    }

    /// The bases at the match positions, the first in the highest place.
    pub fn word(&self, pattern: &Pattern) -> u64 {
        pattern.offsets().iter().fold(0, |word, at| word << 2 | (self.0[at / 32] >> (2 * (at % 32)) & 3))
    }

    /// The order of the two windows as text.
    pub fn alphabetical(&self, other: &Self) -> Ordering {
        let Some((a, b)) = self.0.iter().zip(&other.0).find(|(a, b)| a != b) else { return Ordering::Equal };
        let shift = (a ^ b).trailing_zeros() & !1;
        (a >> shift & 3).cmp(&(b >> shift & 3))
    }

    #[inline(always)]
    pub fn planes(&self) -> Planes<W> {
        Planes(exchange_bits(self.0))
    }
}

/// Trades the odd bits of each even word for the even bits of the next. It is its own inverse.
#[inline(always)]
fn exchange_bits<const W: usize>(mut words: [u64; W]) -> [u64; W] {
    for [low, high] in words.as_chunks_mut::<2>().0 {
        let moved = (*low >> 1 ^ *high) & EVEN;
        *high ^= moved;
        *low ^= moved << 1;
    }
    words
}

/// A window as bit planes, two words for 64 bases: first the low bit of each code (pyrimidine), then the
/// high bit. Even bits hold the first 32 of those bases and odd bits the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Planes<const W: usize>(pub [u64; W]);

impl<const W: usize> Planes<W> {
    #[inline(always)]
    pub fn window(&self) -> Window<W> {
        Window(exchange_bits(self.0))
    }

    /// The mismatches with `other` at the positions of `mask`.
    #[inline(always)]
    pub fn mismatches_at(&self, other: &Self, mask: &Self) -> u32 {
        let differing = |low: usize| (self.0[low] ^ other.0[low]) | (self.0[low + 1] ^ other.0[low + 1]);
        (0..W / 2).map(|pair| (differing(2 * pair) & mask.0[2 * pair]).count_ones()).sum()
    }

    /// What [`Scorer::cost_limit`] bounds.
    #[inline(always)]
    pub fn cost(&self, other: &Self) -> u32 {
        let cost = |low: usize| {
            let transversions = self.0[low] ^ other.0[low];
            8 * (transversions | (self.0[low + 1] ^ other.0[low + 1])).count_ones()
                + 5 * transversions.count_ones()
        };
        (0..W / 2).map(|pair| cost(2 * pair)).sum()
    }

    /// `==` without a branch for each word.
    #[inline(always)]
    pub fn same(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).fold(0, |bits, (a, b)| bits | (a ^ b)) == 0
    }
}

/// How two windows differ.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Difference {
    pub mismatches: u32,
    pub transversions: u32,
}

/// Scores windows over the don't-care positions of one pattern.
#[derive(Debug, Clone)]
pub struct Scorer<const W: usize> {
    match_positions: Planes<W>,
    dont_care_positions: Planes<W>,
    dont_care: i32,
    threshold: i32,
}

impl<const W: usize> Scorer<W> {
    pub fn new(pattern: &Pattern, threshold: i32) -> Self {
        let dont_care = pattern.dont_care() as i32;
        Self {
            match_positions: Window::mask(pattern.offsets().iter().copied()).planes(),
            dont_care_positions: Window::mask(pattern.dont_care_offsets()).planes(),
            dont_care,
            threshold: threshold.clamp(STRONG_TRANSVERSION * dont_care - 1, STRONG_MATCH * dont_care),
        }
    }

    /// A match can pass the filter only if `8 * mismatches + 5 * transversions` is below this. From a best
    /// case of 100 a site, a mismatch loses at least 131 and a transversion 83 more, and 83 / 5 > 131 / 8.
    pub fn cost_limit(&self) -> u32 {
        ((STRONG_MATCH * self.dont_care - self.threshold) as u32 * 8).div_ceil(131)
    }

    /// The most mismatches, and the most transversions, that a match can have and pass the filter.
    pub fn most_difference(&self) -> Difference {
        let most = |score: i32| {
            ((STRONG_MATCH * self.dont_care - self.threshold) / (STRONG_MATCH - score)).min(self.dont_care)
        };
        Difference { mismatches: most(TRANSITION) as u32, transversions: most(MIXED_TRANSVERSION) as u32 }
    }

    /// The difference, and whether the windows have the same spaced word.
    #[inline(always)]
    fn difference(&self, a: &Planes<W>, b: &Planes<W>) -> (Difference, bool) {
        let (mut difference, mut at_match_positions) = (Difference::default(), 0);
        for low in (0..W).step_by(2) {
            let transversions = a.0[low] ^ b.0[low];
            let mismatches = transversions | (a.0[low + 1] ^ b.0[low + 1]);
            difference.mismatches += mismatches.count_ones();
            difference.transversions += transversions.count_ones();
            at_match_positions |= mismatches & self.match_positions.0[low];
        }
        (difference, at_match_positions == 0)
    }

    /// The score that a difference is sure to reach, whatever the bases.
    #[inline(always)]
    fn least_score(&self, difference: Difference) -> i32 {
        WEAK_MATCH * self.dont_care
            + (TRANSITION - WEAK_MATCH) * difference.mismatches as i32
            + (STRONG_TRANSVERSION - TRANSITION) * difference.transversions as i32
    }

    #[inline(always)]
    fn score(&self, a: &Planes<W>, b: &Planes<W>, difference: Difference) -> i32 {
        let mut score = self.least_score(difference);
        for low in (0..W).step_by(2) {
            let (x, y) = (a.0[low] ^ b.0[low], a.0[low + 1] ^ b.0[low + 1]);
            let strong = a.0[low] ^ a.0[low + 1];
            let count = |bits: u64| bits.count_ones() as i32;
            score += (STRONG_MATCH - WEAK_MATCH) * count(!(x | y) & strong & self.dont_care_positions.0[low])
                + (MIXED_TRANSVERSION - STRONG_TRANSVERSION) * count(x & !y)
                + (WEAK_TRANSVERSION - STRONG_TRANSVERSION) * count(x & y & !strong);
        }
        score
    }

    /// The difference, if the windows match and pass the filter. The exact score is rarely needed for that.
    #[inline(always)]
    pub fn accept(&self, a: &Planes<W>, b: &Planes<W>) -> Option<Difference> {
        let (difference, same_word) = self.difference(a, b);
        let passes =
            || self.least_score(difference) > self.threshold || self.score(a, b, difference) > self.threshold;
        (same_word && passes()).then_some(difference)
    }

    /// The mismatches if the windows match and pass the filter, else `u32::MAX`. It has no branch, for loops
    /// that are to be vectorised.
    #[inline(always)]
    pub fn mismatches_if_accepted(&self, a: &Planes<W>, b: &Planes<W>) -> u32 {
        let (difference, same_word) = self.difference(a, b);
        if same_word & (self.score(a, b, difference) > self.threshold) {
            difference.mismatches
        } else {
            u32::MAX
        }
    }

    /// Whether a window passes the filter with a copy of itself.
    #[inline(always)]
    pub fn accepts_itself(&self, planes: &Planes<W>) -> bool {
        self.least_score(Difference::default()) > self.threshold || self.accept(planes, planes).is_some()
    }

    /// As [`Self::accept`], with the score.
    #[inline(always)]
    pub fn accept_scored(&self, a: &Planes<W>, b: &Planes<W>) -> Option<(i32, Difference)> {
        let (difference, same_word) = self.difference(a, b);
        let score = self.score(a, b, difference);
        (same_word && score > self.threshold).then_some((score, difference))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn score(pattern: &str, first: (&str, usize), second: (&str, usize)) -> Option<i32> {
        let read = |(text, position): (&str, usize)| {
            Window::<4>::read(&Dna::from_contigs([text]), position - 1, pattern.len(), false).planes()
        };
        let scorer = Scorer::new(&pattern.parse().unwrap(), i32::MIN);
        scorer.accept_scored(&read(first), &read(second)).map(|(score, _)| score)
    }

    #[test]
    fn the_papers_scores() {
        assert_eq!(score("1100101", ("GCTGTATACGTC", 5), ("GTACACTTAT", 2)), Some(-54));
        assert_eq!(score("1100101", ("GCTGTATACGTC", 4), ("GTACACTTAT", 2)), None);
        let at = |i, j| score("10011", ("GGATAGGGTATATTA", i), ("AGGGTAACGGATAT", j));
        assert_eq!([at(6, 2), at(1, 9), at(1, 2), at(6, 9)], [200, 191, 69, 69].map(Some));
    }
}
