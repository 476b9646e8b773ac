//! How a sample's size compares with those of its relatives, found through the slots that they share.
//!
//! Each slot of a sample has *holders*: the samples with the same word there. Sorted by size, they are counted by
//! bisection, so the work grows with the samples and not with their pairs.

use rayon::prelude::*;

use crate::Traits;
use crate::signature::SLOTS;

/// A genome whose relatives are this much larger is partial. The strains of E. coli differ by up to a quarter.
const WHOLE: f64 = 1.3;
/// One that is this much larger than its relatives may hold two genomes.
const DOUBLE: f64 = 1.6;
/// If the two are of one species, this share of its words occur twice. An inverted repeat gives a plastome a third.
pub const TWICE: f32 = 0.4;
/// Strains of a species agree in this many slots. Two random halves of one genome agree in a third.
const TWINS: usize = SLOTS * 3 / 5;
/// Two sizes within this factor are alike.
const ALIKE: f64 = 1.1;
/// A genome has this share of its words in another of its species, at 95% identity.
const CONTAINED: f64 = 0.35;
/// A smaller sample is taken for genes, which may well come in several copies.
const SMALLEST: f64 = 10_000.0;
/// With fewer slots in common with others, a sample has no relatives.
const FEWEST: usize = SLOTS / 10;

/// For each slot, the samples that have a word there, by word and then by size.
pub struct Relatives<'a> {
    traits: &'a [&'a Traits],
    slots: Vec<Slot>,
}

struct Slot {
    samples: Vec<u32>,
    sizes: Vec<u64>,
    /// For each sample, where the holders of its word start and end.
    holders: Vec<[u32; 2]>,
}

impl Slot {
    fn new(traits: &[&Traits], by_size: &[u32], slot: usize) -> Self {
        let word = |sample: u32| traits[sample as usize].signature.slots[slot];
        let mut keys: Vec<u64> = by_size
            .iter()
            .zip(0..)
            .map(|(&sample, rank)| u64::from(word(sample)) << 32 | rank)
            .filter(|key| key >> 32 != 0)
            .collect();
        keys.sort_unstable();
        let samples: Vec<u32> = keys.iter().map(|&key| by_size[key as u32 as usize]).collect();
        let (mut holders, mut start) = (vec![[0; 2]; traits.len()], 0);
        for same in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
            let end = start + same.len();
            samples[start..end]
                .iter()
                .for_each(|&sample| holders[sample as usize] = [start as u32, end as u32]);
            start = end;
        }
        Self { sizes: samples.iter().map(|&sample| traits[sample as usize].size).collect(), samples, holders }
    }

    /// The places of the holders of a sample's word whose sizes are from `low` up to below `high`.
    fn between(&self, sample: usize, low: f64, high: f64) -> std::ops::Range<usize> {
        let [start, end] = self.holders[sample].map(|at| at as usize);
        // Most holders are of one size, and the limits lie outside it.
        let at = |limit: f64| match &self.sizes[start..end] {
            [first, ..] if limit <= *first as f64 => start,
            [.., last] if (*last as f64) < limit => end,
            sizes => start + sizes.partition_point(|&size| (size as f64) < limit),
        };
        at(low)..at(high)
    }

    fn is_shared(&self, sample: usize) -> bool {
        self.holders[sample][1] - self.holders[sample][0] > 1
    }

    /// For counting the marked samples in a range of places.
    fn running_counts(&self, marked: &[bool]) -> Vec<usize> {
        let counts = self.samples.iter().scan(0, |count, &sample| {
            *count += usize::from(marked[sample as usize]);
            Some(*count)
        });
        [0].into_iter().chain(counts).collect()
    }
}

/// Whether so many larger samples that agree are whole genomes, though the `smaller` ones agree too and may be more.
fn outweigh(larger: usize, smaller: usize) -> bool {
    larger >= 3 && 5 * larger >= 2 * smaller
}

fn median(mut sizes: Vec<u64>) -> Option<u64> {
    sizes.sort_unstable();
    sizes.get(sizes.len() / 2).copied()
}

