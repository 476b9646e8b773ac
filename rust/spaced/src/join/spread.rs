//! From pairs of profiles to pairs of genomes.
//!
//! Genomes with the same windows in a component have the same *profile*, and what a pair of genomes gains
//! there depends only on their profiles.

use pyspam_seq::{Control, Result};

use super::sums::{Cell, Sums, Tile};
use super::{COHORT, bits, room};
use crate::kernel::{Kernel, SHORT_TABLE};

/// Profiles whose rows are prepared together.
const BATCH: usize = 32;

struct Present {
    cohort: u32,
    holders: u32,
    /// Each genome's profile plus 1, or 0 if it is absent.
    profiles: [u32; COHORT],
}

#[derive(Default)]
pub struct Spreader {
    present: Vec<Present>,
    values: Vec<Cell>,
    /// For each cohort present and each profile of a batch, what a genome with that profile gains there.
    gains: Vec<[Tile; BATCH]>,
}

impl Spreader {
    /// Cohorts must come in order.
    #[inline(always)]
    pub fn assign(&mut self, cohort: u32, holders: u32, profile: u32) {
        if self.present.last().is_none_or(|last| last.cohort != cohort) {
            self.present.push(Present { cohort, holders: 0, profiles: [0; COHORT] });
        }
        let present = self.present.last_mut().expect("just pushed");
        present.holders |= holders;
        for lane in 0..COHORT {
            present.profiles[lane] |= if holders & 1 << lane != 0 { profile + 1 } else { 0 };
        }
    }

    /// Adds `value` of their profiles, which is at most `copies` matches, to each pair of the genomes
    /// assigned, and forgets them.
    #[inline(always)]
    pub fn spread<K: Kernel>(
        &mut self,
        kernel: K,
        (profiles, copies): (usize, u32),
        mut value: impl FnMut(usize, usize) -> Cell,
        sums: &mut Sums,
        control: &Control,
    ) -> Result<()> {
        let (present, width) = (&self.present[..], profiles + 1);
        // Profiles are numbered as they come up, so those of the cohorts with rows come first.
        let with_rows = &present[..present.partition_point(|each| sums.rows(each.cohort) != 0)];
        let wanted = if with_rows.len() == present.len() {
            profiles
        } else {
            with_rows.iter().flat_map(|each| each.profiles).max().unwrap_or(0) as usize
        };
        for first in (0..wanted).step_by(BATCH) {
            let count = BATCH.min(wanted - first);
            let values = room(&mut self.values, count * width + SHORT_TABLE, 0);
            if self.gains.len() < present.len() {
                self.gains.resize(present.len(), [Tile::ZERO; BATCH]);
            }
            for row in 0..count {
                control.check()?;
                values[row * width] = 0;
                for other in 0..first {
                    values[row * width + other + 1] = value(first + row, other);
                }
                for other in first + row..profiles {
                    let cell = value(first + row, other);
                    values[row * width + other + 1] = cell;
                    if other - first < count {
                        values[(other - first) * width + first + row + 1] = cell;
                    }
                }
            }
            for (gains, each) in self.gains.iter_mut().zip(present) {
                for (row, gain) in gains[..count].iter_mut().enumerate() {
                    kernel.look_up(&values[row * width..], width, &each.profiles, &mut gain.0);
                }
            }
            for (index, own) in with_rows.iter().enumerate() {
                let mut lanes = own.holders & sums.rows(own.cohort);
                if profiles > BATCH {
                    let in_batch = |&lane: &u32| {
                        (first + 1..=first + count).contains(&(own.profiles[lane as usize] as usize))
                    };
                    lanes = bits(lanes).filter(in_batch).map(|lane| 1 << lane).sum();
                }
                let band = sums.band(own.cohort, copies);
                for (gains, other) in self.gains[index..].iter().zip(&present[index..]) {
                    let square = &mut band[(other.cohort - own.cohort) as usize];
                    for lane in bits(lanes).map(|lane| lane as usize % COHORT) {
                        square[lane].add(&gains[(own.profiles[lane] as usize - 1) % BATCH]);
                    }
                }
            }
        }
        self.present.clear();
        Ok(())
    }
}
