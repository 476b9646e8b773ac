//! The result of a comparison, and its text forms.

use std::fmt::Write;
use std::str::FromStr;

use rayon::prelude::*;

use crate::{Error, Pairs, Result, Tally, push_number};

/// Why a pair's distance is missing or needs care.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Caveat {
    /// No matches, or no more than chance gives. The distance is NaN.
    NoEvidence,
    /// Too many mismatches for the model. The distance is NaN.
    Saturated,
    /// The distance rests on a small part of both genomes.
    LowCoverage,
    /// The distance is beyond what the method can measure.
    OutOfRange,
    /// The two directions of the comparison disagree.
    Asymmetric,
}

impl Caveat {
    pub fn name(self) -> &'static str {
        match self {
            Self::NoEvidence => "no-evidence",
            Self::Saturated => "saturated",
            Self::LowCoverage => "low-coverage",
            Self::OutOfRange => "out-of-range",
            Self::Asymmetric => "asymmetric",
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub tally: Tally,
    pub distance: f64,
    /// The share of each of the two genomes that the distance speaks for.
    pub coverage: [f64; 2],
    pub caveat: Option<Caveat>,
}

impl Estimate {
    pub fn without_evidence(tally: Tally) -> Self {
        Self { tally, distance: f64::NAN, coverage: [0.0; 2], caveat: Some(Caveat::NoEvidence) }
    }

    /// `low_coverage` is the share that at least one genome must reach for the pair to pass without a caveat.
    pub fn new(tally: Tally, distance: f64, coverage: [f64; 2], low_coverage: f64) -> Self {
        let caveat = if distance.is_nan() {
            Some(Caveat::Saturated)
        } else {
            (coverage[0].max(coverage[1]) < low_coverage).then_some(Caveat::LowCoverage)
        };
        Self { tally, distance, coverage, caveat }
    }
}

#[derive(Clone, Copy)]
enum Column {
    Count(fn(&Estimate) -> u64),
    Real(fn(&Estimate) -> f64),
}

/// The columns of the `pairs` format after the two names. New ones go at the end.
const COLUMNS: &[(&str, Column)] = &[
    ("distance", Column::Real(|pair| pair.distance)),
    ("matches", Column::Count(|pair| pair.tally.matches)),
    ("sites", Column::Count(|pair| pair.tally.sites)),
    ("mismatches", Column::Count(|pair| pair.tally.mismatches)),
    ("transversions", Column::Count(|pair| pair.tally.transversions)),
    ("coverage1", Column::Real(|pair| pair.coverage[0])),
    ("coverage2", Column::Real(|pair| pair.coverage[1])),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Phylip,
    Lower,
    Tsv,
    Pairs,
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "phylip" => Ok(Self::Phylip),
            "lower" => Ok(Self::Lower),
            "tsv" => Ok(Self::Tsv),
            "pairs" => Ok(Self::Pairs),
            _ => Err(Error::Option(format!("unknown format '{name}'; choose phylip, lower, tsv or pairs"))),
        }
    }
}

pub struct Table {
    pub pairs: Pairs,
    pub estimates: Vec<Estimate>,
}

impl Table {
    /// Estimates every pair in parallel. `estimate` gets the pair's index, row and column.
    pub fn from_fn(pairs: Pairs, estimate: impl Fn(usize, usize, usize) -> Estimate + Sync) -> Self {
        let mut estimates = vec![Estimate::without_evidence(Tally::default()); pairs.count()];
        let mut rest = &mut estimates[..];
        let rows: Vec<&mut [Estimate]> = (0..pairs.rows())
            .map(|row| rest.split_off_mut(..pairs.columns(row).len()).expect("the rows add up to the count"))
            .collect();
        rows.into_par_iter().enumerate().for_each(|(row, slots)| {
            for (slot, column) in slots.iter_mut().zip(pairs.columns(row)) {
                *slot = estimate(pairs.index(row, column), row, column);
            }
        });
        Self { pairs, estimates }
    }

    /// Each column's name, and whether it holds counts.
    pub fn columns() -> impl Iterator<Item = (&'static str, bool)> {
        COLUMNS.iter().map(|(name, column)| (*name, matches!(column, Column::Count(_))))
    }

    /// A column as native-endian `i64` or `f64`.
    pub fn column_bytes(&self, name: &str) -> Option<Vec<u8>> {
        let (_, column) = COLUMNS.iter().find(|(other, _)| *other == name)?;
        let bytes = |pair| match column {
            Column::Count(get) => get(pair).to_ne_bytes(),
            Column::Real(get) => get(pair).to_ne_bytes(),
        };
        Some(self.estimates.iter().flat_map(bytes).collect())
    }

    /// The pairs that have a caveat.
    pub fn caveats(&self) -> impl Iterator<Item = (Caveat, (usize, usize), &Estimate)> {
        self.pairs
            .iter()
            .zip(&self.estimates)
            .filter_map(|(pair, estimate)| Some((estimate.caveat?, pair, estimate)))
    }

    /// The lines that sample `row` contributes. `labels` are already quoted for the format.
    pub fn format_row(&self, format: Format, labels: &[String], row: usize) -> String {
        let mut text = String::new();
        if format == Format::Pairs {
            for column in self.pairs.columns(row) {
                self.push_pair(&mut text, labels, row, column);
            }
            return text;
        }
        let first = self.pairs.queries.unwrap_or(0);
        let last = if format == Format::Lower { row } else { self.pairs.samples };
        text.push_str(&labels[row]);
        for column in first..last {
            text.push(if format == Format::Tsv { '\t' } else { ' ' });
            let index = || self.pairs.index(row.min(column), row.max(column));
            push_number(&mut text, if row == column { 0.0 } else { self.estimates[index()].distance });
        }
        text + "\n"
    }

    fn push_pair(&self, text: &mut String, labels: &[String], row: usize, column: usize) {
        let estimate = &self.estimates[self.pairs.index(row, column)];
        text.extend([&labels[row], "\t", &labels[column]]);
        for (_, column) in COLUMNS {
            text.push('\t');
            match column {
                Column::Count(get) => write!(text, "{}", get(estimate)).expect("a String takes any text"),
                Column::Real(get) => push_number(text, get(estimate)),
            }
        }
        text.push('\n');
    }
}
