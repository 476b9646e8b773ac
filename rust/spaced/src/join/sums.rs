//! Running tallies: narrow ones in each thread, emptied into shared wide ones before they can overflow.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pyspam_seq::{Pairs, Tally};

use super::{COHORT, bits};
use crate::window::Difference;

/// Matches in the top 16 bits, then 24 bits of mismatches and 24 of transversions.
pub type Cell = u64;

#[inline(always)]
pub fn cell(difference: Difference) -> Cell {
    1 << 48 | u64::from(difference.mismatches) << 24 | u64::from(difference.transversions)
}

/// The cells of one cohort.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Tile(pub [Cell; COHORT]);

impl Tile {
    pub const ZERO: Self = Self([0; COHORT]);

    #[inline(always)]
    pub fn add(&mut self, other: &Self) {
        // Reading before writing lets the compiler use vectors without proving that the two are apart.
        for (sums, cells) in self.0.as_chunks_mut::<8>().0.iter_mut().zip(other.0.as_chunks::<8>().0) {
            let (old, cells) = (*sums, *cells);
            *sums = std::array::from_fn(|lane| old[lane].wrapping_add(cells[lane]));
        }
    }
}

pub struct Totals {
    pairs: Pairs,
    fields: Vec<[AtomicU64; 3]>,
}

impl Totals {
    pub fn new(pairs: Pairs) -> Self {
        Self { pairs, fields: (0..pairs.count()).map(|_| Default::default()).collect() }
    }

    pub fn into_tallies(self, dont_care: usize) -> Vec<Tally> {
        let tally = |fields: [AtomicU64; 3]| {
            let [matches, mismatches, transversions] = fields.map(AtomicU64::into_inner);
            Tally { matches, sites: matches * dont_care as u64, mismatches, transversions }
        };
        self.fields.into_iter().map(tally).collect()
    }
}

const WAITING: usize = 2048;
const MAX_WAITING_MATCHES: u64 = 4096;

/// Two sets of genomes that are equal or disjoint: each a cohort in the high half and holders in the low.
type Meeting = [u64; 2];

/// The cells of the genomes of one cohort, a tile each, with those of the same or a later cohort. Where the
/// cohorts are the same, the cells up to the diagonal take what is added and are never read.
pub type Square = [Tile; COHORT];

pub struct Sums<'a> {
    totals: &'a Totals,
    /// For each cohort that has rows: its squares, and how many more matches any of their cells can take.
    bands: Vec<(Vec<Square>, u32)>,
    capacity: u32,
    /// The same few sets of genomes meet again and again, so their sums wait here before they reach the rows.
    waiting: Vec<(Meeting, Cell)>,
}

impl<'a> Sums<'a> {
    pub fn new(totals: &'a Totals, dont_care: usize) -> Self {
        let capacity = (((1 << 24) - 1) / dont_care).min((1 << 16) - 1) as u32;
        let cohorts = totals.pairs.samples.div_ceil(COHORT);
        let band = |cohort| (vec![[Tile::ZERO; COHORT]; cohorts - cohort], capacity);
        let bands = (0..totals.pairs.rows().div_ceil(COHORT)).map(band).collect();
        Self { totals, bands, capacity, waiting: vec![Default::default(); WAITING] }
    }

    /// The genomes of a cohort that have a row.
    #[inline(always)]
    pub fn rows(&self, cohort: u32) -> u32 {
        let count = self.totals.pairs.rows().saturating_sub(cohort as usize * COHORT).min(COHORT);
        ((1_u64 << count) - 1) as u32
    }

    /// The squares of `cohort`, its own first, with room for `matches` more in each cell.
    #[inline(always)]
    pub fn band(&mut self, cohort: u32, matches: u32) -> &mut [Square] {
        if self.bands[cohort as usize].1 < matches {
            self.flush_band(cohort as usize);
        }
        let (squares, spare) = &mut self.bands[cohort as usize];
        *spare -= matches;
        squares
    }

    /// Adds `cell`, which is one match at most, to each pair of genomes from the two sets.
    #[inline(always)]
    pub fn add(&mut self, meeting: Meeting, cell: Cell) {
        let hash =
            (meeting[0].wrapping_mul(0x2545_f491_4f6c_dd1d) ^ meeting[1]).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = &mut self.waiting[(hash >> (64 - WAITING.ilog2())) as usize];
        if slot.0[0] == meeting[0] && slot.0[1] == meeting[1] && slot.1 >> 48 < MAX_WAITING_MATCHES {
            slot.1 += cell;
        } else {
            let evicted = std::mem::replace(slot, (meeting, cell));
            self.settle(evicted);
        }
    }

    #[inline(never)]
    fn settle(&mut self, ([first, second], cell): (Meeting, Cell)) {
        let (low, high) = (first.min(second), first.max(second));
        let (cohort, apart) = ((low >> 32) as u32, ((high >> 32) - (low >> 32)) as usize);
        if cell == 0 || self.rows(cohort) == 0 {
            return;
        }
        let square = &mut self.band(cohort, (cell >> 48) as u32)[apart];
        for a in bits(low as u32) {
            for b in bits(high as u32) {
                let (row, column) = if apart == 0 && low != high { (a.min(b), a.max(b)) } else { (a, b) };
                let sum = &mut square[row as usize].0[column as usize];
                *sum = sum.wrapping_add(cell);
            }
        }
    }

    #[cold]
    fn flush_band(&mut self, cohort: usize) {
        let (pairs, (squares, spare)) = (self.totals.pairs, &mut self.bands[cohort]);
        *spare = self.capacity;
        for row in cohort * COHORT..pairs.rows().min((cohort + 1) * COHORT) {
            for (column, fields) in pairs.columns(row).zip(&self.totals.fields[pairs.row_start(row)..]) {
                let cell =
                    std::mem::take(&mut squares[column / COHORT - cohort][row % COHORT].0[column % COHORT]);
                if cell != 0 {
                    for (field, part) in
                        fields.iter().zip([cell >> 48, cell >> 24 & 0xff_ffff, cell & 0xff_ffff])
                    {
                        field.fetch_add(part, Relaxed);
                    }
                }
            }
        }
    }

    pub fn flush(&mut self) {
        for slot in 0..WAITING {
            let waiting = std::mem::take(&mut self.waiting[slot]);
            self.settle(waiting);
        }
        (0..self.bands.len()).for_each(|cohort| self.flush_band(cohort));
    }
}