impl<'a> Relatives<'a> {
    pub fn new(traits: &'a [&'a Traits]) -> Self {
        // The order of the input settles no tie.
        let mut by_size: Vec<u32> = (0..traits.len() as u32).collect();
        by_size
            .sort_by_key(|&sample| (traits[sample as usize].size, &traits[sample as usize].signature.slots));
        Self {
            traits,
            slots: (0..SLOTS).into_par_iter().map(|slot| Slot::new(traits, &by_size, slot)).collect(),
        }
    }

    fn shared(&self, sample: usize) -> impl Iterator<Item = (usize, &Slot)> {
        self.slots.iter().enumerate().filter(move |(_, slot)| slot.is_shared(sample))
    }

    /// Its agreement with a few of the holders of each of its words, among those of so many times its size.
    fn agreements(&self, sample: usize, low: f64, high: f64) -> impl Iterator<Item = usize> {
        let (own, size) = (&self.traits[sample].signature, self.traits[sample].size as f64);
        self.shared(sample).flat_map(move |(_, slot)| {
            let others = slot.samples[slot.between(sample, size * low, size * high)]
                .iter()
                .filter(move |&&other| other as usize != sample);
            others.take(4).map(move |&other| own.agreement(&self.traits[other as usize].signature))
        })
    }

    /// Whether another sample has about its size and content, so that this is how a whole genome of its kind looks.
    fn has_twin(&self, sample: usize) -> bool {
        self.agreements(sample, 1.0 / ALIKE, ALIKE).any(|slots| slots >= TWINS)
    }

    /// Whether its closest relatives are all larger, though perhaps by too little to call it partial.
    pub fn is_short(&self, sample: usize) -> bool {
        let larger = self.agreements(sample, ALIKE, DOUBLE).max().filter(|&slots| slots >= TWINS);
        larger.is_some_and(|larger| self.agreements(sample, 1.0 / ALIKE, ALIKE).all(|slots| slots < larger))
    }

    pub fn has_any(&self, sample: usize) -> bool {
        self.shared(sample).next().is_some()
    }

    pub fn settled(&self) -> Vec<bool> {
        (0..self.traits.len()).into_par_iter().map(|sample| self.has_twin(sample)).collect()
    }

    /// For each sample that holds two genomes, the size of one.
    ///
    /// A complete genome beside partial bins is larger too. But it has nothing twice, and the bins are unlike each other.
    pub fn doubled(&self, settled: &[bool]) -> Vec<Option<u64>> {
        let counts: Vec<_> = self.slots.iter().map(|slot| slot.running_counts(settled)).collect();
        let doubled = |sample: usize| {
            let (own, size) = (&self.traits[sample].signature, self.traits[sample].size as f64);
            let (mut sizes, mut doubles, mut by_two, mut by_three) = (Vec::new(), 0, 0, 0);
            for (number, slot) in self.shared(sample) {
                // A gene or a plasmid says nothing of how large a genome should be.
                let smaller =
                    slot.between(sample, size / 4.0, size / if own.twice >= TWICE { WHOLE } else { DOUBLE });
                if smaller.is_empty() {
                    continue;
                }
                let (middle, alike) = (
                    smaller.start + smaller.len() / 2,
                    slot.between(sample, size / WHOLE, size * WHOLE).len(),
                );
                let whole = counts[number][smaller.end] - counts[number][smaller.start];
                sizes.push(slot.sizes[middle]);
                doubles += usize::from(
                    own.twice >= TWICE
                        && self.traits[slot.samples[middle] as usize].signature.twice < own.twice / 2.0,
                );
                let whole = if settled[sample] && outweigh(alike, whole) { 0 } else { whole };
                by_two += usize::from(whole >= 2 && whole >= alike);
                by_three += usize::from(whole >= 3 && whole >= 2 * alike);
            }
            let is_two_kinds = by_three >= SLOTS / 6 || by_two >= SLOTS / 4 && sizes.len() >= SLOTS * 3 / 4;
            (size >= SMALLEST && (doubles >= FEWEST || is_two_kinds)).then(|| median(sizes)).flatten()
        };
        (0..self.traits.len()).into_par_iter().map(doubled).collect()
    }

    /// For each sample that is part of a genome, the size of the whole. Only the `credible` samples can show that.
    pub fn partial(&self, credible: &[bool], settled: &[bool]) -> Vec<Option<u64>> {
        let counts: Vec<_> = self.slots.iter().map(|slot| slot.running_counts(credible)).collect();
        let agreeing: Vec<bool> =
            credible.iter().zip(settled).map(|(credible, settled)| *credible && *settled).collect();
        let agreeing: Vec<_> = self.slots.iter().map(|slot| slot.running_counts(&agreeing)).collect();
        let partial = |sample: usize| {
            let (size, mut shared, mut sizes) = (self.traits[sample].size as f64, 0, Vec::new());
            for (number, slot) in self.shared(sample) {
                let larger = slot.between(sample, size * WHOLE, f64::INFINITY);
                let alike = slot.between(sample, size / WHOLE, size * WHOLE).len() - 1;
                let count = counts[number][larger.end] - counts[number][larger.start];
                shared += usize::from(count + alike > 0);
                // Two samples of one size are not put in doubt by one or two that are larger.
                let whole = agreeing[number][larger.end] - agreeing[number][larger.start];
                if count > alike + usize::from(alike > 0) || outweigh(whole, alike + 1) {
                    sizes.push(slot.sizes[larger.start + larger.len() / 2]);
                }
            }
            let votes = sizes.len();
            // Equal fragments share every slot, and a whole genome can show only its share of them.
            let needed = CONTAINED * if 2 * votes > shared { 1.0 } else { 2.0 };
            let is_within = |whole: &u64| votes as f64 >= needed * SLOTS as f64 * size / *whole as f64;
            (votes >= FEWEST).then(|| median(sizes)).flatten().filter(is_within)
        };
        (0..self.traits.len()).into_par_iter().map(partial).collect()
    }

    /// In a cohort that is otherwise of one species, the samples that have few of the words that most others have.
    pub fn foreign(&self, usual_size: u64) -> Vec<bool> {
        let known = self.traits.iter().filter(|each| !each.signature.is_empty()).count();
        let is_core = |slot: &Slot, sample: usize| {
            2 * (slot.holders[sample][1] - slot.holders[sample][0]) as usize > known
        };
        let core: Vec<&Slot> = self
            .slots
            .iter()
            .filter(|slot| {
                slot.samples.get(slot.samples.len() / 2).is_some_and(|&sample| is_core(slot, sample as usize))
            })
            .collect();
        let is_unlike = |(sample, traits): (usize, &&Traits)| {
            // A smaller or larger relative agrees in fewer slots.
            let expected =
                core.len() as f64 * traits.size.min(usual_size) as f64 / traits.size.max(usual_size) as f64;
            let found = core.iter().filter(|slot| is_core(slot, sample)).count() as f64;
            !traits.signature.is_empty() && expected >= 6.0 && found < expected / 5.0
        };
        let unlike: Vec<bool> = self.traits.iter().enumerate().map(is_unlike).collect();
        let is_one_species = known >= 3
            && core.len() >= SLOTS / 5
            && unlike.iter().filter(|each| **each).count() <= 1 + known / 4;
        unlike.into_iter().map(|each| each && is_one_species).collect()
    }
}
