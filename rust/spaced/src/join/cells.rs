//! The matrix of second differences that [`super::steps`] adds to.

use std::ops::Range;

use pyspam_pairs::Pairs;
use pyspam_runtime::with_huge_pages;

use super::counters::Counters;
use super::totals::Totals;

/// So many cells stay in the second-level cache.
const CACHED: usize = 1 << 14;
pub const FEW: usize = 16;
const MOST_WAITING: usize = 6 << 20;

/// A place from which on the genomes have another profile: its number on this side of the matrix, or 0 for none.
#[derive(Clone, Copy)]
pub struct Change {
    pub place: u32,
    pub profile: u32,
}

pub struct Cells {
    pairs: Pairs,
    /// Row by row; among all pairs, from the diagonal on.
    cells: Vec<Counters>,
}

impl Cells {
    pub fn new(pairs: Pairs) -> Self {
        Self { pairs, cells: Vec::new() }
    }

    /// Where a row's cells would start if it had one for every column.
    #[inline(always)]
    fn origin(&self, row: usize) -> usize {
        match self.pairs.queries {
            Some(queries) => row * (self.pairs.samples - queries),
            None => row * self.pairs.samples - row * (row + 1) / 2,
        }
    }

    fn columns(&self) -> usize {
        self.pairs.samples - self.pairs.queries.unwrap_or(0)
    }

    /// Many jobs never need the cells.
    #[inline(always)]
    pub fn allocate(&mut self) {
        if self.cells.is_empty() {
            let size = self.origin(self.pairs.rows().end) + self.pairs.samples;
            self.cells = with_huge_pages(size);
            self.cells.resize(size, Counters::default());
        }
    }

    /// The rows that fit the cache.
    pub fn band(&self) -> usize {
        CACHED.div_ceil(self.columns().max(1))
    }

    /// How many codes to collect before one pass over the cells adds them all. It is 0 if the cells fit the cache.
    #[inline(always)]
    pub fn batch_codes(&self) -> usize {
        (2 * self.pairs.count().saturating_sub(4 * CACHED)).min(MOST_WAITING)
    }

    /// As [`Self::add`] for all rows, for a table up to [`FEW`] wide.
    #[inline(always)]
    pub fn add_few(&mut self, rows: &[Change], columns: &[Change], table: &[Counters], width: usize) {
        let (mut above, mut rises, square) = (0, [Counters::default(); FEW], self.pairs.queries.is_none());
        for (index, row) in rows.iter().enumerate() {
            let [own, last] = [row.profile, above].map(|profile| &table[profile as usize * width..][..width]);
            rises.iter_mut().zip(own.iter().zip(last)).for_each(|(rise, (own, last))| *rise = *own - *last);
            let (rise, origin) =
                (|profile: u32| rises[profile as usize % FEW], self.origin(row.place as usize));
            let (left, first) = if square { (rise(above), index) } else { (Counters::default(), 0) };
            add_row(&mut self.cells[origin..], left, &columns[first..], rise);
            above = row.profile;
        }
    }

    /// Adds the steps at some of a word's rows. `table` has `width` entries for each profile of the rows.
    #[inline(always)]
    pub fn add<T: Copy>(
        &mut self,
        rows: &[Change],
        some: Range<usize>,
        columns: &[Change],
        table: &[T],
        width: usize,
        value: impl Fn(T) -> Counters,
    ) {
        let of_profile = |profile: u32| &table[profile as usize * width..][..width];
        let before =
            |changes: &[Change], index: usize| index.checked_sub(1).map_or(0, |at| changes[at].profile);
        for index in some {
            let (own, above) = (of_profile(rows[index].profile), of_profile(before(rows, index)));
            let (first, origin) = (
                if self.pairs.queries.is_none() { index } else { 0 },
                self.origin(rows[index].place as usize),
            );
            let cells = &mut self.cells[origin..];
            let rise = |profile: u32| value(own[profile as usize]) - value(above[profile as usize]);
            add_row(cells, rise(before(columns, first)), &columns[first..], rise);
        }
    }

    /// Adds the running sums to the totals, and leaves zeros.
    pub fn empty(&mut self, totals: &Totals) {
        let (square, mut sums) = (self.pairs.queries.is_none(), vec![Counters::default(); self.columns()]);
        for row in self.pairs.rows() {
            let (first, origin) = (if square { row } else { 0 }, self.origin(row));
            // The part of the row before the diagonal mirrors the column above it.
            let mut rise = if first > 0 { sums[first] - sums[first - 1] } else { Counters::default() };
            for (sum, cell) in sums[first..].iter_mut().zip(&mut self.cells[origin + first..]) {
                rise = rise + std::mem::take(cell);
                *sum = *sum + rise;
            }
            totals.add_row(row, &sums[if square { row + 1 } else { 0 }..]);
        }
    }
}

/// `left` is the rise before the first of the columns.
#[inline(always)]
fn add_row(cells: &mut [Counters], mut left: Counters, columns: &[Change], rise: impl Fn(u32) -> Counters) {
    for column in columns {
        let (right, cell) = (rise(column.profile), &mut cells[column.place as usize]);
        *cell = *cell + (right - left);
        left = right;
    }
}
