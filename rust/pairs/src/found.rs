//! The estimates for some of the pairs of a comparison, as a screened search finds them.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::{Estimate, Pairs, Standing, Table};

pub struct Found {
    pairs: Pairs,
    /// For each sample, the place of its estimate with each other one. A pair is under both.
    known: Vec<BTreeMap<usize, usize>>,
    estimates: Vec<Estimate>,
}

impl Found {
    pub fn new(pairs: Pairs) -> Self {
        Self { pairs, known: vec![BTreeMap::new(); pairs.samples], estimates: Vec::new() }
    }

    /// `numbers` says which of all samples those of the table are.
    pub fn add(&mut self, table: &Table, numbers: &[usize]) {
        for ((row, column), estimate) in table.iter() {
            self.insert(numbers[row], numbers[column], estimate);
        }
    }

    pub fn insert(&mut self, a: usize, b: usize, estimate: &Estimate) {
        if self.lacks(a, b) {
            self.known[a].insert(b, self.estimates.len());
            self.known[b].insert(a, self.estimates.len());
            self.estimates.push(if a < b { *estimate } else { estimate.mirrored() });
        }
    }

    /// Each pair that was compared, with the lower number first.
    pub fn iter(&self) -> impl Iterator<Item = ((usize, usize), &Estimate)> {
        let later = self
            .known
            .iter()
            .enumerate()
            .flat_map(|(a, row)| row.range(a..).map(move |(&b, &at)| (a, b, at)));
        later.map(|(a, b, at)| ((a, b), &self.estimates[at]))
    }

    /// Whether these are two samples that have not been compared.
    pub fn lacks(&self, a: usize, b: usize) -> bool {
        a != b && !self.known[a].contains_key(&b)
    }

    /// The distance to the sample's sound neighbour of this rank, from 1; infinite if it has too few.
    pub fn ranked(&self, sample: usize, rank: usize) -> f64 {
        let rank_of = |(&other, &at): (&usize, &usize)| {
            if sample < other { self.estimates[at].rank() } else { self.estimates[at].mirrored().rank() }
        };
        let best = self.known[sample]
            .iter()
            .map(rank_of)
            .filter(|each| each.standing == Standing::Sound && !each.is_suspect);
        let mut distances: Vec<f64> = best.map(|each| each.distance).collect();
        distances.sort_by(f64::total_cmp);
        distances.get(rank - 1).copied().unwrap_or(f64::INFINITY)
    }

    /// A band, in which the pairs that were not compared have neither a distance nor a caveat.
    pub fn table(&self, rows: Range<usize>) -> Table {
        let pairs = self.pairs.band(rows);
        let blank = Estimate { caveat: None, ..Estimate::without_evidence(Default::default()) };
        let mut estimates = vec![blank; pairs.count()];
        for row in pairs.rows() {
            for (&column, &at) in self.known[row].range(row..) {
                estimates[pairs.index(row, column)] = self.estimates[at];
            }
        }
        Table { pairs, estimates, listed: None }
    }

    /// A band of just the pairs that were compared.
    pub fn listed(&self, rows: Range<usize>) -> Table {
        let pairs = self.pairs.band(rows);
        let later = |row: usize| {
            self.known[row].range(row..).map(move |(&column, &at)| ((row, column), self.estimates[at]))
        };
        let (listed, estimates) = pairs.rows().flat_map(later).unzip();
        Table { pairs, estimates, listed: Some(listed) }
    }
}
