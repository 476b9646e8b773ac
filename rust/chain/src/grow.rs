//! Completing a chain: the segments that no seed found, and the places of the indels between them.

use crate::claims::Claims;
use crate::constants::{INDEL, LONGEST_INDEL, NEIGHBOUR_SCORE, REACH, WINDOW_SCORE};
use crate::scores::{Divergence, Scores, one_of, score};
use crate::segment::{Segment, Texts};
use crate::text::Planes;

/// A wider gap beside an indel is not taken for substitutions.
const WIDEST_JOIN: usize = 64;

pub struct Grower<'a> {
    pub texts: Texts<'a>,
    pub claims: [Claims<0>; 2],
    pub scores: Scores,
    fast: Scores,
    /// The bases that are compared in the search for a neighbour, and how many of them may differ.
    window: usize,
    promising: u32,
}

/// Of 64 places in `low` and `high`, the one where `window` has the fewest mismatches: their number, times 64, plus
/// that place. Only the first `count` are allowed.
#[inline(always)]
fn closest(window: Planes, low: Planes, high: Planes, within: u64, count: usize) -> u32 {
    let mut best = u32::MAX;
    for shift in 0..64 {
        let differs = |plane: usize| (low[plane] >> shift | high[plane] << 1 << (63 - shift)) ^ window[plane];
        let mismatches = if shift < count { ((differs(0) | differs(1)) & within).count_ones() } else { 64 };
        best = best.min(mismatches << 6 | shift as u32);
    }
    best
}

impl<'a> Grower<'a> {
    pub fn new(texts: Texts<'a>, divergence: Divergence) -> Self {
        let claims = texts.0.map(|text| Claims::new(text.span()));
        let window = ((WINDOW_SCORE / divergence.lenient().information()) as usize).clamp(16, 64);
        // Four standard deviations below what chance gives.
        let promising = (0.75 * window as f64 - (3.0 * window as f64).sqrt()) as u32;
        Self {
            texts,
            claims,
            scores: divergence.lenient().scores(),
            fast: divergence.fast().scores(),
            window,
            promising,
        }
    }

    /// The length of the start of a segment that is free in both genomes.
    #[inline(always)]
    fn free(&self, segment: Segment) -> usize {
        let first = self.claims[0].until(true, segment.range(0));
        self.claims[1].until(true, segment.part(0..first).range(1))
    }

    /// Appends the parts of a segment that no better chain has.
    #[inline(always)]
    pub fn free_parts(&self, mut segment: Segment, parts: &mut Vec<Segment>) {
        while segment.length > 0 {
            let free = self.free(segment);
            let part = segment.part(0..free);
            if free == segment.length || self.scores.of(self.texts.count(part)) >= score(NEIGHBOUR_SCORE) {
                parts.push(part);
            }
            segment = segment.part(free..segment.length);
            let taken = [0, 1].map(|side| self.claims[side].until(false, segment.range(side)));
            segment = segment.part(taken[0].max(taken[1])..segment.length);
        }
    }

    /// The first segment after `from` and before `limit`, on its diagonal or beyond a short indel.
    #[inline(always)]
    fn neighbour(&self, from: [usize; 2], limit: [usize; 2]) -> Option<Segment> {
        let room = [0, 1].map(|side| {
            self.claims[side]
                .until(true, from[side]..limit[side].min(from[side] + REACH + LONGEST_INDEL + 64))
        });
        // A window may stick out of its room by half.
        let (half, within) = (self.window / 2, u64::MAX >> (64 - self.window));
        let [rows, columns] = room.map(|room| (room + 1).saturating_sub(half));
        let [a, b] = self.texts.0;
        for step in (0..rows.min(REACH)).step_by(half) {
            let (window, end) = (a.at(from[0] + step), columns.min(step + LONGEST_INDEL));
            let mut best = (u32::MAX, 0);
            for column in (step.saturating_sub(LONGEST_INDEL)..end).step_by(64) {
                let found = closest(
                    window,
                    b.at(from[1] + column),
                    b.at(from[1] + column + 64),
                    within,
                    end - column,
                );
                best = best.min((found >> 6, column + found as usize % 64));
            }
            if best.0 <= self.promising {
                let middle = [from[0] + step + half, from[1] + best.1 + half];
                let (found, _) = self.texts.around(middle, [from, limit], self.scores);
                let found = found.part(0..self.free(found));
                let places = (found.starts[0] - from[0] + 1) * (found.starts[1] - from[1] + 1);
                if self.scores.of(self.texts.count(found)) >= score(INDEL) + one_of(places) {
                    return Some(found);
                }
            }
        }
        None
    }

