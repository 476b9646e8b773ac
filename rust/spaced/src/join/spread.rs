//! From pairs of profiles to pairs of genomes.
//!
//! Genomes with the same windows in a component have the same *profile*, and what a pair of genomes gains
//! there depends only on their profiles.

use pyspam_runtime::{Control, Result};

use super::counters::{Counters, GUARDS};
use super::sums::Sums;
use super::totals::{Layer, Tile};
use super::{COHORT, bits, room};
use crate::kernel::{Kernel, SHORT_TABLE};

/// Profiles whose rows are prepared together.
const BATCH: usize = 32;

struct Present {
    cohort: u32,
    holders: u32,
    /// Each genome's profile plus 1, or 0 if it is absent.
    profiles: [u32; COHORT],
    /// The number of profiles in this cohort and those before it.
    known: u32,
}

/// `count` profiles from `first` on, of `profiles` in all.
#[derive(Clone, Copy)]
struct Batch {
    first: usize,
    count: usize,
    profiles: usize,
    /// Of the cohorts present, how many have rows, and the first that has columns.
    with_rows: usize,
    with_columns: usize,
}

#[derive(Default)]
pub struct Spreader {
    present: Vec<Present>,
    /// For each word of the counters.
    values: [Vec<u64>; 2],
    /// For each cohort present and each profile of a batch, what a genome with that profile gains there.
    gains: Vec<[Tile; BATCH]>,
}

