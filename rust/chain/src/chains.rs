//! From matches to segments, and from segments to chains along one strand of two runs.

use crate::constants::{CHAIN_SCORE, NEIGHBOUR_SCORE, WIDEST_GAP};
use crate::scores::{Scores, one_of, score};
use crate::segment::{Segment, Texts};

/// How many segments before one are tried as its predecessor.
const CANDIDATES: usize = 128;
const CELL: usize = 128;

struct Scored {
    /// The starts of its runs.
    runs: [usize; 2],
    segment: Segment,
    score: i64,
}

/// Matches in the order in which [`chains`] takes them: by diagonal, and along it.
pub fn sorted(mut matches: Vec<[usize; 2]>) -> Vec<[usize; 2]> {
    matches.sort_unstable_by_key(|&[a, b]| (b.wrapping_sub(a) as u128) << 64 | a as u128);
    matches
}

#[inline(always)]
fn segments(texts: Texts, matches: &[[usize; 2]], scores: Scores) -> Vec<Scored> {
    let (mut found, mut reached) = (Vec::new(), [0_usize; 2]);
    for &[a, b] in matches {
        let is_same_diagonal = b.wrapping_sub(a) == reached[1].wrapping_sub(reached[0]);
        if is_same_diagonal && a < reached[0] {
            continue;
        }
        let [runs, high] = texts.corners([a, b]);
        let low = if is_same_diagonal { [0, 1].map(|side| runs[side].max(reached[side])) } else { runs };
        let (segment, found_score) = texts.around([a, b], [low, high], scores);
        if found_score >= score(NEIGHBOUR_SCORE) {
            reached = segment.ends();
            found.push(Scored { runs, segment, score: found_score });
        }
    }
    found
}

/// Drops each segment whose middle lies in one that is far better, and better base for base. Among the copies of a
/// repeat, these would crowd out the true predecessors.
#[inline(always)]
fn drop_paralogues(texts: Texts, all: &mut Vec<Scored>) {
    let mut is_kept = vec![true; all.len()];
    for (side, text) in texts.0.into_iter().enumerate() {
        let cells = |Scored { segment, .. }: &Scored| {
            let start = segment.starts[side].min(text.mirror(segment.ends()[side]));
            start / CELL..(start + segment.length) / CELL
        };
        // A score, and that of 1,024 of its bases.
        let mut best = vec![[0_i32; 2]; text.span() / 2 / CELL + 1];
        let merit = |each: &Scored| [each.score, 1024 * each.score / each.segment.length as i64];
        for each in all.iter() {
            let merit = merit(each).map(|score| score.min(i32::MAX.into()) as i32);
            best[cells(each)].iter_mut().for_each(|best| *best = merit.max(*best));
        }
        for (each, is_kept) in all.iter().zip(&mut is_kept) {
            let (own, other) = (merit(each), best[(cells(each).start + cells(each).end) / 2].map(i64::from));
            *is_kept &= other[0] < 2 * own[0] || 9 * other[1] < 10 * own[1];
        }
    }
    let mut is_kept = is_kept.into_iter();
    all.retain(|_| is_kept.next() == Some(true));
}

/// What `right` adds to a chain that ends in `left`, if it can follow.
#[inline(always)]
fn gain(left: &Scored, right: &Scored) -> Option<i64> {
    let [a, b] = [0, 1].map(|side| right.segment.starts[side] as i64 - left.segment.ends()[side] as i64);
    let (overlap, length) = (-a.min(b).min(0), right.segment.length as i64);
    (a.max(b) <= WIDEST_GAP as i64 && overlap < length.min(left.segment.length as i64)).then(|| {
        let places = (1 + a.abs_diff(b)) * (1 + a.min(b).unsigned_abs());
        right.score - right.score * overlap / length - one_of(places as usize)
    })
}

/// The chains, best first. Neighbours in one may overlap.
#[inline(always)]
pub fn chains(texts: Texts, matches: &[[usize; 2]], scores: Scores) -> Vec<Vec<Segment>> {
    let mut all = segments(texts, matches, scores);
    drop_paralogues(texts, &mut all);
    all.sort_unstable_by_key(|each| (each.runs, each.segment.ends(), each.segment.length));
    let (mut totals, mut before) = (Vec::<i64>::with_capacity(all.len()), Vec::with_capacity(all.len()));
    for group in all.chunk_by(|a, b| a.runs == b.runs) {
        let first = totals.len();
        for (number, right) in group.iter().enumerate() {
            let (start, length) = (right.segment.starts[0], right.segment.length);
            let latest = start + (length / 2).min(WIDEST_GAP / 4);
            let end = group[..number].partition_point(|left| left.segment.ends()[0] <= latest);
            let mut best = (right.score, None);
            for (number, left) in group[..end].iter().enumerate().rev().take(CANDIDATES) {
                if left.segment.ends()[0] + WIDEST_GAP < start {
                    break;
                }
                if let Some(total) = gain(left, right).map(|gain| gain + totals[first + number])
                    && total > best.0
                {
                    best = (total, Some(first + number));
                }
            }
            totals.push(best.0);
            before.push(best.1);
        }
    }
    let mut order: Vec<usize> = (0..all.len()).collect();
    order.sort_unstable_by_key(|&number| (-totals[number], number));
    let (mut used, mut found) = (vec![false; all.len()], Vec::new());
    for last in order {
        let (mut chain, mut next) = (Vec::new(), Some(last));
        while let Some(number) = next.filter(|&number| !used[number]) {
            used[number] = true;
            chain.push(all[number].segment);
            next = before[number];
        }
        let total = totals[last] - next.map_or(0, |taken| totals[taken]);
        if total >= score(CHAIN_SCORE) {
            chain.reverse();
            found.push((total, chain));
        }
    }
    found.sort_by_key(|(total, _)| -total);
    found.into_iter().map(|(_, chain)| chain).collect()
}
