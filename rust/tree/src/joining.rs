//! Neighbour joining (Saitou and Nei 1987).
//!
//! Sums are rounded, and rows are moved, as in scikit-bio's `nj`. The last join is always a tie that rounding
//! decides, so only then do both write a tree alike.

use pyspam_runtime::{Control, Result};

use crate::Triangle;
use crate::search::Search;

/// A node and the length of the edge above it, which may be negative.
pub type Edge = (usize, f64);

/// Samples are the first nodes. Each two edges in turn hang from the next new node, and the last three from the
/// root. There must be three samples at least.
pub fn join_neighbours(mut matrix: Triangle, control: &Control) -> Result<Vec<Edge>> {
    let size = matrix.size();
    let mut sums = vec![0.0; size];
    for row in 0..size {
        let (own, later) = sums[row..].split_at_mut(1);
        for (sum, value) in later.iter_mut().zip(matrix.row(row, size)) {
            own[0] += value;
            *sum += value;
        }
    }
    let mut search = Search::new(&matrix, &sums);
    let mut nodes: Vec<usize> = (0..size).collect();
    let (mut edges, mut joined, mut other) = (Vec::new(), vec![0.0; size], vec![0.0; size]);
    control.begin((size * (size + 1) / 2) as u64);
    for count in (4..=size).rev() {
        let (a, b) = search.best_pair(&matrix, &sums);
        let half = matrix.get(a, b) / 2.0;
        let lean = (sums[a] - sums[b]) / (2 * count - 4) as f64;
        edges.extend([(nodes[a], half + lean), (nodes[b], half - lean)]);

        matrix.read(a, &mut joined);
        matrix.read(b, &mut other);
        for ((value, other), sum) in joined.iter_mut().zip(&other).zip(&mut sums) {
            let mean = (*value + other) / 2.0;
            *sum = *sum - mean - half;
            *value = mean - half;
        }
        // The new node takes the place of `a`, and the last one that of `b`.
        matrix.read(count - 1, &mut other);
        other.pop();
        if b < count - 1 {
            matrix.write(b, &other);
        }
        joined.swap_remove(b);
        matrix.write(a, &joined);
        sums.swap_remove(b);
        sums[a] = pairwise_sum(&joined);
        nodes.swap_remove(b);
        nodes[a] = 2 * size - count;
        search.update(&matrix, &sums, a, b, &joined);
        control.advance(count as u64)?;
    }
    let first = (matrix.get(0, 1) + matrix.get(0, 2) - matrix.get(1, 2)) / 2.0;
    edges.extend([
        (nodes[0], first),
        (nodes[1], matrix.get(0, 1) - first),
        (nodes[2], matrix.get(0, 2) - first),
    ]);
    Ok(edges)
}

/// Adds in NumPy's order.
fn pairwise_sum(values: &[f64]) -> f64 {
    if values.len() > 128 {
        let (left, right) = values.split_at(values.len() / 16 * 8);
        return pairwise_sum(left) + pairwise_sum(right);
    }
    let (blocks, rest) = values.as_chunks::<8>();
    let [a, b, c, d, e, f, g, h] =
        blocks.iter().fold([0.0; 8], |sums, block| std::array::from_fn(|lane| sums[lane] + block[lane]));
    rest.iter().fold(((a + b) + (c + d)) + ((e + f) + (g + h)), |sum, value| sum + value)
}
