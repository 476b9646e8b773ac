//! What each sample or query shares with each sample of a collection.

use pyspam_dna::Dna;
use pyspam_pairs::Pairs;
use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use crate::pairs::shared_by_pairs;
use crate::{Marker, Shared, Stored, markers};

pub struct Screen {
    /// For each row, the columns that share a marker with it. They count from the first sample that is no query.
    rows: Vec<Vec<(u32, Shared)>>,
    /// How many markers each of the given samples has.
    pub markers: Vec<usize>,
}

fn sparse(shared: impl IntoIterator<Item = Shared>) -> Vec<(u32, Shared)> {
    (0..).zip(shared).filter(|(_, shared)| shared.markers > 0).collect()
}

fn markers_of(samples: &[&Dna], control: &Control) -> Vec<Vec<Marker>> {
    samples.par_iter().map(|dna| markers(dna, control.simd())).collect()
}

/// About how many pairs of holders all against all goes through, judged by one key in 64.
fn work(all: &[Vec<Marker>]) -> f64 {
    let keys =
        all.iter().flat_map(|each| each.iter().map(|marker| marker.key).take_while(|key| key >> 18 == 0));
    let mut few: Vec<u32> = keys.collect();
    few.sort_unstable();
    few.chunk_by(|a, b| a == b).map(|same| 64.0 * (same.len() * same.len()) as f64).sum()
}

impl Screen {
    /// The columns whose share of mismatches with this row may be `limit` or less.
    pub fn within(&self, row: usize, limit: f64, margin: f64) -> Vec<u32> {
        self.rows[row]
            .iter()
            .filter(|(_, shared)| shared.least_rate(margin) <= limit)
            .map(|(column, _)| *column)
            .collect()
    }

    /// The `count` columns that are most likely to be nearest to this row.
    pub fn likeliest(&self, row: usize, count: usize) -> Vec<u32> {
        let mut ranked: Vec<_> =
            self.rows[row].iter().map(|(column, shared)| (shared.likely_rate(), *column)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().take(count).map(|(_, column)| column).collect()
    }

    /// Queries against the indexes of sketches.
    pub fn stored(queries: &[&Dna], indexes: &[Stored], control: &Control) -> Result<Self> {
        let all = markers_of(queries, control);
        control.begin(all.len() as u64);
        let row = |markers: &Vec<Marker>| {
            let parts = indexes.iter().map(|index| index.look_up(markers)).collect::<Result<Vec<_>>>()?;
            control.advance(1).map(|()| sparse(parts.into_iter().flatten()))
        };
        let rows: Vec<Result<_>> = all.par_iter().map(row).collect();
        Ok(Self {
            rows: rows.into_iter().collect::<Result<_>>()?,
            markers: all.iter().map(Vec::len).collect(),
        })
    }

    /// Samples in memory; `None` if all against all would go through more than `most_work` pairs of holders.
    pub fn of(
        samples: &[&Dna],
        queries: Option<usize>,
        most_work: f64,
        control: &Control,
    ) -> Result<Option<Self>> {
        let all = markers_of(samples, control);
        if queries.is_none() && work(&all) > most_work {
            return Ok(None);
        }
        let (pairs, first) = (Pairs::new(all.len(), queries), queries.unwrap_or(0));
        let shared = shared_by_pairs(&all, pairs, control)?;
        let between = |a: usize, b: usize| {
            if a == b { Shared::default() } else { shared[pairs.index(a.min(b), a.max(b))] }
        };
        let row = |row: usize| sparse((first..all.len()).map(|column| between(row, column)));
        let rows = pairs.rows().into_par_iter().map(row).collect();
        Ok(Some(Self { rows, markers: all.iter().map(Vec::len).collect() }))
    }
}
