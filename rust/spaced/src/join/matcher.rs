//! The one-to-one matches between two shelves.

use std::ops::Range;

use super::counters::{Counters, Meter};
use super::filter::Member;
use super::greedy::Repeats;
use super::look::PairSums;
use super::room;
use super::shelf::{COUNT_BITS, Shelf};
use crate::window::Difference;

/// Up to this many pairs of windows are paired up here, and more by [`Repeats`].
const FEW_PAIRS: usize = 12;

pub struct Matcher<const W: usize> {
    repeats: Repeats<W>,
    members: Vec<Member<W>>,
    /// A window of the first shelf, and the second's entry for its digest.
    open: Vec<[u32; 2]>,
    /// The windows that may pass the filter, and then the digests and counters of those that do.
    near: Vec<[u32; 2]>,
    accepted: Vec<(u16, Counters)>,
    /// For each digest, its accepted matches; and the digests with several.
    counts: Vec<u8>,
    contested: Vec<u16>,
    /// The score, windows and difference of each match of one digest.
    rivals: Vec<(i32, [usize; 2], Difference)>,
}

#[inline(always)]
fn add(sums: &mut PairSums, counters: Counters, times: u32) {
    let mut own = [0; 6];
    (0..2).for_each(|word| Counters::empty_word(word, counters.0[word], &mut own));
    sums.fields.iter_mut().zip(own).for_each(|(field, own)| *field += own * u64::from(times));
}

impl<const W: usize> Matcher<W> {
    pub fn new(meter: &Meter<W>, length: usize, digests: usize) -> Self {
        let (repeats, counts) = (Repeats::new(meter.clone(), length, false), vec![0; digests]);
        let (members, open, near, accepted, contested, rivals) = Default::default();
        Self { repeats, members, open, near, accepted, counts, contested, rivals }
    }

    /// By the rule of [`super::greedy`], for a digest that is not crowded.
    #[inline(always)]
    fn pair_few(
        &mut self,
        meter: &Meter<W>,
        [a, b]: [&Shelf<W>; 2],
        [left, right]: [Range<usize>; 2],
        sums: &mut PairSums,
    ) {
        self.rivals.clear();
        for i in left {
            for j in right.clone() {
                if let Some((score, difference)) = meter.scorer.accept_scored(&a.planes[i], &b.planes[j]) {
                    self.rivals.push((score, [i, j], difference));
                }
            }
        }
        let mut last: Option<[usize; 2]> = None;
        while let Some(&(mut best)) = self.rivals.first() {
            for rival in &self.rivals[1..] {
                let text = |shelf: &Shelf<W>, side: usize| {
                    shelf.planes[rival.1[side]].window().alphabetical(&shelf.planes[best.1[side]].window())
                };
                if best.0.cmp(&rival.0).then_with(|| text(a, 0)).then_with(|| text(b, 1)).is_lt() {
                    best = *rival;
                }
            }
            let (_, [i, j], difference) = best;
            let (first, second) = (&a.planes[i], &b.planes[j]);
            let is_copy = last
                .replace([i, j])
                .is_some_and(|[i, j]| a.planes[i].same(first) && b.planes[j].same(second));
            let weighs =
                !(a.is_repeat[i] || b.is_repeat[j] || is_copy) && meter.passes(first, second, difference);
            add(sums, meter.counters(difference, weighs), 1);
            self.rivals.retain(|(_, own, _)| own[0] != i && own[1] != j);
        }
    }

