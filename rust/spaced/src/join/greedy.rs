//! The one-to-one pairing of a word's occurrences, for genomes that have several.
//!
//! Matches are taken by falling score. Among equal scores an occurrence prefers the window that comes first
//! as text, so the result does not depend on the order of genomes, contigs or strands.
//!
//! For the calibrated estimator, a window is a *repeat* if its own genome has a different window that matches it.
//! The match of a repeat has no weight, and equal matches of identical copies have the weight of one.

use std::ops::Range;

use pyspam_runtime::Distinct;

use super::counters::{Counters, Meter};
use super::filter::{Member, WindowInBlock};
use super::sums::block_of_match;
use super::{COHORT, bits, room};
use crate::window::{Difference, Planes, Window};

/// Up to this many classes, all their scores are kept in a table.
const TABLE_CLASSES: usize = 1024;
const NOT_SCORED: Match = Match::MAX;
const NO_PROFILE: u32 = u32::MAX;

/// A match as a number, 0 for none. From the top: 32 bits of score, 16 that fall with the mismatches, 15 that
/// fall with the transversions, and 1 for passing the test for indels. So the greater of two is the better.
type Match = u64;

/// Equal matches that the pairing takes.
pub struct Paired {
    pub score: i32,
    pub counters: Counters,
    pub block: u8,
    pub count: u32,
    /// The best score of either window with a different one of its own genome, if repeats keep their weight.
    pub kin: Option<i32>,
}

#[derive(Clone, Copy)]
struct Copies {
    class: u32,
    count: u32,
    /// The score bits of a match with a different window of the same genome, 0 for none.
    kin: u32,
}

/// Matches between two classes, with the greater `kin` of the two.
#[derive(Clone, Copy)]
struct Taken {
    classes: [u32; 2],
    count: u32,
    kin: u32,
}

impl Taken {
    #[inline(always)]
    fn new(a: Copies, b: Copies, count: u32) -> Self {
        Self { classes: [a.class, b.class], count, kin: a.kin.max(b.kin) }
    }
}

#[inline(always)]
fn score_of(bits: u32) -> i32 {
    (bits ^ 1 << 31) as i32
}

/// The distinct windows of a component, in alphabetical order. Copies in different blocks are distinct.
struct Classes<const W: usize> {
    meter: Meter<W>,
    planes: Vec<Planes<W>>,
    blocks: Vec<u8>,
    /// The first class with the same letters.
    texts: Vec<u32>,
    /// Without a filter, which windows are repeats is left to the caller: it gets their best `kin`.
    unfiltered: bool,
    /// Their reverse complements if the word is a palindrome, else empty.
    reversed: Vec<Planes<W>>,
    /// Scores are worked out when they are first asked for, and many never are.
    table: Vec<std::cell::Cell<Match>>,
}

impl<const W: usize> Classes<W> {
    #[inline(always)]
    fn oriented(&self, a: &Planes<W>, b: &Planes<W>) -> Match {
        let Some((score, difference)) = self.meter.scorer.accept_scored(a, b) else { return 0 };
        let failed = u32::from(!self.meter.passes(a, b, difference));
        let faults = difference.mismatches << 16 | difference.transversions << 1 | failed;
        u64::from(score as u32 ^ 1 << 31) << 32 | u64::from(!faults)
    }

    #[inline(always)]
    fn score(&self, a: usize, b: usize) -> Match {
        let ahead = self.oriented(&self.planes[a], &self.planes[b]);
        let Some(reversed) = self.reversed.get(b) else { return ahead };
        ahead.max(self.oriented(&self.planes[a], reversed))
    }

    #[inline(always)]
    fn block(&self, [a, b]: [u32; 2]) -> u8 {
        block_of_match(self.blocks[a as usize], self.blocks[b as usize])
    }

    #[inline(always)]
    fn weighs(&self, taken: &Taken) -> bool {
        taken.kin == 0 || self.unfiltered
    }

