//! What each sample or query shares with each sample of a collection.

use pyspam_dna::Dna;
use pyspam_pairs::Pairs;
use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use crate::markers::denser_markers;
use crate::pairs::shared_by_pairs;
use crate::{Marker, Shared, Stored};

pub struct Screen {
    /// For each row, the columns that share a marker with it. They count from the first sample that is no query.
    rows: Vec<Vec<(u32, Shared)>>,
    /// How many markers each sample has, with the queries first.
    pub markers: Vec<usize>,
    queries: usize,
}

/// What a wanted pair has: at most this share of mismatches, and at least this share of the fewer markers.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub rate: f64,
    pub share: f64,
    /// For chance; see [`Shared::least_rate`].
    pub margin: f64,
}

fn sparse(shared: impl IntoIterator<Item = Shared>) -> Vec<(u32, Shared)> {
    (0..).zip(shared).filter(|(_, shared)| shared.markers > 0).collect()
}

fn markers_of(samples: &[&Dna], left_out: usize, control: &Control) -> Vec<Vec<Marker>> {
    samples.par_iter().map(|dna| denser_markers(dna, left_out, control.simd())).collect()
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
    fn fewer(&self, row: usize, column: u32) -> usize {
        self.markers[row].min(self.markers[self.queries + column as usize])
    }

    /// The columns that may be within the bounds of this row.
    pub fn within(&self, row: usize, Bounds { rate, share, margin }: Bounds) -> Vec<u32> {
        let may_be = |(column, shared): &&(u32, Shared)| {
            shared.least_rate(margin) <= rate
                && shared.most_markers(margin) >= share * self.fewer(row, *column) as f64
        };
        self.rows[row].iter().filter(may_be).map(|(column, _)| *column).collect()
    }

    /// The markers that the row shares with each of these columns, added up.
    pub fn shared(&self, row: usize, columns: &[u32]) -> u64 {
        let found = columns
            .iter()
            .filter_map(|column| self.rows[row].binary_search_by_key(column, |each| each.0).ok());
        found.map(|at| u64::from(self.rows[row][at].1.markers)).sum()
    }

    /// The `count` columns that are most likely to be nearest to this row.
    pub fn likeliest(&self, row: usize, count: usize) -> Vec<u32> {
        let mut ranked: Vec<_> = self.rows[row]
            .iter()
            .map(|(column, shared)| (shared.likely_rate(self.fewer(row, *column)), *column))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().take(count).map(|(_, column)| column).collect()
    }

    /// Queries against the indexes of sketches, whose samples have so many markers.
    pub fn stored(queries: &[&Dna], indexes: &[Stored], counts: &[usize], control: &Control) -> Result<Self> {
        let all = markers_of(queries, 0, control);
        control.begin(all.len() as u64);
        let row = |markers: &Vec<Marker>| {
            let parts = indexes.iter().map(|index| index.look_up(markers)).collect::<Result<Vec<_>>>()?;
            control.advance(1).map(|()| sparse(parts.into_iter().flatten()))
        };
        let rows: Vec<Result<_>> = all.par_iter().map(row).collect();
        Ok(Self {
            rows: rows.into_iter().collect::<Result<_>>()?,
            markers: all.iter().map(Vec::len).chain(counts.iter().copied()).collect(),
            queries: all.len(),
        })
    }

    /// Samples in memory; `None` if all against all would go through more than `most_work` pairs of holders.
    /// Small samples need parts of the markers' rule `left_out`.
    pub fn of(
        samples: &[&Dna],
        queries: Option<usize>,
        left_out: usize,
        most_work: f64,
        control: &Control,
    ) -> Result<Option<Self>> {
        let all = markers_of(samples, left_out, control);
        let work = if queries.is_none() { work(&all) } else { f64::INFINITY };
        if queries.is_none() && work > most_work {
            return Ok(None);
        }
        let (pairs, first) = (Pairs::new(all.len(), queries), queries.unwrap_or(0));
        let (mut rows, mut row) = (vec![Vec::new(); pairs.rows().end], 0);
        for (pair, shared) in shared_by_pairs(&all, pairs, work < 4.0 * pairs.count() as f64, control)? {
            while pair >= pairs.row_start(row) + pairs.columns(row).len() {
                row += 1;
            }
            let column = pairs.columns(row).start + pair - pairs.row_start(row);
            rows[row].push(((column - first) as u32, shared));
            if queries.is_none() {
                rows[column].push((row as u32, shared));
            }
        }
        Ok(Some(Self { rows, markers: all.iter().map(Vec::len).collect(), queries: first }))
    }
}
