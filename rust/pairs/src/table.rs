//! The estimates for pairs of samples.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::writer::keep_nearest;
use crate::{Measure, Pairs, Rank, Standing, Tally, push_number};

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
    /// Old copies of repeats may have raised the distance.
    Repeats,
    /// Rates vary so much that the fast stretches are missed, and the distance levels off.
    Levelled,
    /// The distance rests on a few conserved stretches of a small genome.
    FewMatches,
    /// The two share far less than relatives at their distance do.
    Thin,
}

impl Caveat {
    pub fn name(self) -> &'static str {
        match self {
            Self::NoEvidence => "no-evidence",
            Self::Saturated => "saturated",
            Self::LowCoverage => "low-coverage",
            Self::OutOfRange => "out-of-range",
            Self::Asymmetric => "asymmetric",
            Self::Repeats => "repeats",
            Self::Levelled => "levelled",
            Self::FewMatches => "few-matches",
            Self::Thin => "thin",
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub tally: Tally,
    pub measure: Measure,
    /// The share of each of the two genomes that the distance speaks for.
    pub coverage: [f64; 2],
    pub caveat: Option<Caveat>,
    /// As [`crate::Rule`] finds it.
    pub standing: Standing,
    /// Whether each of the two is a failed, partial or mixed sample.
    pub suspect: [bool; 2],
}

impl Estimate {
    pub fn without_evidence(tally: Tally) -> Self {
        Self {
            tally,
            measure: Measure::UNKNOWN,
            coverage: [0.0; 2],
            caveat: Some(Caveat::NoEvidence),
            standing: Standing::Thin,
            suspect: [false; 2],
        }
    }

    /// `low_coverage` is the share that at least one genome must reach for the pair to pass without a caveat.
    pub fn new(tally: Tally, measure: Measure, coverage: [f64; 2], low_coverage: f64) -> Self {
        let caveat = if measure.distance.is_nan() {
            Some(Caveat::Saturated)
        } else {
            (coverage[0].max(coverage[1]) < low_coverage).then_some(Caveat::LowCoverage)
        };
        Self { tally, measure, coverage, caveat, standing: Standing::Sound, suspect: [false; 2] }
    }

    /// The share of related sites that differ, whatever the unit of the distance.
    pub fn rate(&self) -> f64 {
        1.0 - self.measure.identity
    }

    /// The same with its two samples exchanged.
    pub fn mirrored(&self) -> Self {
        Self {
            coverage: [self.coverage[1], self.coverage[0]],
            suspect: [self.suspect[1], self.suspect[0]],
            ..*self
        }
    }

    /// How the second sample ranks among the neighbours of the first.
    pub fn rank(&self) -> Rank {
        Rank::new(self.standing, self.suspect, self.measure.distance)
    }

    /// Appends its columns, each after `separator`.
    pub fn push_columns(&self, text: &mut String, separator: char) {
        for (_, column) in COLUMNS {
            text.push(separator);
            match column {
                Column::Count(get) => write!(text, "{}", get(self)).expect("a String takes any text"),
                Column::Real(get) => push_number(text, get(self)),
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Column {
    Count(fn(&Estimate) -> u64),
    Real(fn(&Estimate) -> f64),
}

/// The columns of the `pairs` format after the two names. New ones go at the end.
const COLUMNS: &[(&str, Column)] = &[
    ("distance", Column::Real(|pair| pair.measure.distance)),
    ("matches", Column::Count(|pair| pair.tally.matches)),
    ("sites", Column::Count(|pair| pair.tally.sites)),
    ("mismatches", Column::Count(|pair| pair.tally.mismatches)),
    ("transversions", Column::Count(|pair| pair.tally.transversions)),
    ("coverage1", Column::Real(|pair| pair.coverage[0])),
    ("coverage2", Column::Real(|pair| pair.coverage[1])),
    ("ci_low", Column::Real(|pair| pair.measure.interval[0])),
    ("ci_high", Column::Real(|pair| pair.measure.interval[1])),
    ("identity", Column::Real(|pair| pair.measure.identity)),
];

pub struct Table {
    pub pairs: Pairs,
    pub estimates: Vec<Estimate>,
    /// In order, the pairs that the estimates are of, unless they are of all.
    pub listed: Option<Vec<(usize, usize)>>,
}

impl Table {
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

    pub fn iter(&self) -> impl Iterator<Item = ((usize, usize), &Estimate)> {
        let all = self.pairs.iter().take(if self.listed.is_some() { 0 } else { usize::MAX });
        all.chain(self.listed.iter().flatten().copied()).zip(&self.estimates)
    }

    /// The estimates of one row, with their columns.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, &Estimate)> {
        let (first, all, listed) = match &self.listed {
            None => (self.pairs.row_start(row), self.pairs.columns(row), &[][..]),
            Some(listed) => {
                let [first, end] = [row, row + 1].map(|row| listed.partition_point(|pair| pair.0 < row));
                (first, 0..0, &listed[first..end])
            }
        };
        all.chain(listed.iter().map(|pair| pair.1)).zip(&self.estimates[first..])
    }

    /// For each query, the distance of the last of its `count` nearest, if it has so many.
    fn farthest_kept(&self, count: usize) -> BTreeMap<usize, f64> {
        let farthest = |row| {
            let mut kept = Vec::new();
            for (column, estimate) in self.row(row).filter(|(_, each)| each.standing != Standing::Thin) {
                keep_nearest(&mut kept, count, column, *estimate);
            }
            let distances = kept.iter().map(|(_, each)| each.measure.distance);
            (kept.len() == count).then(|| (row, distances.fold(0.0, f64::max)))
        };
        self.pairs.rows().filter_map(farthest).collect()
    }

    /// For each kind of caveat, the pairs that have it, with up to `most` examples. If only the `nearest` of each query
    /// are wanted, a pair beyond those does not count, unless its distance may be too high.
    pub fn caveats(
        &self,
        most: usize,
        nearest: Option<usize>,
        flagged: &[bool],
    ) -> BTreeMap<Caveat, Examples> {
        let nearest = nearest.filter(|_| self.pairs.queries.is_some());
        let limits = nearest.map(|count| self.farthest_kept(count)).unwrap_or_default();
        let mut kinds = BTreeMap::<_, Examples>::new();
        for ((row, column), estimate) in self.iter() {
            let bears = |caveat: &Caveat| {
                *caveat == Caveat::Repeats
                    || limits.get(&row).is_none_or(|&limit| estimate.measure.distance <= limit)
            };
            if let Some(caveat) = estimate.caveat.filter(bears) {
                let (coverage, flagged) = (estimate.coverage, flagged[row] || flagged[column]);
                kinds.entry(caveat).or_default().add(Example { row, column, coverage, flagged }, most);
            }
        }
        kinds
    }
}

/// A pair to name in a warning.
#[derive(Debug, Clone, Copy)]
pub struct Example {
    pub row: usize,
    pub column: usize,
    pub coverage: [f64; 2],
    /// One of its samples has a flag, which may well explain the caveat.
    pub flagged: bool,
}

/// How many pairs a warning is about, and the first few. Those that no flag explains come before the others.
#[derive(Debug, Default, Clone)]
pub struct Examples {
    pub count: usize,
    pub first: Vec<Example>,
}

impl Examples {
    pub fn add(&mut self, example: Example, most: usize) {
        self.count += 1;
        let place = self.first.partition_point(|each| each.flagged <= example.flagged);
        if place < most {
            self.first.insert(place, example);
            self.first.truncate(most);
        }
    }
}
