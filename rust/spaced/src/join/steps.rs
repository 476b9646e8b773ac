//! Pair sums for the words that most genomes have, at a cost that follows their differences.
//!
//! With relatives side by side, a word's profile stays the same along runs of genomes, and what it adds to the
//! matrix is a few rectangles of one value each. So only the *steps* between rectangles are added: the second
//! differences, one for each two places at which the profile changes. Running sums turn them back into the matrix.
//! Steps may be negative and borrow across the fields of the counters, but they do so modulo 2^64, and the sums come
//! out right as long as they themselves fit.

use pyspam_seq::{Control, Pairs, Result, prefetch};

use super::counters::Counters;
use super::sums::Totals;
use super::{COHORT, bits, room};

/// A place from which on the genomes have another profile: its number on this side of the matrix, or 0 for none.
#[derive(Clone, Copy)]
struct Change {
    place: u32,
    profile: u32,
}

/// The rows or the columns.
#[derive(Default)]
struct Side {
    changes: Vec<Change>,
    /// The profiles that occur, and for each profile its number here.
    profiles: Vec<u32>,
    numbers: Vec<u32>,
}

impl Side {
    #[inline(always)]
    fn clear(&mut self, profiles: usize) {
        self.changes.clear();
        self.profiles.clear();
        room(&mut self.numbers, profiles + 1, 0).fill(0);
    }

    /// `profile` counts from 1.
    #[inline(always)]
    fn push(&mut self, place: usize, profile: u32) {
        let number = &mut self.numbers[profile as usize];
        if *number == 0 && profile != 0 {
            self.profiles.push(profile - 1);
            *number = self.profiles.len() as u32;
        }
        if self.changes.last().map_or(0, |last| last.profile) != *number {
            self.changes.push(Change { place: place as u32, profile: *number });
        }
    }
}

pub struct Steps {
    pairs: Pairs,
    /// For each cohort, the genomes at which the profile may change; for each of those, the profile plus 1.
    marks: Vec<u32>,
    starting: Vec<u32>,
    sides: [Side; 2],
    /// For each profile of the rows, its value with each of the columns.
    values: Vec<Counters>,
    /// Row by row; among all pairs, from the diagonal on.
    cells: Vec<Counters>,
    /// No sum is greater than this in any field.
    bound: Counters,
}

impl Steps {
    pub fn new(pairs: Pairs) -> Self {
        let cohorts = pairs.samples.div_ceil(COHORT) + 1;
        let (sides, values, cells, bound) = Default::default();
        Self {
            pairs,
            marks: vec![0; cohorts],
            starting: vec![0; cohorts * COHORT],
            sides,
            values,
            cells,
            bound,
        }
    }

    /// Whether a word with so many genomes is worth it, given that emptying the steps takes the whole matrix.
    #[inline(always)]
    pub fn suit(&self, genomes: u32) -> bool {
        8 * genomes as usize >= self.pairs.samples
    }

    #[inline(always)]
    pub fn assign(&mut self, cohort: u32, holders: u32, profile: u32) {
        let cohort = cohort as usize;
        self.marks[cohort] |= holders ^ holders << 1;
        self.marks[cohort + 1] |= holders >> (COHORT - 1);
        bits(holders & !(holders << 1))
            .for_each(|lane| self.starting[cohort * COHORT + lane as usize] = profile + 1);
    }

    /// Finds the changes among the genomes that were assigned.
    #[inline(always)]
    pub fn settle(&mut self, profiles: usize) {
        let (first_column, [rows, columns]) = (self.pairs.queries.unwrap_or(usize::MAX), &mut self.sides);
        rows.clear(profiles);
        columns.clear(profiles);
        // The profile at the first column, if it began among the rows.
        let mut carried = Some(0);
        for (cohort, marks) in self.marks.iter_mut().enumerate() {
            for lane in bits(std::mem::take(marks)) {
                let place = cohort * COHORT + lane as usize;
                let profile = std::mem::take(&mut self.starting[place]);
                if place >= self.pairs.samples {
                    break;
                } else if place < first_column {
                    rows.push(place, profile);
                    carried = Some(profile);
                } else {
                    carried
                        .take()
                        .filter(|_| place > first_column)
                        .inspect(|&carried| columns.push(0, carried));
                    columns.push(place - first_column, profile);
                }
            }
        }
        carried.filter(|_| self.pairs.queries.is_some()).inspect(|&carried| columns.push(0, carried));
    }