    #[inline(always)]
    fn report(&self, taken: Taken, weighted: bool, take: &mut impl FnMut(Paired)) {
        let Taken { classes, count, kin } = taken;
        let (found, block) = (self.get(classes[0], classes[1]), self.block(classes));
        if found != 0 {
            let faults = !(found as u32);
            let difference = Difference { mismatches: faults >> 16, transversions: (faults & 0xffff) >> 1 };
            let counters = self.meter.counters(difference, weighted && faults & 1 == 0);
            let kin = (kin != 0).then(|| score_of(kin));
            take(Paired { score: score_of((found >> 32) as u32), counters, block, count, kin });
        }
    }

    /// Sets the `kin` of one genome's windows.
    #[inline(always)]
    fn mark_repeats(&self, copies: &mut [Copies]) {
        for index in 0..copies.len() {
            let class = copies[index].class;
            // Neighbours in the alphabet are the likeliest to match.
            for other in (index + 1..copies.len()).chain((0..index).rev()) {
                if copies[index].kin != 0 && !self.unfiltered {
                    break;
                }
                if self.texts[class as usize] != self.texts[copies[other].class as usize] {
                    let kin = (self.get(class, copies[other].class) >> 32) as u32;
                    copies[index].kin = copies[index].kin.max(kin);
                    copies[other].kin = copies[other].kin.max(kin);
                }
            }
        }
    }

    #[inline(always)]
    fn get(&self, a: u32, b: u32) -> Match {
        let (a, b, count) = (a as usize, b as usize, self.planes.len());
        let slot = self.table.get(a * count + b);
        if let Some(known) = slot.map(|slot| slot.get()).filter(|known| *known != NOT_SCORED) {
            return known;
        }
        let found = self.score(a, b);
        if let Some(slot) = slot {
            slot.set(found);
            self.table[b * count + a].set(found);
        }
        found
    }

    /// The first of the best matches of `class` among `others`: its score bits and its index.
    #[inline(always)]
    fn best(&self, class: u32, others: &[Copies]) -> (u32, usize) {
        let count = self.planes.len();
        let row = self.table.get(class as usize * count..(class as usize + 1) * count).unwrap_or_default();
        let mut best = 0;
        // Nearly all are known, so the first try has no branch. One that is not known wins it.
        for (other, index) in others.iter().zip(0_u32..) {
            let known = row.get(other.class as usize).map_or(NOT_SCORED, |slot| slot.get());
            best = best.max(known >> 32 << 32 | u64::from(!index));
        }
        if best >> 32 == NOT_SCORED >> 32 {
            best = 0;
            for (other, index) in others.iter().zip(0_u32..) {
                best = best.max(self.get(class, other.class) >> 32 << 32 | u64::from(!index));
            }
        }
        ((best >> 32) as u32, !(best as u32) as usize)
    }
}

pub struct Repeats<const W: usize> {
    length: usize,
    classes: Classes<W>,
    distinct: Distinct<WindowInBlock<W>>,
    /// The number of each member's window, and each distinct window with its block and number.
    numbers: Vec<u32>,
    windows: Vec<(Window<W>, u8, u32)>,
    ranks: Vec<u32>,
    /// The classes of each genome of a cohort.
    held: [Vec<u32>; COHORT],
    /// Each profile's part of `copies`, in which classes rise.
    profiles: Vec<Range<usize>>,
    copies: Vec<Copies>,
    /// Profiles are chained by their first class: the latest for each class, and the one before each profile.
    latest: Vec<u32>,
    earlier: Vec<u32>,
    sides: [Vec<Copies>; 2],
    chain: Vec<usize>,
    taken: Vec<Taken>,
}

