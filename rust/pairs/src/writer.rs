//! The text forms of a comparison. Bands go in one by one, and only what the form needs is kept.

use std::str::FromStr;

use pyspam_runtime::{Error, Result};

use crate::{Estimate, Pairs, Standing, Table, push_number};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Phylip,
    Lower,
    Tsv,
    Pairs,
    Csv,
    CsvPairs,
}

impl Format {
    fn lists_pairs(self) -> bool {
        matches!(self, Self::Pairs | Self::CsvPairs)
    }

    fn separator(self) -> char {
        match self {
            Self::Phylip | Self::Lower => ' ',
            Self::Tsv | Self::Pairs => '\t',
            Self::Csv | Self::CsvPairs => ',',
        }
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "phylip" => Ok(Self::Phylip),
            "lower" => Ok(Self::Lower),
            "tsv" => Ok(Self::Tsv),
            "pairs" => Ok(Self::Pairs),
            "csv" => Ok(Self::Csv),
            "csv-pairs" => Ok(Self::CsvPairs),
            _ => Err(Error::Option(format!(
                "unknown format '{name}'; choose phylip, lower, tsv, csv or pairs"
            ))),
        }
    }
}

/// Which lines of the `pairs` format are wanted. `max_distance` takes only sound pairs, and `nearest` puts doubtful ones after them.
#[derive(Debug, Default, Clone, Copy)]
pub struct Selection {
    pub max_distance: Option<f64>,
    /// This many for each sample or query, nearest first. Of equally near ones the earlier come first.
    pub nearest: Option<usize>,
}

pub struct Writer {
    format: Format,
    /// Already quoted for the format.
    labels: Vec<String>,
    pairs: Pairs,
    selection: Selection,
    distances: Vec<f64>,
    neighbours: Vec<Vec<(usize, Estimate)>>,
}

impl Writer {
    pub fn new(format: Format, labels: Vec<String>, queries: Option<usize>, selection: Selection) -> Self {
        let pairs = Pairs::new(labels.len(), queries);
        let distances = Vec::with_capacity(if format.lists_pairs() { 0 } else { pairs.count() });
        Self { format, labels, pairs, selection, distances, neighbours: vec![Vec::new(); pairs.rows().end] }
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        self.pairs.rows()
    }

    /// Takes the next row, and appends the lines that are settled by it.
    pub fn add_row(&mut self, table: &Table, row: usize, text: &mut String) {
        let estimates = table.row(row);
        if !self.format.lists_pairs() {
            return self.distances.extend(estimates.map(|(_, estimate)| estimate.measure.distance));
        }
        let Selection { max_distance, nearest } = self.selection;
        let is_wanted = |each: &Estimate| match max_distance {
            Some(limit) => each.standing == Standing::Sound && each.measure.distance <= limit,
            None => nearest.is_none() || each.standing != Standing::Thin,
        };
        for (column, estimate) in estimates.filter(|(_, each)| is_wanted(each)) {
            let Some(count) = nearest else {
                self.push_pair(text, row, column, estimate);
                continue;
            };
            keep_nearest(&mut self.neighbours[row], count, column, *estimate);
            if self.pairs.queries.is_none() {
                keep_nearest(&mut self.neighbours[column], count, row, estimate.mirrored());
            }
        }
    }

    /// Appends the lines of `row` that had to wait for the last band.
    pub fn finish_row(&self, row: usize, text: &mut String) {
        if self.format.lists_pairs() {
            return self.neighbours[row]
                .iter()
                .for_each(|(other, each)| self.push_pair(text, row, *other, each));
        }
        let last = if self.format == Format::Lower { row } else { self.pairs.samples };
        text.push_str(&self.labels[row]);
        for column in self.pairs.queries.unwrap_or(0)..last {
            text.push(self.format.separator());
            let index = || self.pairs.index(row.min(column), row.max(column));
            push_number(text, if row == column { 0.0 } else { self.distances[index()] });
        }
        text.push('\n');
    }

    fn push_pair(&self, text: &mut String, first: usize, second: usize, estimate: &Estimate) {
        text.push_str(&self.labels[first]);
        text.push(self.format.separator());
        text.push_str(&self.labels[second]);
        estimate.push_columns(text, self.format.separator());
        text.push('\n');
    }
}

/// Neighbours come in order of their numbers, so a later one goes behind its equals.
pub(crate) fn keep_nearest(
    neighbours: &mut Vec<(usize, Estimate)>,
    count: usize,
    other: usize,
    estimate: Estimate,
) {
    let place = neighbours.partition_point(|(_, known)| known.rank() <= estimate.rank());
    if place < count {
        neighbours.truncate(count - 1);
        neighbours.insert(place, (other, estimate));
    }
}
