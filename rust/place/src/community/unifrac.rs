//! Weighted UniFrac for placements: the least work that moves one sample's mass to where the other's is (Evans and
//! Matsen 2012). It is the integral over the tree of |F - G|, the difference of the two shares of mass below a point.
//!
//! Along most edges F - G keeps its sign, and the integral is the difference of two numbers that are worked out once
//! for each sample. Only the pairs whose ranges of F and G overlap on an edge are integrated point by point.

use pyspam_runtime::{Control, Result};
use pyspam_tree::Tree;
use rayon::prelude::*;

/// Edges that are added to the matrix in one pass over it.
const BLOCK: usize = 64;

#[derive(Clone, Copy)]
pub struct Point {
    pub edge: u32,
    pub sample: u32,
    pub distal: f64,
    pub mass: f64,
}

struct Edge<'a> {
    length: f64,
    /// For each sample, its share below the edge.
    below: Vec<f64>,
    points: &'a [Point],
}

fn integral(length: f64, mut difference: f64, [mut first, mut second]: [&[Point]; 2]) -> f64 {
    let (mut sum, mut at) = (0.0, 0.0);
    loop {
        let of_first = second.first().is_none_or(|b| first.first().is_some_and(|a| a.distal <= b.distal));
        let Some(point) = (if of_first { &mut first } else { &mut second }).split_off_first() else {
            return sum + (length - at) * difference.abs();
        };
        (sum, at) = (sum + (point.distal - at) * difference.abs(), point.distal);
        difference += if of_first { point.mass } else { -point.mass };
    }
}

impl Edge<'_> {
    /// Each sample's integral of F, and for some pairs what the difference of those leaves out.
    fn terms(&self) -> (Vec<f64>, Vec<(u32, u32, f64)>) {
        let (mut own, mut top) = (vec![&[][..]; self.below.len()], self.below.clone());
        let mut areas: Vec<f64> = self.below.iter().map(|share| share * self.length).collect();
        for points in self.points.chunk_by(|a, b| a.sample == b.sample) {
            let sample = points[0].sample as usize;
            own[sample] = points;
            areas[sample] +=
                points.iter().map(|point| point.mass * (self.length - point.distal)).sum::<f64>();
            let inner = points.iter().filter(|point| point.distal < self.length);
            top[sample] += inner.map(|point| point.mass).sum::<f64>();
        }
        let bottom = |sample: usize| {
            self.below[sample]
                + own[sample].first().filter(|point| point.distal == 0.0).map_or(0.0, |point| point.mass)
        };
        let mut order: Vec<_> = (0..own.len())
            .filter(|&each| top[each] > 0.0 && !self.points.is_empty())
            .map(|each| (bottom(each), each))
            .collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut rests = Vec::new();
        for (index, &(_, a)) in order.iter().enumerate() {
            for &(_, b) in order[index + 1..].iter().take_while(|(least, _)| *least < top[a]) {
                let rest = integral(self.length, self.below[a] - self.below[b], [own[a], own[b]])
                    - (areas[a] - areas[b]).abs();
                rests.extend((rest > 0.0).then_some((a.min(b) as u32, a.max(b) as u32, rest)));
            }
        }
        (areas, rests)
    }
}

fn add_block(matrix: &mut [f64], samples: usize, edges: &[Edge]) {
    let terms: Vec<_> = edges.par_iter().map(Edge::terms).collect();
    matrix.par_chunks_mut(samples).enumerate().for_each(|(row, sums)| {
        for (areas, _) in &terms {
            let own = areas[row];
            sums[row + 1..]
                .iter_mut()
                .zip(&areas[row + 1..])
                .for_each(|(sum, other)| *sum += (own - other).abs());
        }
    });
    terms
        .iter()
        .flat_map(|(_, rests)| rests)
        .for_each(|&(a, b, rest)| matrix[a as usize * samples + b as usize] += rest);
}

/// `points` are in order of edge, sample and distal length.
pub fn distances(tree: &Tree, mut points: Vec<Point>, samples: usize, control: &Control) -> Result<Vec<f64>> {
    let mut totals = vec![0.0; samples];
    points.iter().for_each(|point| totals[point.sample as usize] += point.mass);
    points.iter_mut().for_each(|point| point.mass /= totals[point.sample as usize]);
    let (mut matrix, mut rest, mut block) = (vec![0.0; samples * samples], &points[..], Vec::new());
    // The subtrees with any mass whose parents are still to come, and the shares in each.
    let mut waiting: Vec<(usize, Vec<f64>)> = Vec::new();
    control.begin(tree.root() as u64);
    for edge in 0..tree.root() {
        let mut below: Option<Vec<f64>> = None;
        while let Some((_, shares)) = waiting.pop_if(|(node, _)| tree.contains(edge, *node)) {
            match &mut below {
                Some(sums) => sums.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share),
                None => below = Some(shares),
            }
        }
        let own;
        (own, rest) = rest.split_at(rest.partition_point(|point| point.edge as usize == edge));
        if below.is_some() || !own.is_empty() {
            let below = below.unwrap_or_else(|| vec![0.0; samples]);
            let mut above = below.clone();
            own.iter().for_each(|point| above[point.sample as usize] += point.mass);
            waiting.push((edge, above));
            block.push(Edge { length: tree.length(edge), below, points: own });
        }
        if block.len() == BLOCK || edge + 1 == tree.root() && !block.is_empty() {
            add_block(&mut matrix, samples, &std::mem::take(&mut block));
        }
        control.advance(1)?;
    }
    for (row, column) in (0..samples).flat_map(|row| (row..samples).map(move |column| (row, column))) {
        let value =
            if totals[row] > 0.0 && totals[column] > 0.0 { matrix[row * samples + column] } else { f64::NAN };
        (matrix[row * samples + column], matrix[column * samples + row]) = (value, value);
    }
    Ok(matrix)
}
