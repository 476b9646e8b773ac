//! Pair sums for the words that most genomes have, at a cost that follows their differences.
//!
//! With relatives side by side, a word's profile stays the same along runs of genomes, and what it adds to the
//! matrix is a few rectangles of one value each. So only the *steps* between rectangles are added: the second
//! differences, one for each two places at which the profile changes. Running sums turn them back into the matrix.
//! Steps may be negative and borrow across the fields of the counters, but they do so modulo 2^64, and the sums come
//! out right as long as they themselves fit.

use std::ops::Range;

use pyspam_pairs::Pairs;
use pyspam_runtime::{Control, Result};

use super::cells::{Cells, Change, FEW};
use super::counters::Counters;
use super::totals::Totals;
use super::{COHORT, bits, room};

/// A word whose steps are yet to be added: where its changes and codes are, and how many of its rows are done.
struct Waiting {
    rows: Range<usize>,
    columns: Range<usize>,
    done: usize,
    codes: usize,
    width: usize,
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
    values: Vec<Counters>,
    palette: Vec<Counters>,
    waiting: Vec<Waiting>,
    changes: Vec<Change>,
    /// The first `coded` are in use.
    codes: Vec<u16>,
    coded: usize,
    cells: Cells,
    /// No sum is greater than this in any field.
    bound: Counters,
}

impl Steps {
    pub fn new(pairs: Pairs, palette: &[Counters]) -> Self {
        let cohorts = pairs.samples.div_ceil(COHORT) + 1;
        let (sides, values, waiting, changes, codes, coded, bound) = Default::default();
        Self {
            pairs,
            marks: vec![0; cohorts],
            starting: vec![0; cohorts * COHORT],
            sides,
            values,
            palette: palette.to_vec(),
            waiting,
            changes,
            codes,
            coded,
            cells: Cells::new(pairs),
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

    /// Adds `value` of their profiles to each pair of the genomes.
    #[inline(always)]
    pub fn spread(
        &mut self,
        mut value: impl FnMut(usize, usize) -> Counters,
        totals: &Totals,
        control: &Control,
    ) -> Result<()> {
        let (mut values, mut most) = (std::mem::take(&mut self.values), Counters::default());
        let width = self.tabulate(
            &mut values,
            0,
            #[inline(always)]
            |a, b| {
                let found = value(a, b);
                most = most | found;
                found
            },
            control,
        )?;
        self.make_room(most, totals);
        let (rows, columns) = (&self.sides[0].changes, &self.sides[self.column_side()].changes);
        if width <= FEW {
            self.cells.add_few(rows, columns, &values, width);
        } else {
            self.cells.add(rows, 0..rows.len(), columns, &values, width, |value| value);
        }
        self.values = values;
        Ok(())
    }

    /// As [`Self::spread`], with each value given by its place in the palette. Such words are small enough to wait.
    #[inline(always)]
    pub fn spread_coded(
        &mut self,
        mut code: impl FnMut(usize, usize) -> u16,
        totals: &Totals,
        control: &Control,
    ) -> Result<()> {
        let (mut codes, start, mut most) = (std::mem::take(&mut self.codes), self.coded, Counters::default());
        let palette = &self.palette[..];
        let width = self.tabulate(
            &mut codes,
            start,
            #[inline(always)]
            |a, b| {
                let found = code(a, b);
                most = most | palette[usize::from(found)];
                found
            },
            control,
        )?;
        self.codes = codes;
        self.make_room(most, totals);
        let mut keep = |side: &Side| {
            self.changes.extend_from_slice(&side.changes);
            self.changes.len() - side.changes.len()..self.changes.len()
        };
        let rows = keep(&self.sides[0]);
        let columns = if self.pairs.queries.is_none() { rows.clone() } else { keep(&self.sides[1]) };
        self.waiting.push(Waiting { rows, columns, done: 0, codes: start, width });
        self.coded = start + (self.sides[0].profiles.len() + 1) * width;
        if self.coded + 4 * self.changes.len() >= self.cells.batch_codes() {
            self.catch_up();
        }
        Ok(())
    }

    /// Whether the matrix is too large for the cache, so that [`Self::spread_coded`] pays.
    #[inline(always)]
    pub fn wants_codes(&self) -> bool {
        self.cells.batch_codes() > 0 && !self.palette.is_empty()
    }

    #[inline(always)]
    fn column_side(&self) -> usize {
        usize::from(self.pairs.queries.is_some())
    }

    /// Writes from `start` on, for each profile of the rows, its value with each of the columns. Gives their number.
    #[inline(always)]
    fn tabulate<T: Copy + Default>(
        &self,
        table: &mut Vec<T>,
        start: usize,
        mut value: impl FnMut(usize, usize) -> T,
        control: &Control,
    ) -> Result<usize> {
        let (rows, columns, square) =
            (&self.sides[0], &self.sides[self.column_side()], self.column_side() == 0);
        let width = columns.profiles.len() + 1;
        let values = &mut room(table, start + (rows.profiles.len() + 1) * width, T::default())[start..];
        values[..width].fill(T::default());
        for (&profile, row) in rows.profiles.iter().zip(1..) {
            control.check()?;
            values[row * width] = T::default();
            for (&other, column) in columns.profiles.iter().zip(1..).skip(if square { row - 1 } else { 0 }) {
                let found = value(profile as usize, other as usize);
                values[row * width + column] = found;
                if square {
                    values[column * width + row] = found;
                }
            }
        }
        Ok(width)
    }

    /// Sees to it that every sum can take values of up to `most`.
    #[inline(always)]
    fn make_room(&mut self, most: Counters, totals: &Totals) {
        if (self.bound + most).is_full() {
            self.empty(totals);
        }
        self.bound = self.bound + most;
        self.cells.allocate();
    }

    /// Adds the words that wait, a band of rows at a time, so that the band stays in the cache for them all.
    #[inline(never)]
    fn catch_up(&mut self) {
        let (band, palette) = (self.cells.band(), &self.palette[..]);
        for end in (band..self.pairs.rows().end + band).step_by(band) {
            for word in &mut self.waiting {
                let (rows, first) = (&self.changes[word.rows.clone()], word.done);
                word.done += rows[first..].iter().take_while(|row| (row.place as usize) < end).count();
                self.cells.add(
                    rows,
                    first..word.done,
                    &self.changes[word.columns.clone()],
                    &self.codes[word.codes..],
                    word.width,
                    |code| palette[usize::from(code)],
                );
            }
        }
        self.waiting.clear();
        self.changes.clear();
        self.coded = 0;
    }

    /// Adds the running sums of the steps to the totals.
    #[cold]
    #[inline(never)]
    pub fn empty(&mut self, totals: &Totals) {
        self.catch_up();
        if std::mem::take(&mut self.bound) != Counters::default() {
            self.cells.empty(totals);
        }
    }
}
