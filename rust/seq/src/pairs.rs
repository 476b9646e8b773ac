//! Which pairs of samples are compared, and in what order they are stored.

use std::ops::Range;

/// All pairs of `samples`, or each of the first `queries` samples with each of the others. Pairs are
/// `(row, column)` with `row < column`, stored row by row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pairs {
    pub samples: usize,
    pub queries: Option<usize>,
}

impl Pairs {
    pub fn all(samples: usize) -> Self {
        Self { samples, queries: None }
    }

    pub fn rows(&self) -> usize {
        self.queries.unwrap_or(self.samples)
    }

    #[inline(always)]
    pub fn columns(&self, row: usize) -> Range<usize> {
        self.queries.unwrap_or(row + 1)..self.samples
    }

    /// Whether these two, in either order, are compared.
    pub fn holds(&self, a: usize, b: usize) -> bool {
        a.min(b) < self.rows() && self.columns(a.min(b)).contains(&a.max(b))
    }

    pub fn count(&self) -> usize {
        self.row_start(self.rows())
    }

    pub fn row_start(&self, row: usize) -> usize {
        match self.queries {
            Some(queries) => row * (self.samples - queries),
            None => row * self.samples - row * (row + 1) / 2,
        }
    }

    pub fn index(&self, row: usize, column: usize) -> usize {
        self.row_start(row) + column - self.columns(row).start
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.rows()).flat_map(|row| self.columns(row).map(move |column| (row, column)))
    }
}
