//! References on their tree, ready to take reads.

use std::collections::HashMap;
use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use pyspam_dna::Dna;
use pyspam_input::Sample;
use pyspam_runtime::{Control, Error, Result, Simd, dispatch};
use pyspam_spaced::Pattern;
use pyspam_tree::Tree;
use pyspam_tree::{Moments, least_squares};
use rayon::prelude::*;

use crate::heuristics::{at_ancestor, at_leaf, at_root, best_two, by_count, by_distance};
use crate::index::WordIndex;
use crate::layout::Layout;
use crate::likelihood::{Calibration, Likelihood, Query, RowLimits, Tuning, discord};
use crate::matches::Matcher;
use crate::placement::{Hit, Placement, Row, Unplaced};

/// A longer reference is no gene.
pub(crate) const GENOME: usize = 20_000;

#[derive(Debug, Clone)]
pub struct Settings {
    pub patterns: Vec<Pattern>,
    pub threshold: i32,
    /// A word with more different windows than this in one reference is skipped there.
    pub max_repeats: u32,
    /// The bytes that indexing may take. With too few for the quicker layout, the compact one is used.
    pub room: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Likelihood,
    SpamX,
    MinDist,
    SpamCount,
    LcaDist,
    LcaCount,
    LeastSquares,
}

impl FromStr for Mode {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Ok(match name {
            "likelihood" => Self::Likelihood,
            "spam-x" => Self::SpamX,
            "min-dist" => Self::MinDist,
            "spam-count" => Self::SpamCount,
            "lca-dist" => Self::LcaDist,
            "lca-count" => Self::LcaCount,
            "least-squares" => Self::LeastSquares,
            _ => return Err(Error::Option(format!("unknown mode '{name}'"))),
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub mode: Mode,
    /// The X of spam-x.
    pub x: f64,
    pub limits: RowLimits,
    /// Put a read without matches at the root, as the paper does.
    pub unplaced_at_root: bool,
    pub keep_distances: bool,
    /// Whether the distance to the nearest reference is wanted.
    pub tabled: bool,
}

pub struct Placer {
    pub tree: Arc<Tree>,
    /// The leaf of each reference, rising.
    pub leaves: Vec<usize>,
    /// Windows left out of the index as repeats.
    pub skipped: u64,
    pub threshold: i32,
    /// Whether the indexes have the compact layout.
    pub compact: bool,
    pub(crate) indexes: Vec<Box<dyn WordIndex>>,
    pub references: Vec<Dna>,
    pub(crate) calibration: OnceLock<Calibration>,
    /// Which references are unassembled.
    pub(crate) read_sets: OnceLock<Vec<bool>>,
}

impl Placer {
    /// Samples that are not leaves of the tree are ignored, and leaves without a sample are never matched.
    /// `labels` has the label of each sample's leaf.
    pub fn new(
        samples: &[Sample],
        labels: &[String],
        tree: Arc<Tree>,
        settings: &Settings,
        control: &Control,
    ) -> Result<Self> {
        let by_name: HashMap<&str, &Dna> =
            labels.iter().zip(samples).map(|(label, sample)| (&label[..], &sample.dna)).collect();
        let (leaves, references): (Vec<usize>, Vec<&Dna>) =
            tree.leaves().filter_map(|leaf| Some((leaf, *by_name.get(&tree.nodes[leaf].label[..])?))).unzip();
        // With each pattern's mirror image, the strand of a reference changes nothing.
        let mut patterns: Vec<Pattern> = Vec::new();
        for pattern in settings.patterns.iter().flat_map(|pattern| [pattern.clone(), pattern.mirrored()]) {
            if !patterns.contains(&pattern) {
                patterns.push(pattern);
            }
        }
        let layout = Layout::choose(&references, &patterns, settings.room, control)?;
        let build =
            |pattern| layout.build(&references, pattern, settings.threshold, settings.max_repeats, control);
        let (indexes, skipped): (Vec<_>, Vec<u64>) = patterns.iter().map(build).collect::<Result<_>>()?;
        let references = references.into_iter().cloned().collect();
        Ok(Self {
            tree,
            leaves,
            skipped: skipped.iter().sum(),
            threshold: settings.threshold,
            compact: matches!(layout, Layout::Compact(_)),
            indexes,
            references,
            calibration: OnceLock::new(),
            read_sets: OnceLock::new(),
        })
    }

    /// Does once what the mode needs before its first read.
    pub(crate) fn prepare(&self, options: Options, simd: Simd, control: &Control) -> Result<()> {
        if self.read_sets.get().is_none() {
            let read_sets =
                Matcher::new(&self.indexes, &self.leaves, simd).find_read_sets(&self.references, control)?;
            self.read_sets.get_or_init(|| read_sets);
        }
        if options.mode == Mode::Likelihood { self.calibrate(simd, control) } else { Ok(()) }
    }

    /// Fits the likelihood mode's model, unless that is done.
    pub fn calibrate(&self, simd: Simd, control: &Control) -> Result<()> {
        if self.calibration.get().is_none() {
            let calibration = self.calibration_by(&Tuning::FITTED, simd, control)?;
            self.calibration.get_or_init(|| calibration);
        }
        Ok(())
    }

    pub(crate) fn calibration_by(
        &self,
        tuning: &Tuning,
        simd: Simd,
        control: &Control,
    ) -> Result<Calibration> {
        let tools = || {
            (
                Matcher::new(&self.indexes, &self.leaves, simd),
                Likelihood::new(&self.tree, &self.references, tuning),
            )
        };
        let ((mut matcher, mut likelihood), count) = (tools(), tuning.calibrating.pieces);
        let mut calibration = dispatch!(simd, set => likelihood.calibrate(set, &mut matcher, control))?;
        let pieces = (0..count).into_par_iter().with_min_len(count / 16).map_init(tools, |(matcher, likelihood), piece| {
            dispatch!(simd, set => likelihood.strays(set, piece, &calibration, matcher, control))
        });
        let strayed = pieces.filter_map(Result::transpose).collect::<Result<Vec<_>>>()?;
        calibration.discord = discord(&strayed, &tuning.calibrating);
        Ok(calibration)
    }

    /// Whether the likelihood mode has found that the references do not tell the unit of the tree's lengths.
    pub fn unit_unknown(&self) -> bool {
        self.calibration.get().is_some_and(|calibration| calibration.scale.is_none())
    }

    /// By how much the likelihood mode lowers its weights, since pieces of the references stray.
    pub fn discord(&self) -> f64 {
        self.calibration.get().map_or(0.0, |calibration| calibration.discord)
    }

    pub(crate) fn worker(&self, options: Options, simd: Simd) -> Worker<'_> {
        let (matcher, likelihood) = (
            Matcher::new(&self.indexes, &self.leaves, simd),
            Likelihood::new(&self.tree, &self.references, &Tuning::FITTED),
        );
        let matcher = matcher.with_read_sets(self.read_sets.get().map_or(&[], Vec::as_slice));
        Worker { placer: self, options, simd, matcher, likelihood, sides: Vec::new() }
    }
}

/// One thread's buffers.
pub struct Worker<'a> {
    placer: &'a Placer,
    options: Options,
    simd: Simd,
    matcher: Matcher<'a>,
    likelihood: Likelihood<'a>,
    sides: Vec<[Moments; 2]>,
}

