//! The part of a symmetric matrix above its diagonal.

pub struct Triangle {
    size: usize,
    values: Vec<f64>,
}

impl Triangle {
    /// From each row's values past the diagonal, end to end; `None` unless they are so many.
    pub fn from_rows(size: usize, values: Vec<f64>) -> Option<Self> {
        (values.len() == size * size.saturating_sub(1) / 2).then_some(Self { size, values })
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    fn start(&self, row: usize) -> usize {
        row * (2 * self.size - row - 1) / 2
    }

    /// The columns after `row` and before `end`.
    pub(crate) fn row(&self, row: usize, end: usize) -> &[f64] {
        &self.values[self.start(row)..][..end - row - 1]
    }

    fn place(&self, a: usize, b: usize) -> usize {
        self.start(a.min(b)) + a.abs_diff(b) - 1
    }

    pub(crate) fn get(&self, a: usize, b: usize) -> f64 {
        if a == b { 0.0 } else { self.values[self.place(a, b)] }
    }

    /// Copies the first values of a whole row of the square.
    pub(crate) fn read(&self, row: usize, into: &mut [f64]) {
        for (other, value) in into[..row].iter_mut().enumerate() {
            *value = self.values[self.start(other) + row - other - 1];
        }
        into[row] = 0.0;
        let after = self.row(row, into.len());
        into[row + 1..].copy_from_slice(after);
    }

    pub(crate) fn write(&mut self, row: usize, from: &[f64]) {
        for (other, &value) in from[..row].iter().enumerate() {
            let place = self.start(other) + row - other - 1;
            self.values[place] = value;
        }
        let start = self.start(row);
        self.values[start..][..from.len() - row - 1].copy_from_slice(&from[row + 1..]);
    }
}
