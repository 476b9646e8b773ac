//! Finding the pair to join without looking at most rows, after dynamic neighbour joining (Clausen 2023).
//!
//! With a node's share u = sum / (nodes - 2), the pair to join has the least d(i, j) - u(i) - u(j). Each row
//! remembers its least d(i, j) - u(j). Since then that can have fallen by no more than the largest rise of any
//! share, added up over the joins. This bound needs no triangle inequality.

use crate::Triangle;

/// Up to this many nodes every pair is tried, which takes milliseconds and breaks ties as scikit-bio does.
const FEW: usize = 256;
/// Scores this close, relative to the largest share, differ only by rounding. The earlier row then wins.
const TIE: f64 = 1e-13;

pub struct Search {
    shares: Vec<f64>,
    /// The largest rise of a share in each join, summed.
    drift: f64,
    /// Less `drift`, a lower bound for each row's d(i, j) - u(j).
    floors: Vec<f64>,
    /// Nodes of one kind have equal rows, so only the first of them need be searched.
    kinds: Vec<usize>,
    /// For each kind, the number of nodes when it was last met.
    met: Vec<usize>,
    bounds: Vec<f64>,
}

impl Search {
    pub fn new(matrix: &Triangle, sums: &[f64]) -> Self {
        let size = sums.len();
        let mut search = Self {
            shares: sums.iter().map(|sum| sum / (size - 2) as f64).collect(),
            drift: 0.0,
            floors: vec![0.0; size],
            kinds: kinds(matrix, sums),
            met: vec![0; 2 * size],
            bounds: Vec::new(),
        };
        for row in 0..size {
            search.scan(matrix, row);
        }
        search
    }

    /// Makes a row's floor exact, and returns its best score.
    fn scan(&mut self, matrix: &Triangle, row: usize) -> f64 {
        let least = least_difference(matrix.row(row, self.shares.len()), &self.shares[row + 1..]);
        self.floors[row] = least + self.drift;
        least - self.shares[row]
    }

    pub fn best_pair(&mut self, matrix: &Triangle, sums: &[f64]) -> (usize, usize) {
        let count = sums.len();
        if count <= FEW {
            return best_of_all(matrix, sums);
        }
        let (mut best_row, mut lowest, mut largest) = (0, f64::INFINITY, 0.0);
        self.bounds.clear();
        for row in 0..count - 1 {
            let is_repeat = std::mem::replace(&mut self.met[self.kinds[row]], count) == count;
            let bound =
                if is_repeat { f64::INFINITY } else { self.floors[row] - self.drift - self.shares[row] };
            self.bounds.push(bound);
            if bound < lowest {
                (best_row, lowest) = (row, bound);
            }
            if self.shares[row].abs() > largest {
                largest = self.shares[row].abs();
            }
        }
        let (tie, mut best) = (TIE * largest, self.scan(matrix, best_row));
        for row in 0..count - 1 {
            let wins = |score: f64| if row < best_row { score <= best + tie } else { score < best - tie };
            if wins(self.bounds[row]) {
                let score = self.scan(matrix, row);
                if wins(score) {
                    (best_row, best) = (row, score.min(best));
                }
            }
        }
        let (values, shares) = (matrix.row(best_row, count), &self.shares[best_row + 1..]);
        let limit = least_difference(values, shares) + tie;
        let offset = values.iter().zip(shares).position(|(value, share)| value - share <= limit);
        (best_row, best_row + 1 + offset.unwrap_or(0))
    }

    /// Follows a join whose node, with the distances `joined`, is at `a`, while the last node has moved to `b`.
    pub fn update(&mut self, matrix: &Triangle, sums: &[f64], a: usize, b: usize, joined: &[f64]) {
        let count = sums.len();
        if count <= FEW {
            return;
        }
        // Two identical samples join into a third.
        if self.kinds[a] != self.kinds[b] {
            self.kinds[a] = matrix.size() + count;
        }
        self.kinds.swap_remove(b);
        self.floors.swap_remove(b);
        self.shares.swap_remove(b);
        let (scale, mut rise) = (1.0 / (count - 2) as f64, f64::NEG_INFINITY);
        for (node, (share, sum)) in self.shares.iter_mut().zip(sums).enumerate() {
            let change = sum * scale - std::mem::replace(share, sum * scale);
            if change > rise && node != a {
                rise = change;
            }
        }
        self.drift += rise;
        for (floor, value) in self.floors[..a].iter_mut().zip(joined) {
            *floor = floor.min(value - self.shares[a] + self.drift);
        }
        self.scan(matrix, a);
        if b < count {
            self.scan(matrix, b);
        }
    }
}

/// For each sample, the first one with the same distances.
fn kinds(matrix: &Triangle, sums: &[f64]) -> Vec<usize> {
    let size = sums.len();
    let mut kinds: Vec<usize> = (0..size).collect();
    for a in 0..size {
        if kinds[a] != a {
            continue;
        }
        for (b, &value) in (a + 1..).zip(matrix.row(a, size)) {
            if value == 0.0 && sums[a] == sums[b] && (0..size).all(|c| matrix.get(a, c) == matrix.get(b, c)) {
                kinds[b] = a;
            }
        }
    }
    kinds
}

fn least_difference(values: &[f64], shares: &[f64]) -> f64 {
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    let ((values, last_values), (shares, last_shares)) = (values.as_chunks::<8>(), shares.as_chunks::<8>());
    let mut lanes = [f64::INFINITY; 8];
    for (values, shares) in values.iter().zip(shares) {
        for lane in 0..8 {
            lanes[lane] = lesser(lanes[lane], values[lane] - shares[lane]);
        }
    }
    let last = last_values.iter().zip(last_shares).map(|(value, share)| value - share);
    last.chain(lanes).fold(f64::INFINITY, lesser)
}

fn best_of_all(matrix: &Triangle, sums: &[f64]) -> (usize, usize) {
    let (count, mut pair, mut best) = (sums.len(), (0, 1), f64::INFINITY);
    for a in 0..count {
        let mut limit = best + sums[a];
        for (b, value) in (a + 1..).zip(matrix.row(a, count)) {
            let score = value * (count - 2) as f64 - sums[b];
            if score < limit {
                (pair, limit, best) = ((a, b), score, score - sums[a]);
            }
        }
    }
    pair
}
