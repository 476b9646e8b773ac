//! Counting in full only the pairs that their [`Bounds`] cannot rule out.

use pyspam_cluster::Forest;
use pyspam_pairs::{Estimator, Found, Pairs, Standing};
use pyspam_runtime::{Control, Result};
use pyspam_snp::{Dense, Marked, gather_some};
use rayon::prelude::*;

use crate::bounds::{Bounds, allowed};

/// What an earlier table says of a sample whose pairs with others of that table are settled.
#[derive(Debug, Clone)]
pub struct Earlier {
    pub nearest: usize,
    pub distance: f64,
    /// For each threshold of the linkage.
    pub clusters: Vec<usize>,
}

pub struct Wanted {
    /// Every sound pair within this count.
    pub within: Option<f64>,
    /// So many nearest of each sample, as far as they lie within the ceiling.
    pub nearest: usize,
    pub ceiling: f64,
    /// For single linkage at these thresholds. Two trusted samples that are joined already need no pair.
    pub linkage: Vec<f64>,
    pub trusted: Vec<bool>,
    /// Empty, or for each sample.
    pub earlier: Vec<Option<Earlier>>,
}

struct Search<'a> {
    marked: &'a Marked,
    dense: Option<Dense>,
    estimator: &'a dyn Estimator,
    pairs: Pairs,
    wanted: Wanted,
    bounds: Bounds,
    found: Found,
}

impl Search<'_> {
    fn earlier(&self, sample: usize) -> Option<&Earlier> {
        self.wanted.earlier.get(sample)?.as_ref()
    }

    /// The samples that this one is yet to be compared with and whose bound is at most `most`, with those bounds.
    fn open(&self, row: usize, most: u32) -> impl Iterator<Item = (u32, usize)> {
        let bounded = (self.pairs.queries.unwrap_or(0)..self.pairs.samples)
            .map(move |column| (self.bounds.of(row, column), column));
        bounded.filter(move |&(bound, column)| {
            bound <= most
                && (self.earlier(row).is_none() || self.earlier(column).is_none())
                && self.found.lacks(row, column)
        })
    }

    fn compare(&mut self, mut pairs: Vec<[usize; 2]>, control: &Control) -> Result<()> {
        // The sample with more pairs is the one that is indexed.
        let mut degrees = vec![0; self.pairs.samples];
        pairs.iter().flatten().for_each(|&sample| degrees[sample] += 1);
        pairs.iter_mut().for_each(|pair| pair.sort_unstable_by_key(|&sample| (-degrees[sample], sample)));
        pairs.sort_unstable();
        pairs.dedup();
        for (&[a, b], fields) in pairs.iter().zip(gather_some(self.marked, &pairs, self.dense, control)?) {
            self.found.insert(a, b, &self.estimator.estimate(&fields, a, b));
        }
        Ok(())
    }

    /// The likeliest come first, and their counts say how far to look.
    fn find_nearest(&mut self, control: &Control) -> Result<()> {
        let rank = self.wanted.nearest;
        for most in [rank, 4 * rank, 32 * rank, usize::MAX] {
            let candidates = |row: usize| {
                let known = self.earlier(row).map_or(f64::INFINITY, |earlier| earlier.distance);
                let limit = self.found.ranked(row, rank).min(known).min(self.wanted.ceiling);
                let mut open: Vec<_> = self.open(row, allowed(limit)).collect();
                open.sort_unstable();
                open.into_iter().take(most).map(move |(_, column)| [row, column])
            };
            let pairs = self.pairs.rows().into_par_iter().flat_map_iter(candidates).collect();
            self.compare(pairs, control)?;
        }
        Ok(())
    }

    fn within(&self, limit: f64) -> Vec<(u32, [usize; 2])> {
        let row = |row| {
            self.open(row, allowed(limit))
                .filter(move |each| each.1 > row)
                .map(move |(bound, column)| (bound, [row, column]))
        };
        self.pairs.rows().into_par_iter().flat_map_iter(row).collect()
    }

    /// Each round takes the likeliest pairs that would join what is still apart, and the last takes all.
    fn link(&mut self, level: usize, control: &Control) -> Result<()> {
        let (limit, trusted) = (self.wanted.linkage[level], self.wanted.trusted.clone());
        let (mut open, mut forest) = (self.within(limit), Forest::new(self.pairs.samples));
        open.par_sort_unstable();
        for sample in 0..self.pairs.samples {
            self.earlier(sample).inspect(|earlier| forest.join(earlier.clusters[level], sample));
        }
        for is_last in [false, false, false, false, true] {
            for ((a, b), each) in self.found.iter().filter(|((a, b), _)| trusted[*a] && trusted[*b]) {
                if each.standing == Standing::Sound && each.measure.distance <= limit {
                    forest.join(a, b);
                }
            }
            open.retain(|&(_, [a, b])| forest.root(a) != forest.root(b) && self.found.lacks(a, b));
            let mut hoped = forest.clone();
            let joins = |&[a, b]: &[usize; 2]| {
                let is_apart = hoped.root(a) != hoped.root(b);
                hoped.join(a, b);
                is_apart || is_last
            };
            self.compare(open.iter().map(|(_, pair)| *pair).filter(joins).collect(), control)?;
        }
        Ok(())
    }

    /// A sample that is far from its earlier nearest has another sequence now. Then nothing is taken for settled.
    fn doubt_earlier(&mut self) {
        let has_moved = |sample| {
            self.earlier(sample)
                .is_some_and(|each| self.bounds.of(sample, each.nearest) > allowed(each.distance))
        };
        if (0..self.pairs.samples).any(has_moved) {
            self.wanted.earlier.clear();
        }
    }
}

/// Also tells whether the earlier table was relied on.
pub fn search(
    marked: &Marked,
    dense: Option<Dense>,
    estimator: &dyn Estimator,
    pairs: Pairs,
    wanted: Wanted,
    control: &Control,
) -> Result<(Found, bool)> {
    let (bounds, found) = (Bounds::new(marked, dense, control)?, Found::new(pairs));
    let mut search = Search { marked, dense, estimator, pairs, wanted, bounds, found };
    search.doubt_earlier();
    if search.wanted.nearest > 0 {
        search.find_nearest(control)?;
    }
    (0..search.wanted.linkage.len()).try_for_each(|level| search.link(level, control))?;
    if let Some(limit) = search.wanted.within.filter(|_| search.wanted.linkage.is_empty()) {
        search.compare(search.within(limit).into_iter().map(|(_, pair)| pair).collect(), control)?;
    }
    Ok((search.found, !search.wanted.earlier.is_empty()))
}