impl Worker<'_> {
    /// In a genome, words also match by chance, and those matches must not count towards the distance that is reported.
    fn beside(&mut self, mut nearest: Hit, codes: &[u8], control: &Control) -> Result<Placement> {
        if self.options.tabled
            && nearest.mismatches > 0
            && self.placer.references[nearest.reference].len() > GENOME
        {
            nearest = self.matcher.best_only(nearest, codes, control)?;
        }
        Ok(Placement { nearest: Ok(nearest), ..Placement::none(Unplaced::NoMatch) })
    }

    pub fn place(&mut self, codes: &[u8], control: &Control) -> Result<Placement> {
        let (tree, Options { mode, x, limits, unplaced_at_root, keep_distances, .. }) =
            (&*self.placer.tree, self.options);
        let hits = &self.matcher.hits(codes, control)?[..];
        let mut distances = Vec::new();
        if keep_distances {
            distances.resize(self.placer.leaves.len(), f64::NAN);
            hits.iter().for_each(|hit| distances[hit.reference] = hit.distance());
        }
        let unplaced = |reason, distances| {
            let rows = unplaced_at_root.then(|| at_root(tree, 0)).into_iter().collect();
            Ok(Placement { rows, distances, ..Placement::none(reason) })
        };
        if hits.is_empty() {
            return unplaced(
                if self.matcher.has_windows(codes) { Unplaced::NoMatch } else { Unplaced::TooShort },
                distances,
            );
        }
        if mode == Mode::Likelihood {
            let calibration = self.placer.calibration.get().expect("the placer was prepared");
            let verdict = dispatch!(self.simd, set => self.likelihood.place(set, Query { read: codes, hits }, calibration, limits, &mut self.matcher, control))?;
            let Some(verdict) = verdict else { return unplaced(Unplaced::NoMatch, distances) };
            let certainty = verdict.expected_distance.map(|distance| [verdict.best_weight, distance]);
            let best = *hits.iter().min_by(|a, b| by_count(a, b)).expect("there is a hit");
            return Ok(Placement {
                rows: verdict.rows,
                certainty,
                distances,
                ..self.beside(best, codes, control)?
            });
        }
        let (best, second) = match mode {
            Mode::MinDist | Mode::LcaDist | Mode::LeastSquares => best_two(hits, by_distance),
            _ => best_two(hits, by_count),
        };
        let row = match (mode, second) {
            (Mode::LeastSquares, _) => {
                let distances = hits.iter().map(|hit| (hit.leaf, hit.distance()));
                let point = (hits.len() > 1 && best.mismatches > 0)
                    .then(|| least_squares(tree, distances, &mut self.sides));
                point
                    .flatten()
                    .map_or_else(|| at_leaf(tree, &best), |at| Row::certain(at.edge, at.distal, at.pendant))
            }
            (Mode::MinDist | Mode::SpamCount, _) | (_, None) => at_leaf(tree, &best),
            (Mode::SpamX, Some(second))
                if (best.matches - second.matches) as f64 * x > (best.matches + second.matches) as f64 =>
            {
                at_leaf(tree, &best)
            }
            (_, Some(second)) => at_ancestor(tree, &best, &second),
        };
        Ok(Placement { rows: vec![row], distances, ..self.beside(best, codes, control)? })
    }
}