    #[inline(always)]
    fn pair_many(
        &mut self,
        meter: &Meter<W>,
        [a, b]: [&Shelf<W>; 2],
        [left, right]: [Range<usize>; 2],
        palindromes: bool,
        sums: &mut PairSums,
    ) {
        let (left, right) = (&a.planes[left], &b.planes[right]);
        // Most crowds are by chance. A palindrome may match on its other strand.
        let (limit, mut any) = (if palindromes { u32::MAX } else { meter.scorer.cost_limit() }, false);
        for second in right {
            for first in left {
                any |= first.cost(second) < limit;
            }
            if any {
                break;
            }
        }
        if any {
            self.members.clear();
            for (own, holders) in [(left, 1), (right, 2)] {
                self.members.extend(own.iter().map(|&planes| Member { planes, cohort_block: 0, holders }));
            }
            let (profiles, _) = self.repeats.prepare(&self.members, palindromes, |_, _, _| ());
            self.repeats.pair(
                0,
                profiles - 1,
                #[inline(always)]
                |found| add(sums, found.counters, found.count),
            );
        }
    }

    /// Lists the matches of digests that are not crowded. Whether a window has a partner cannot be predicted.
    #[inline(always)]
    fn list(&mut self, meter: &Meter<W>, [a, b]: [&Shelf<W>; 2]) {
        const SIZE: u32 = (1 << COUNT_BITS) - 1;
        let (open, mut count) = (room(&mut self.open, a.digests.len() + 1, [0; 2]), 0);
        let (table, left, right) = (&b.table[..], &a.planes[..], &b.planes[..]);
        for (at, &digest) in (0..).zip(&a.digests) {
            let entry = table[usize::from(digest)];
            open[count] = [at, entry];
            count += usize::from(entry != 0);
        }
        let (near, mut found) = (room(&mut self.near, (count << COUNT_BITS) + 1, [0; 2]), 0);
        let limit = meter.scorer.cost_limit();
        while count > 0 {
            for index in 0..std::mem::take(&mut count) {
                let [at, entry] = open[index];
                near[found] = [at, entry >> COUNT_BITS];
                found += usize::from(left[at as usize].cost(&right[(entry >> COUNT_BITS) as usize]) < limit);
                // On to the digest's next window, of which there is one fewer.
                open[count] = [at, entry + SIZE];
                count += usize::from(entry & SIZE > 1);
            }
        }
        self.accepted.clear();
        for &[i, j] in &near[..found] {
            let (i, j) = (i as usize, j as usize);
            let (first, second, digest) = (&left[i], &right[j], a.digests[i]);
            if let Some(difference) =
                meter.scorer.accept(first, second).filter(|_| a.table[usize::from(digest)] != 0)
            {
                let weighs = meter.passes(first, second, difference) & !(a.is_repeat[i] | b.is_repeat[j]);
                self.accepted.push((digest, meter.counters(difference, weighs)));
                self.counts[usize::from(digest)] += 1;
            }
        }
    }

    #[inline(always)]
    pub fn compare(
        &mut self,
        meter: &Meter<W>,
        shelves @ [a, b]: [&Shelf<W>; 2],
        palindromes: bool,
        sums: &mut PairSums,
    ) {
        self.list(meter, shelves);
        let (mut sum, mut contested) = (Counters::default(), std::mem::take(&mut self.contested));
        for &(digest, counters) in &self.accepted {
            match std::mem::take(&mut self.counts[usize::from(digest)]) {
                0 => (),
                1 => sum = sum + counters,
                _ => contested.push(digest),
            }
            if sum.is_full() {
                add(sums, std::mem::take(&mut sum), 1);
            }
        }
        add(sums, sum, 1);
        let few = contested.len();
        contested.extend(a.crowded.iter().map(|each| each.0));
        contested
            .extend(b.crowded.iter().map(|each| each.0).filter(|&digest| a.table[usize::from(digest)] != 0));
        for (number, digest) in contested.drain(..).enumerate() {
            let (ranges, before) = ([a.range(digest), b.range(digest)], sums.fields[0]);
            if number < few && ranges[0].len() * ranges[1].len() <= FEW_PAIRS {
                self.pair_few(meter, shelves, ranges, sums);
            } else {
                self.pair_many(meter, shelves, ranges, palindromes, sums);
            }
            let count = sums.fields[0] - before;
            sums.together += count * count.saturating_sub(1);
        }
        self.contested = contested;
    }
}