    /// How to share out `length` bases between the diagonal that goes on from `end` and the one that leads to `start`:
    /// the part of the first that scores best, and that score.
    #[inline(always)]
    fn split(&self, end: [usize; 2], start: [usize; 2], length: usize) -> (usize, i64) {
        let diagonals = [end, start.map(|at| at - length)].map(|starts| Segment { starts, length });
        let mut total = self.scores.of(self.texts.count(diagonals[1]));
        let mut best = (0, total);
        for offset in (0..length).step_by(64) {
            let [first, second] = diagonals.map(|each| self.texts.differing(each, offset));
            for bit in 0..(length - offset).min(64) {
                let value = |[all, transversions]: [u64; 2]| match all >> bit & 1 {
                    0 => self.scores.same,
                    _ => self.scores.unlike[(transversions >> bit & 1) as usize],
                };
                total += value(first) - value(second);
                best = if total > best.1 { (offset + bit + 1, total) } else { best };
            }
        }
        best
    }

    /// Appends `right`, which starts after the last segment does. They are made to meet if the bases between them allow.
    #[inline(always)]
    fn append(&self, chain: &mut Vec<Segment>, mut right: Segment) {
        let Some(left) = chain.last_mut() else { return chain.push(right) };
        let gaps = [0, 1].map(|side| right.starts[side] as i64 - left.ends()[side] as i64);
        let (gap, overlap) = (gaps[0].min(gaps[1]).max(0) as usize, -gaps[0].min(gaps[1]).min(0) as usize);
        if overlap >= left.length.min(right.length) {
            return;
        }
        left.length -= overlap;
        right = right.part(overlap..right.length);
        let (length, end) = (gap + overlap, left.ends());
        let is_free = |starts| self.free(Segment { starts, length }) == length;
        if gaps[0] == gaps[1] {
            if is_free(end)
                && self.fast.of(self.texts.count(Segment { starts: end, length })) >= -score(INDEL)
            {
                left.length += length + right.length;
                return;
            }
        } else if overlap > 0
            || gap <= WIDEST_JOIN && is_free(end) && is_free(right.starts.map(|at| at - gap))
        {
            let (first, found) = self.split(end, right.starts, length);
            if overlap > 0 || found >= -score(INDEL) {
                left.length += first;
                let second = length - first;
                right = Segment { starts: right.starts.map(|at| at - second), length: right.length + second };
            }
        }
        chain.push(right);
    }

    /// Appends the neighbours that follow one another up to `limit`.
    #[inline(always)]
    fn walk(&self, chain: &mut Vec<Segment>, limit: [usize; 2]) {
        while let Some(from) = chain.last().map(|last| last.ends())
            && (0..2).all(|side| from[side] < limit[side])
            && let Some(found) = self.neighbour(from, limit)
        {
            // It may reach back over bases that chance had added to the last.
            let back =
                Segment { starts: self.texts.mirror(found.starts), length: chain[chain.len() - 1].length };
            let back = back.part(0..(back.length.min(found.length) - 1).min(WIDEST_JOIN));
            let more = self.texts.extend(back.part(0..self.free(back)), self.scores).0;
            self.append(
                chain,
                Segment { starts: found.starts.map(|at| at - more), length: found.length + more },
            );
        }
    }

    /// The chain with what follows each of its segments, read along the other strands.
    #[inline(always)]
    fn forwards(&self, parts: &[Segment]) -> Vec<Segment> {
        let mut chain = Vec::with_capacity(2 * parts.len());
        for (number, &part) in parts.iter().enumerate() {
            self.append(&mut chain, part);
            let limit =
                parts.get(number + 1).map_or_else(|| self.texts.corners(part.starts)[1], |next| next.starts);
            self.walk(&mut chain, limit);
        }
        chain.iter().rev().map(|&segment| self.texts.mirrored(segment)).collect()
    }

    /// The whole chain of these free parts.
    #[inline(always)]
    pub fn grow(&self, parts: &[Segment]) -> Vec<Segment> {
        let mut chain = parts.to_vec();
        for _ in 0..2 {
            chain = self.forwards(&chain);
        }
        chain
    }
}
