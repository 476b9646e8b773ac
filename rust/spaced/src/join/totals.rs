//! The wide sums that all threads share, and the tiles of narrow ones that are emptied into them.

use std::sync::Mutex;

use pyspam_pairs::{Evidence, Pairs};

use super::COHORT;
use super::counters::{Counters, GUARDS};

/// One word of the counters of one genome with those of a cohort.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Tile(pub [u64; COHORT]);

impl Tile {
    pub const ZERO: Self = Self([0; COHORT]);

    /// Adds the counters from `FIRST` on. The bits of the sums are also set in `seen`.
    #[inline(always)]
    pub fn add<const FIRST: usize>(&mut self, other: &Self, seen: &mut [u64; 8]) {
        // Reading before writing lets the compiler use vectors without proving that the two are apart.
        for (sums, counters) in
            self.0[FIRST..].as_chunks_mut::<8>().0.iter_mut().zip(other.0[FIRST..].as_chunks::<8>().0)
        {
            let (old, counters) = (*sums, *counters);
            let new = std::array::from_fn(|lane| old[lane].wrapping_add(counters[lane]));
            *seen = std::array::from_fn(|lane| seen[lane] | new[lane]);
            *sums = new;
        }
    }
}

/// The tiles of the genomes of one cohort with the same or a later cohort.
pub type Square = [Tile; COHORT];

/// The rows of the evidence.
pub struct Totals<'a> {
    pub pairs: Pairs,
    pub blocks: usize,
    pub width: usize,
    rows: Vec<Mutex<&'a mut [u64]>>,
}

impl<'a> Totals<'a> {
    pub fn new(evidence: &'a mut Evidence) -> Self {
        let Evidence { pairs, blocks, width, .. } = *evidence;
        let rows =
            pairs.split_rows(&mut evidence.values, blocks * width).into_iter().map(Mutex::new).collect();
        Self { pairs, blocks, width, rows }
    }

    /// Adds to each pair of a row, in the only block.
    pub fn add_row(&self, row: usize, sums: &[Counters]) {
        let mut values = self.rows[row].lock().expect("adding does not panic");
        for (fields, sum) in values.chunks_exact_mut(self.width).zip(sums) {
            Counters::empty_word(0, sum.0[0], fields);
            if self.width > 4 {
                Counters::empty_word(1, sum.0[1], fields);
            }
        }
    }

    /// Empties those tiles of a square that have a guard set.
    #[cold]
    #[inline(never)]
    pub fn empty_full(&self, square: &mut Square, layer: Layer, [cohort, other]: [u32; 2]) {
        for (tile, row) in square.iter_mut().zip(cohort as usize * COHORT..) {
            if tile.0.iter().fold(0, |bits, counters| bits | counters) & GUARDS[layer.word] != 0 {
                self.empty(tile, layer, row, other as usize);
            }
        }
    }

    /// Empties the tile of genome `row` with `cohort`. Its columns that are no pair take what is added, unread.
    #[cold]
    #[inline(never)]
    pub fn empty(&self, tile: &mut Tile, Layer { block, word }: Layer, row: usize, cohort: usize) {
        let counters = std::mem::replace(tile, Tile::ZERO).0;
        let Some(values) = self.rows.get(row) else { return };
        let (columns, mut values) = (self.pairs.columns(row), values.lock().expect("adding does not panic"));
        for column in columns.start.max(cohort * COHORT)..columns.end.min((cohort + 1) * COHORT) {
            let start = ((column - columns.start) * self.blocks + usize::from(block)) * self.width;
            Counters::empty_word(word, counters[column % COHORT], &mut values[start..]);
        }
    }
}

/// A block of the bootstrap, and a word of the counters.
#[derive(Clone, Copy)]
pub struct Layer {
    pub block: u8,
    pub word: usize,
}
