//! The matches of two genomes by score, with no filter.

use std::collections::BTreeMap;

use super::counters::Counters;
use super::greedy::Paired;

/// The fields of the matches in each bin. Bin `i` has the scores above `origin + i * WIDTH`, up to the next bin's.
#[derive(Default)]
pub struct Histogram {
    pub(super) origin: i32,
    pub(super) bins: BTreeMap<i32, [u64; 6]>,
}

impl Histogram {
    const WIDTH: i32 = 100;

    /// A match loses its weight in the bin where one of its windows becomes a repeat. That bin holds the loss as
    /// a negative number, which wraps.
    pub(super) fn add(&mut self, paired: &Paired) {
        let mut one = [0; 6];
        (0..2).for_each(|word| Counters::empty_word(word, paired.counters.0[word], &mut one));
        let (fields, origin) = (one.map(|field| field * u64::from(paired.count)), self.origin);
        let bin = |score: i32| (score - origin - 1).div_euclid(Self::WIDTH);
        self.add_fields(bin(paired.score), fields);
        if let Some(kin) = paired.kin {
            let lost = std::array::from_fn(|field| if field < 3 { 0 } else { fields[field].wrapping_neg() });
            self.add_fields(bin(kin.min(paired.score)), lost);
        }
    }

    pub(super) fn add_fields(&mut self, bin: i32, fields: [u64; 6]) {
        let sums = self.bins.entry(bin).or_default();
        *sums = std::array::from_fn(|field| sums[field].wrapping_add(fields[field]));
    }

    /// For each bin from the lowest to the highest with a match: the score that its matches exceed, their
    /// number, and the fields of all matches that exceed that score. Pairing goes by falling score, so those
    /// are what the join finds with that score as its threshold.
    pub fn rows(&self) -> Vec<(i32, u64, [u64; 6])> {
        let filled = || self.bins.iter().filter(|(_, fields)| fields[0] > 0).map(|(bin, _)| bin);
        let (Some(first), Some(last)) = (filled().next(), filled().next_back()) else {
            return Vec::new();
        };
        let (mut rows, mut above) = (Vec::new(), [0_u64; 6]);
        for bin in (*first..=*last).rev() {
            let fields = self.bins.get(&bin).copied().unwrap_or_default();
            above = std::array::from_fn(|field| above[field].wrapping_add(fields[field]));
            rows.push((self.origin + bin * Self::WIDTH, fields[0], above));
        }
        rows.reverse();
        rows
    }
}