impl Spreader {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.present.clear();
    }

    /// Cohorts must come in order.
    #[inline(always)]
    pub fn assign(&mut self, cohort: u32, holders: u32, profile: u32) {
        if self.present.last().is_none_or(|last| last.cohort != cohort) {
            let known = self.present.last().map_or(0, |last| last.known);
            self.present.push(Present { cohort, holders: 0, profiles: [0; COHORT], known });
        }
        let present = self.present.last_mut().expect("just pushed");
        present.holders |= holders;
        present.known = present.known.max(profile + 1);
        if holders.is_power_of_two() {
            present.profiles[holders.trailing_zeros() as usize % COHORT] = profile + 1;
            return;
        }
        for lane in 0..COHORT {
            present.profiles[lane] |= if holders & 1 << lane != 0 { profile + 1 } else { 0 };
        }
    }

    /// Adds `value` of their profiles to each pair of the genomes assigned, in one block.
    #[inline(always)]
    pub fn spread<K: Kernel>(
        &mut self,
        kernel: K,
        profiles: usize,
        block: u8,
        mut value: impl FnMut(usize, usize) -> Counters,
        sums: &mut Sums,
        control: &Control,
    ) -> Result<()> {
        let present = &self.present[..];
        let with_rows = present.partition_point(|each| sums.rows(each.cohort) != 0);
        let with_columns = present.partition_point(|each| each.cohort < sums.first_column(0));
        if with_columns == present.len() {
            return Ok(());
        }
        if self.gains.len() < present.len() {
            self.gains.resize(present.len(), [Tile::ZERO; BATCH]);
        }
        let wanted = profiles_with_rows(&present[..with_rows], sums);
        for first in (0..wanted).step_by(BATCH) {
            let batch = Batch { first, count: BATCH.min(wanted - first), profiles, with_rows, with_columns };
            self.tabulate(batch, sums.words > 1, &mut value, control)?;
            for word in 0..sums.words {
                self.look_up_gains(kernel, batch, word);
                self.add_gains(batch, Layer { block, word }, sums);
            }
        }
        Ok(())
    }

    /// Fills `values` with a row for each profile of the batch: nothing for an absent genome, then its value with
    /// each profile.
    #[inline(always)]
    fn tabulate(
        &mut self,
        Batch { first, count, profiles, .. }: Batch,
        wide: bool,
        value: &mut impl FnMut(usize, usize) -> Counters,
        control: &Control,
    ) -> Result<()> {
        let width = profiles + 1;
        let [low, high] = self.values.each_mut().map(|values| room(values, count * width + SHORT_TABLE, 0));
        let mut set = |index: usize, counters: Counters| {
            low[index] = counters.0[0];
            if wide {
                high[index] = counters.0[1];
            }
        };
        for row in 0..count {
            control.check()?;
            set(row * width, Counters::default());
            let mut other = if first == 0 { row } else { 0 };
            while other < profiles {
                let counters = value(first + row, other);
                set(row * width + other + 1, counters);
                if other.wrapping_sub(first) < count {
                    set((other - first) * width + first + row + 1, counters);
                }
                // The earlier rows of the batch have set the values in between.
                other = if other + 1 == first { first + row } else { other + 1 };
            }
        }
        Ok(())
    }

    /// Turns each row of `values` from one entry a profile into one a genome, for each cohort of columns.
    #[inline(always)]
    fn look_up_gains<K: Kernel>(&mut self, kernel: K, batch: Batch, word: usize) {
        let (values, width) = (&self.values[word], batch.profiles + 1);
        for (gains, each) in self.gains.iter_mut().zip(&self.present).skip(batch.with_columns) {
            // Only rows up to this cohort are added to it.
            let rows = batch.count.min((each.known as usize).saturating_sub(batch.first));
            for (row, gain) in gains[..rows].iter_mut().enumerate() {
                kernel.look_up(&values[row * width..], width, &each.profiles, &mut gain.0);
            }
        }
    }

    /// Adds its profile's gains to the row of each genome whose profile is in the batch.
    #[inline(always)]
    fn add_gains(&self, batch: Batch, layer: Layer, sums: &mut Sums) {
        let (totals, guards) = (sums.totals, GUARDS[layer.word]);
        for (index, own) in self.present[..batch.with_rows].iter().enumerate() {
            let mut lanes = own.holders & sums.rows(own.cohort);
            if batch.profiles > BATCH {
                let in_batch = |lane: usize| {
                    own.profiles[lane].wrapping_sub(batch.first as u32 + 1) < batch.count as u32
                };
                lanes &= (0..COHORT).fold(0, |lanes, lane| lanes | u32::from(in_batch(lane)) << lane);
            }
            if lanes == 0 {
                continue;
            }
            let (start, first_column) = (index.max(batch.with_columns), sums.first_column(own.cohort));
            let band = sums.band(layer, own.cohort);
            for (gains, other) in self.gains[start..].iter().zip(&self.present[start..]) {
                let (square, mut seen) = (&mut band[(other.cohort - first_column) as usize], [0; 8]);
                let gain = |lane: u32| &gains[(own.profiles[lane as usize % COHORT] as usize - 1) % BATCH];
                // Within one cohort, the later half of the rows needs only the later half of the columns.
                let short = if own.cohort == other.cohort { lanes & 0xffff_0000 } else { 0 };
                for lane in bits(lanes & !short) {
                    square[lane as usize % COHORT].add::<0>(gain(lane), &mut seen);
                }
                for lane in bits(short) {
                    square[lane as usize % COHORT].add::<{ COHORT / 2 }>(gain(lane), &mut seen);
                }
                if seen.iter().fold(0, |bits, sums| bits | sums) & guards != 0 {
                    totals.empty_full(square, layer, [own.cohort, other.cohort]);
                }
            }
        }
    }
}

/// Profiles are numbered as they come up, so those of the genomes with rows come first.
#[inline(always)]
fn profiles_with_rows(with_rows: &[Present], sums: &Sums) -> usize {
    match with_rows {
        // A few queries share their cohort with the collection.
        [only] if only.holders & !sums.rows(only.cohort) != 0 => {
            bits(sums.rows(only.cohort)).map(|lane| only.profiles[lane as usize]).max().unwrap_or(0) as usize
        }
        _ => with_rows.last().map_or(0, |each| each.known as usize),
    }
}
