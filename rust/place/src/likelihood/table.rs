//! A small alignment with the read's positions as its columns and a candidate in each lane.

use pyspam_dna::AMBIGUOUS;
use pyspam_runtime::Distinct;

use super::model::{ANY, Bases, WIDTH};
use super::{CANDIDATES, Column, LANES};

const LAST_LANE: Column = {
    let mut mask = [0; LANES];
    mask[LANES - 1] = 0xff;
    mask
};

/// A base is given as its XOR with the read's, so that 0 is a match. No column is without any base.
#[derive(Default)]
pub struct Table {
    /// The read's base in each column, and how often the column occurs.
    pub sites: Vec<(u8, u32)>,
    distinct: Distinct<Column>,
}

impl Table {
    pub fn clear(&mut self, columns: usize) {
        self.distinct.clear(columns);
        self.sites.clear();
    }

    /// Adds what faces a base of the read. Columns that the model cannot tell apart are counted.
    #[inline(always)]
    pub fn push(&mut self, code: u8, mut column: Column) {
        column.iter_mut().for_each(|base| *base = (*base ^ code).min(AMBIGUOUS));
        if code == AMBIGUOUS || column.iter().fold(AMBIGUOUS, |least, &base| least.min(base)) == AMBIGUOUS {
            return;
        }
        // No candidate has the last lane, which tells G and C from A and T.
        // Select with a mask: after a store of one byte, the loads of the whole column would stall.
        let kind = code.min(code ^ 3);
        column.iter_mut().zip(LAST_LANE).for_each(|(base, last)| *base = *base & !last | kind & last);
        match self.sites.get_mut(self.distinct.number(column) as usize) {
            Some((_, count)) => *count += 1,
            None => self.sites.push((code, 1)),
        }
    }

    /// The least share of mismatches among the candidates that cover a fair part of the read.
    #[inline(always)]
    pub fn nearest_share(&self) -> f64 {
        let [mut aligned, mut different] = [[0; CANDIDATES]; 2];
        for (column, (_, count)) in self.distinct.keys.iter().zip(&self.sites) {
            for lane in 0..CANDIDATES {
                aligned[lane] += count * u32::from(column[lane] < AMBIGUOUS);
                different[lane] += count * u32::from(column[lane].wrapping_sub(1) < 3);
            }
        }
        let most = aligned.into_iter().max().unwrap_or(0);
        let fair = aligned.into_iter().zip(different).filter(|(aligned, _)| 2 * aligned > most);
        fair.map(|(aligned, different)| f64::from(different) / f64::from(aligned)).fold(0.6, f64::min)
    }

    /// Turns each block of columns into a row for each lane.
    #[inline(always)]
    pub fn by_lane(&self, bases: &mut Vec<Bases>) {
        bases.clear();
        for block in self.distinct.keys.chunks(WIDTH) {
            for part in 0..CANDIDATES / WIDTH {
                let mut rows = [[AMBIGUOUS; WIDTH]; WIDTH];
                for (row, column) in rows.iter_mut().zip(block) {
                    *row = column.as_chunks().0[part];
                }
                // Each perfect shuffle turns the bits of a byte's index by one place, so four of them transpose.
                for _ in 0..4 {
                    let old = rows;
                    let (front, back) = old.as_flattened().split_at(WIDTH * WIDTH / 2);
                    let pairs = rows.as_flattened_mut().as_chunks_mut::<2>().0;
                    pairs.iter_mut().zip(front.iter().zip(back)).for_each(|(pair, (a, b))| *pair = [*a, *b]);
                }
                for code in rows.as_flattened_mut() {
                    let bits = |own: u8, bits: u8| if *code == own { bits } else { 0 };
                    *code = bits(0, 1) | bits(1, 2) | bits(2, 4) | bits(3, 8) | bits(AMBIGUOUS, ANY);
                }
                bases.extend(rows);
            }
        }
    }
}
