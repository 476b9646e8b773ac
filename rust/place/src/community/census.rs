//! The reads of each sample, by their row of the profile and by their place on the tree.

use std::collections::{BTreeMap, HashMap};

use pyspam_runtime::{Control, Result};
use pyspam_tree::Tree;

use super::unifrac::{Point, distances};
use crate::placement::Placement;
use crate::reads::Batch;

/// Past this many distinct places, each mass is shared between the two nearest of a few marks along its edge.
/// That keeps its mean place, and memory no longer grows with the reads.
const MAX_POINTS: usize = 3_000_000;
const MARKS: f64 = 16.0;

#[derive(Default)]
pub struct Census {
    /// By row and sample.
    pub counts: BTreeMap<(u32, u32), f64>,
    /// By edge, sample and the bits of the distal length.
    masses: HashMap<(u32, u32, u64), f64>,
    coarse: bool,
}

impl Census {
    /// A read's row is its taxon, or else its best edge plus 1; 0 for none. `spread` has each read's count in each
    /// sample that has it, where those come from a table. With a `tree`, the reads' places on it are kept too.
    pub fn add(
        &mut self,
        batch: &Batch,
        taxa: Option<&[u32]>,
        spread: Option<&[Vec<(u32, f64)>]>,
        tree: Option<&Tree>,
    ) {
        for (number, placement) in batch.placements.iter().enumerate() {
            let best = placement.rows.first().filter(|_| placement.nearest.is_ok());
            let row = taxa.map_or(best.map_or(0, |row| row.edge as u32 + 1), |taxa| taxa[number]);
            let own = [(batch.samples[number], batch.size(number))];
            for &(sample, reads) in spread.map_or(&own[..], |spread| &spread[number]) {
                *self.counts.entry((row, sample)).or_default() += reads;
                if let Some(tree) = tree {
                    self.add_mass(tree, placement, sample, reads);
                }
            }
        }
    }

    /// A read's mass is shared among its edges by weight. One that was not placed has none.
    fn add_mass(&mut self, tree: &Tree, placement: &Placement, sample: u32, reads: f64) {
        let weight: f64 = placement.rows.iter().map(|row| row.weight).sum();
        for row in placement.rows.iter().filter(|_| placement.nearest.is_ok() && reads > 0.0) {
            let distal = row.distal.clamp(0.0, tree.length(row.edge)) + 0.0;
            self.add_point(
                tree,
                Point { edge: row.edge as u32, sample, distal, mass: reads * row.weight / weight },
            );
        }
        if !self.coarse && self.masses.len() > MAX_POINTS {
            self.coarse = true;
            let points = self.points();
            self.masses = HashMap::new();
            points.into_iter().for_each(|point| self.add_point(tree, point));
        }
    }

    fn add_point(&mut self, tree: &Tree, Point { edge, sample, distal, mass }: Point) {
        let mut add =
            |distal: f64, mass| *self.masses.entry((edge, sample, distal.to_bits())).or_default() += mass;
        let step = tree.length(edge as usize) / MARKS;
        if !self.coarse || step == 0.0 {
            return add(distal, mass);
        }
        let mark = (distal / step).floor().min(MARKS - 1.0);
        let upper = (distal / step - mark).min(1.0);
        add(mark * step, mass * (1.0 - upper));
        add((mark + 1.0) * step, mass * upper);
    }

    /// By edge, sample and distal length.
    fn points(&self) -> Vec<Point> {
        let point = |(&(edge, sample, distal), &mass): (&(u32, u32, u64), &f64)| Point {
            edge,
            sample,
            distal: f64::from_bits(distal),
            mass,
        };
        let mut points: Vec<_> = self.masses.iter().map(point).collect();
        points.sort_unstable_by_key(|point| (point.edge, point.sample, point.distal.to_bits()));
        points
    }

    /// The square matrix, with NaN for a sample without mass, also on the diagonal.
    pub fn distances(&self, tree: &Tree, samples: usize, control: &Control) -> Result<Vec<f64>> {
        distances(tree, self.points(), samples, control)
    }
}