    /// Where a row's cells would start if it had one for every column.
    #[inline(always)]
    fn origin(pairs: &Pairs, row: usize) -> usize {
        match pairs.queries {
            Some(queries) => row * (pairs.samples - queries),
            None => row * pairs.samples - row * (row + 1) / 2,
        }
    }

    /// Adds `value` of their profiles to each pair of the genomes.
    #[inline(always)]
    pub fn spread(
        &mut self,
        mut value: impl FnMut(usize, usize) -> Counters,
        totals: &Totals,
        control: &Control,
    ) -> Result<()> {
        let square = self.pairs.queries.is_none();
        let (rows, columns) = (&self.sides[0], &self.sides[usize::from(!square)]);
        let width = columns.profiles.len() + 1;
        let values = room(&mut self.values, (rows.profiles.len() + 1) * width, Counters::default());
        let mut most = Counters::default();
        values[..width].fill(Counters::default());
        for (&profile, row) in rows.profiles.iter().zip(1..) {
            control.check()?;
            values[row * width] = Counters::default();
            for (&other, column) in columns.profiles.iter().zip(1..).skip(if square { row - 1 } else { 0 }) {
                let found = value(profile as usize, other as usize);
                most = most | found;
                values[row * width + column] = found;
                if square {
                    values[column * width + row] = found;
                }
            }
        }
        if (self.bound + most).is_full() {
            self.empty(totals);
        }
        self.bound = self.bound + most;
        if self.cells.is_empty() {
            let size = Self::origin(&self.pairs, self.pairs.rows().end) + self.pairs.samples;
            self.cells = vec![Counters::default(); size];
        }
        let (rows, columns) = (&self.sides[0].changes, &self.sides[usize::from(!square)].changes);
        let of_profile = |profile: u32| &self.values[profile as usize * width..][..width];
        let mut above = of_profile(0);
        for (index, row) in rows.iter().enumerate() {
            let (own, first) = (of_profile(row.profile), if square { index } else { 0 });
            let origin = Self::origin(&self.pairs, row.place as usize);
            let ahead =
                rows.get(index + 1).map_or(0, |next| Self::origin(&self.pairs, next.place as usize) - origin);
            let cells = &mut self.cells[origin..];
            let rise = |profile: u32| own[profile as usize] - above[profile as usize];
            let mut left = rise(first.checked_sub(1).map_or(0, |before| columns[before].profile));
            for column in &columns[first..] {
                prefetch(cells, ahead + column.place as usize);
                let (right, cell) = (rise(column.profile), &mut cells[column.place as usize]);
                *cell = *cell + (right - left);
                left = right;
            }
            above = own;
        }
        Ok(())
    }

    /// Adds the running sums of the steps to the totals.
    #[cold]
    #[inline(never)]
    pub fn empty(&mut self, totals: &Totals) {
        if std::mem::take(&mut self.bound) == Counters::default() {
            return;
        }
        let (pairs, square) = (self.pairs, self.pairs.queries.is_none());
        let mut sums = vec![Counters::default(); pairs.samples - pairs.queries.unwrap_or(0)];
        for row in pairs.rows() {
            let first = if square { row } else { 0 };
            // The part of the row before the diagonal mirrors the column above it.
            let mut rise = if first > 0 { sums[first] - sums[first - 1] } else { Counters::default() };
            for (sum, cell) in
                sums[first..].iter_mut().zip(&mut self.cells[Self::origin(&pairs, row) + first..])
            {
                rise = rise + std::mem::take(cell);
                *sum = *sum + rise;
            }
            totals.add_row(row, &sums[if square { row + 1 } else { 0 }..]);
        }
    }
}
