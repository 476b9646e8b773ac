//! Bases of two genomes that face each other without a gap.

use std::ops::Range;

use crate::constants::DROP;
use crate::scores::{Counts, Scores, score};
use crate::text::Text;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Segment {
    pub starts: [usize; 2],
    pub length: usize,
}

impl Segment {
    #[inline(always)]
    pub fn ends(self) -> [usize; 2] {
        self.starts.map(|start| start + self.length)
    }

    #[inline(always)]
    pub fn range(self, side: usize) -> Range<usize> {
        self.starts[side]..self.starts[side] + self.length
    }

    #[inline(always)]
    pub fn part(self, offsets: Range<usize>) -> Self {
        Self { starts: self.starts.map(|start| start + offsets.start), length: offsets.len() }
    }
}

#[derive(Clone, Copy)]
pub struct Texts<'a>(pub [&'a Text; 2]);

impl Texts<'_> {
    #[inline(always)]
    pub fn mirror(self, [a, b]: [usize; 2]) -> [usize; 2] {
        [self.0[0].mirror(a), self.0[1].mirror(b)]
    }

    /// The same bases, read along the other strands.
    #[inline(always)]
    pub fn mirrored(self, segment: Segment) -> Segment {
        Segment { starts: self.mirror(segment.ends()), ..segment }
    }

    /// The mismatches and the transversions among up to 64 bases, `offset` into a segment.
    #[inline(always)]
    pub fn differing(self, Segment { starts, length }: Segment, offset: usize) -> [u64; 2] {
        let (a, b) = (self.0[0].at(starts[0] + offset), self.0[1].at(starts[1] + offset));
        let within = u64::MAX >> (64 - (length - offset).min(64));
        [(a[0] ^ b[0] | a[1] ^ b[1]) & within, (a[0] ^ b[0]) & within]
    }

    #[inline(always)]
    pub fn count(self, segment: Segment) -> Counts {
        let mut counts = Counts { sites: segment.length, ..Counts::default() };
        for offset in (0..segment.length).step_by(64) {
            let [all, transversions] = self.differing(segment, offset);
            counts.mismatches += all.count_ones() as usize;
            counts.transversions += transversions.count_ones() as usize;
        }
        counts
    }

    /// The length of the start of `room` that scores best, and its score.
    #[inline(always)]
    pub fn extend(self, room: Segment, scores: Scores) -> (usize, i64) {
        // The score up to a base is that of matches alone, less what the mismatches have cost.
        let costs = scores.unlike.map(|unlike| scores.same - unlike);
        let (mut best, mut cost) = ((0, 0), 0);
        for offset in (0..room.length).step_by(64) {
            let [mut all, transversions] = self.differing(room, offset);
            while all != 0 {
                let bit = all.trailing_zeros() as usize;
                let here = (offset + bit) as i64 * scores.same - cost;
                best = if here > best.1 { (offset + bit, here) } else { best };
                cost += costs[(transversions >> bit & 1) as usize];
                all &= all - 1;
            }
            if (offset + 64) as i64 * scores.same - cost < best.1 - score(DROP) {
                return best;
            }
        }
        let whole = room.length as i64 * scores.same - cost;
        if whole > best.1 { (room.length, whole) } else { best }
    }

    /// The best segment through `middle` that lies between two corners, and its score.
    #[inline(always)]
    pub fn around(self, middle: [usize; 2], [low, high]: [[usize; 2]; 2], scores: Scores) -> (Segment, i64) {
        let room = |[a, b]: [usize; 2], [c, d]: [usize; 2]| (c - a).min(d - b);
        let ahead = self.extend(Segment { starts: middle, length: room(middle, high) }, scores);
        let behind = self.extend(Segment { starts: self.mirror(middle), length: room(low, middle) }, scores);
        (Segment { starts: middle.map(|at| at - behind.0), length: behind.0 + ahead.0 }, behind.1 + ahead.1)
    }

    /// The starts and the ends of the two runs.
    pub fn corners(self, [a, b]: [usize; 2]) -> [[usize; 2]; 2] {
        let (a, b) = (self.0[0].run_at(a), self.0[1].run_at(b));
        [[a.start, b.start], [a.end, b.end]]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use pyspam_dna::Dna;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        /// These scores cannot fall by the drop in so few bases.
        #[test]
        fn an_extension_is_the_best_of_all_starts(a in "[AC]{200}", b in "[ACG]{200}", start in 0..100_usize) {
            let both = [a, b].map(|letters| Text::new(&Dna::from_contigs([letters])));
            let (texts, scores) = (Texts([&both[0], &both[1]]), Scores { same: 4, unlike: [-1, -3] });
            let first = both[0].runs().next().unwrap().start;
            let room = Segment { starts: [first + start, first], length: 200 - start };
            let (mut best, mut total) = ((0, 0), 0);
            for offset in 0..room.length {
                let [x, y] = [0, 1].map(|side| both[side].at(room.starts[side] + offset).map(|bits| bits & 1));
                total += if x == y { 4 } else if x[0] == y[0] { -1 } else { -3 };
                best = if total > best.1 { (offset + 1, total) } else { best };
            }
            prop_assert_eq!(texts.extend(room, scores), best);
            prop_assert_eq!(scores.of(texts.count(room)), total);
        }
    }
}
