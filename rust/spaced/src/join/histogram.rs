//! The matches of two genomes by score, with no filter.

use std::collections::BTreeMap;

use super::counters::Counters;

/// The fields of the matches in each bin. Bin `i` has the scores above `origin + i * WIDTH`, up to the next bin's.
#[derive(Default)]
pub struct Histogram {
    pub(super) origin: i32,
    pub(super) bins: BTreeMap<i32, [u64; 6]>,
}

impl Histogram {
    const WIDTH: i32 = 100;

    pub(super) fn add(&mut self, score: i32, counters: Counters, count: u32) {
        let mut one = [0; 6];
        (0..2).for_each(|word| Counters::empty_word(word, counters.0[word], &mut one));
        self.add_fields(
            (score - self.origin - 1).div_euclid(Self::WIDTH),
            one.map(|field| field * u64::from(count)),
        );
    }

    pub(super) fn add_fields(&mut self, bin: i32, fields: [u64; 6]) {
        self.bins.entry(bin).or_default().iter_mut().zip(fields).for_each(|(sum, field)| *sum += field);
    }

    /// For each bin from the lowest to the highest with a match: the score that its matches exceed, their
    /// number, and the fields of all matches that exceed that score. Pairing goes by falling score, so those
    /// are what the join finds with that score as its threshold.
    pub fn rows(&self) -> Vec<(i32, u64, [u64; 6])> {
        let (Some(first), Some(last)) = (self.bins.keys().next(), self.bins.keys().last()) else {
            return Vec::new();
        };
        let (mut rows, mut above) = (Vec::new(), [0; 6]);
        for bin in (*first..=*last).rev() {
            let fields = self.bins.get(&bin).copied().unwrap_or_default();
            above = std::array::from_fn(|field| above[field] + fields[field]);
            rows.push((self.origin + bin * Self::WIDTH, fields[0], above));
        }
        rows.reverse();
        rows
    }
}
