//! Which pairs of samples are compared, and in what order they are stored.

use std::ops::Range;

/// One of `count` equal parts of a comparison, whose evidence adds up to that of the whole. `number` counts from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub number: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 0, count: 1 };

    /// Whether a piece of work is this shard's, if the pieces are dealt out in turn.
    pub fn has(self, piece: usize) -> bool {
        piece % self.count as usize == self.number as usize
    }
}

/// All pairs of `samples`, or each of the first `queries` samples with each of the others. Pairs are
/// `(row, column)` with `row < column`, stored row by row. A *band* is the pairs of some successive rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pairs {
    pub samples: usize,
    pub queries: Option<usize>,
    first_row: usize,
    end_row: usize,
}

impl Pairs {
    pub fn new(samples: usize, queries: Option<usize>) -> Self {
        Self { samples, queries, first_row: 0, end_row: queries.unwrap_or(samples) }
    }

    /// The pairs of those of its rows that are in `rows`.
    pub fn band(self, rows: Range<usize>) -> Self {
        let end_row = rows.end.clamp(self.first_row, self.end_row);
        Self { first_row: rows.start.clamp(self.first_row, end_row), end_row, ..self }
    }

    #[inline(always)]
    pub fn rows(&self) -> Range<usize> {
        self.first_row..self.end_row
    }

    #[inline(always)]
    pub fn columns(&self, row: usize) -> Range<usize> {
        self.queries.unwrap_or(row + 1)..self.samples
    }

    /// Whether these two, in either order, are compared.
    pub fn holds(&self, a: usize, b: usize) -> bool {
        self.rows().contains(&a.min(b)) && self.columns(a.min(b)).contains(&a.max(b))
    }

    pub fn count(&self) -> usize {
        self.row_start(self.end_row)
    }

    pub fn row_start(&self, row: usize) -> usize {
        let before = |row: usize| match self.queries {
            Some(queries) => row * (self.samples - queries),
            None => row * self.samples - row * (row + 1) / 2,
        };
        before(row) - before(self.first_row)
    }

    pub fn index(&self, row: usize, column: usize) -> usize {
        self.row_start(row) + column - self.columns(row).start
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.rows().flat_map(|row| self.columns(row).map(move |column| (row, column)))
    }

    /// Cuts an array with `width` values for each pair into its rows.
    pub fn split_rows<'a, T>(&self, mut values: &'a mut [T], width: usize) -> Vec<&'a mut [T]> {
        let row = |row| values.split_off_mut(..self.columns(row).len() * width).expect("the rows add up");
        self.rows().map(row).collect()
    }

    /// Smaller comparisons, of up to `side` samples by `side`, that between them hold each pair once: the
    /// samples of each, rising, and its pairs.
    pub fn tiles(self, side: usize) -> impl Iterator<Item = (Vec<usize>, Self)> {
        let cut =
            move |all: Range<usize>| all.clone().step_by(side).map(move |at| at..all.end.min(at + side));
        cut(self.rows()).flat_map(move |rows| {
            let own = self.queries.is_none().then(|| (rows.clone().collect(), Self::new(rows.len(), None)));
            let others = cut(self.queries.unwrap_or(rows.end)..self.samples).map(move |columns| {
                let pairs = Self::new(rows.len() + columns.len(), Some(rows.len()));
                (rows.clone().chain(columns).collect(), pairs)
            });
            own.into_iter().chain(others)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_hold_each_pair_once() {
        for queries in [None, Some(1), Some(5)] {
            for (side, rows) in [(1, 0..9), (3, 2..7), (4, 0..3), (20, 0..9)] {
                let pairs = Pairs::new(9, queries).band(rows);
                let mut found = Vec::new();
                for (samples, tile) in pairs.tiles(side) {
                    found.extend(tile.iter().map(|(row, column)| pairs.index(samples[row], samples[column])));
                }
                found.sort_unstable();
                assert_eq!(found, (0..pairs.iter().count()).collect::<Vec<_>>());
            }
        }
    }
}