impl<const W: usize> Repeats<W> {
    pub fn new(meter: Meter<W>, length: usize, unfiltered: bool) -> Self {
        let (planes, blocks, texts, reversed, table) = Default::default();
        let classes = Classes { meter, planes, blocks, texts, unfiltered, reversed, table };
        let (distinct, numbers, windows, ranks, held, profiles, copies, latest, earlier, sides, chain) =
            Default::default();
        Self {
            length,
            classes,
            distinct,
            numbers,
            windows,
            ranks,
            held,
            profiles,
            copies,
            latest,
            earlier,
            sides,
            chain,
            taken: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn capacity(&self) -> u32 {
        self.classes.meter.capacity
    }

    /// Calls `assign` with the cohort, bits and profile of the genomes. Returns the number of profiles and the most
    /// copies in one.
    #[inline(always)]
    pub fn prepare(
        &mut self,
        members: &[Member<W>],
        palindromes: bool,
        mut assign: impl FnMut(u32, u32, u32),
    ) -> (usize, u32) {
        self.rank_classes(members, palindromes);
        self.profiles.clear();
        self.copies.clear();
        self.earlier.clear();
        room(&mut self.latest, members.len(), 0).fill(NO_PROFILE);
        let (mut index, mut most) = (0, 0);
        for cohort in members.chunk_by(|a, b| a.cohort() == b.cohort()) {
            // Neighbours that hold the same members have one profile, which is worked out for the first of them.
            let (present, changes) = cohort.iter().fold((0, 0), |(present, changes), member| {
                (present | member.holders, changes | member.holders ^ member.holders << 1)
            });
            for member in cohort {
                bits(member.holders & changes)
                    .for_each(|lane| self.held[lane as usize].push(self.ranks[self.numbers[index] as usize]));
                index += 1;
            }
            for lane in bits(present & changes) {
                let length = (changes >> lane >> 1).trailing_zeros().min(COHORT as u32 - 1 - lane) + 1;
                most = most.max(self.held[lane as usize].len() as u32);
                assign(cohort[0].cohort(), u32::MAX >> (32 - length) << lane, self.profile(lane as usize));
            }
        }
        (self.profiles.len(), most)
    }

    /// A palindrome's strand is open, so its window is taken in the orientation that comes first as text.
    #[inline(always)]
    fn rank_classes(&mut self, members: &[Member<W>], palindromes: bool) {
        self.windows.clear();
        self.distinct.clear(members.len());
        self.numbers.clear();
        self.numbers.extend(members.iter().map(|member| self.distinct.number(member.key())));
        for (WindowInBlock(planes, block), index) in self.distinct.keys.iter().zip(0..) {
            let window = planes.window();
            let other = if palindromes { window.reverse_complement(self.length) } else { window };
            self.windows.push((std::cmp::min_by(window, other, Window::alphabetical), *block, index));
        }
        self.windows.sort_unstable_by(|a, b| a.0.alphabetical(&b.0).then(a.1.cmp(&b.1)));
        let (classes, ranks) = (&mut self.classes, room(&mut self.ranks, members.len(), 0));
        classes.planes.clear();
        classes.blocks.clear();
        classes.texts.clear();
        for (window, block, index) in &self.windows {
            let same = classes.planes.last() == Some(&window.planes());
            if !same || classes.blocks.last() != Some(block) {
                let next = classes.planes.len();
                classes.texts.push(if same { classes.texts[next - 1] } else { next as u32 });
                classes.planes.push(window.planes());
                classes.blocks.push(*block);
            }
            ranks[*index as usize] = classes.planes.len() as u32 - 1;
        }
        classes.reversed.clear();
        if palindromes {
            let reverse = |planes: &Planes<W>| planes.window().reverse_complement(self.length).planes();
            classes.reversed.extend(classes.planes.iter().map(reverse));
        }
        let count = if classes.planes.len() <= TABLE_CLASSES { classes.planes.len() } else { 0 };
        classes.table.clear();
        classes.table.resize(count * count, NOT_SCORED.into());
    }

    /// The profile of one genome of the cohort, whose list of classes is left empty.
    #[inline(always)]
    fn profile(&mut self, lane: usize) -> u32 {
        let held = &mut self.held[lane];
        held.sort_unstable();
        let start = self.copies.len();
        for same in held.chunk_by(|a, b| a == b) {
            self.copies.push(Copies { class: same[0], count: same.len() as u32, kin: 0 });
        }
        let latest = &mut self.latest[held[0] as usize];
        held.clear();
        let mut known = *latest;
        while known != NO_PROFILE {
            let held = |copies: &Copies| (copies.class, copies.count);
            if self.copies[self.profiles[known as usize].clone()]
                .iter()
                .map(held)
                .eq(self.copies[start..].iter().map(held))
            {
                self.copies.truncate(start);
                return known;
            }
            known = self.earlier[known as usize];
        }
        if self.classes.meter.is_calibrated() {
            self.classes.mark_repeats(&mut self.copies[start..]);
        }
        self.earlier.push(std::mem::replace(latest, self.profiles.len() as u32));
        self.profiles.push(start..self.copies.len());
        *latest
    }

    /// Calls `take` with the matches of a pair of genomes that have these profiles.
    #[inline(always)]
    pub fn pair(&mut self, first: usize, second: usize, mut take: impl FnMut(Paired)) {
        let classes = &self.classes;
        let (first, second) =
            (&self.copies[self.profiles[first].clone()], &self.copies[self.profiles[second].clone()]);
        if let ([only @ Copies { count: 1, .. }], others) | (others, [only @ Copies { count: 1, .. }]) =
            (first, second)
        {
            let taken = Taken::new(*only, others[classes.best(only.class, others).1], 1);
            return classes.report(taken, classes.weighs(&taken), &mut take);
        }
        self.taken.clear();
        // Nothing scores as high with a window as a copy of it, so identical windows pair first.
        let [left, right] = &mut self.sides;
        left.clear();
        right.clear();
        left.extend_from_slice(first);
        right.extend_from_slice(second);
        let (mut i, mut j) = (0, 0);
        while let (Some(a), Some(b)) = (left.get_mut(i), right.get_mut(j)) {
            let identical = if a.class == b.class { a.count.min(b.count) } else { 0 };
            if identical > 0 {
                self.taken.push(Taken::new(*a, *b, identical));
            }
            (a.count, b.count) = (a.count - identical, b.count - identical);
            (i, j) = (i + usize::from(a.class <= b.class), j + usize::from(b.class <= a.class));
        }
        left.retain(|copies| copies.count > 0);
        right.retain(|copies| copies.count > 0);
        // Two classes that are each other's best choice pair sooner or later, whatever else does. Following
        // best choices from side to side leads to such two, in time quadratic in the number of classes.
        // The chain has indexes, on the left and on the right by turns.
        self.chain.clear();
        while !self.sides[0].is_empty() && !self.sides[1].is_empty() {
            if self.chain.is_empty() {
                self.chain.push(self.sides[0].len() - 1);
            }
            let (last, side) = (self.chain[self.chain.len() - 1], (self.chain.len() - 1) % 2);
            let (score, choice) = classes.best(self.sides[side][last].class, &self.sides[1 - side]);
            if score == 0 {
                // Only the start of a chain can be without a match.
                self.sides[side].pop();
                self.chain.clear();
            } else if self.sides[side].len() == 1
                || self.chain.len() > 1 && self.chain[self.chain.len() - 2] == choice
            {
                let ends = if side == 0 { [last, choice] } else { [choice, last] };
                let (a, b) = (self.sides[0][ends[0]], self.sides[1][ends[1]]);
                self.taken.push(Taken::new(a, b, a.count.min(b.count)));
                self.chain.truncate(if self.sides[side].len() == 1 { 0 } else { self.chain.len() - 2 });
                for (side, (copies, end)) in self.sides.iter_mut().zip(ends).enumerate() {
                    copies[end].count -= a.count.min(b.count);
                    if copies[end].count == 0 {
                        (end + 1..copies.len()).for_each(|later| copies[later - 1] = copies[later]);
                        copies.pop();
                        self.chain
                            .iter_mut()
                            .skip(side)
                            .step_by(2)
                            .for_each(|at| *at -= usize::from(*at > end));
                    }
                }
            } else {
                self.chain.push(choice);
            }
        }
        // Of equal matches, one in the lowest block has the weight, whichever genome comes first.
        let (calibrated, mut last) = (classes.meter.is_calibrated(), None);
        let texts = |taken: &Taken| taken.classes.map(|class| classes.texts[class as usize]);
        if calibrated && self.taken.iter().any(|taken| classes.weighs(taken)) {
            self.taken.sort_unstable_by_key(|taken| (texts(taken), classes.block(taken.classes)));
        }
        for mut taken in self.taken.iter().copied() {
            if calibrated && classes.weighs(&taken) && last.replace(texts(&taken)) != last {
                classes.report(Taken { count: 1, ..taken }, true, &mut take);
                taken.count -= 1;
            }
            if taken.count > 0 {
                classes.report(taken, false, &mut take);
            }
        }
    }
}
