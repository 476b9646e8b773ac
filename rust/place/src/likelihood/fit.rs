//! Fitting the model and the unit of the tree's lengths to stretches of the references.

use std::sync::OnceLock;

use pyspam_runtime::{Control, InstructionSet, Result};
use pyspam_tree::Tree;
use serde::{Deserialize, Serialize};

use super::model::{Lanes, Model, WIDTH, lanes, total};
use super::prior::Prior;
use super::search::maximise;
use super::subtree::Subtree;
use super::tuning::{Calibrating, Tuning};
use super::{Likelihood, Query};
use crate::matches::Matcher;

const TYPICAL_EDGE: f64 = 0.01;
/// The gamma distribution is summed over this many rates, in even steps of their logarithm.
const RATES: usize = 11;
const RATE_STEP: f64 = 0.75;

/// What the references tell.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Calibration {
    /// The tree's edges in substitutions a site.
    pub(super) lengths: Vec<f64>,
    /// Substitutions a site for each unit of the given lengths, if the references tell; 1 if no lengths are given.
    pub scale: Option<f64>,
    pub(super) model: Model,
    /// The share of reads that are taken to belong elsewhere than their bases say.
    pub discord: f64,
    #[serde(skip)]
    pub(super) prior: OnceLock<Prior>,
}

impl Calibration {
    /// Whether one that was read from a file could have been fitted to this tree.
    pub fn suits(&self, tree: &Tree) -> bool {
        self.lengths.len() == tree.nodes.len()
            && self.lengths.iter().all(|length| (0.0..1e3 * tree.nodes.len() as f64).contains(length))
            && self.scale.is_none_or(|scale| scale > 0.0 && (1e3 / scale).is_normal())
            && (0.0..1.0).contains(&self.discord)
            && (0.05..=0.95).contains(&self.model.gc)
            && (1.0..100.0).contains(&self.model.kappa)
            && (0.05..10.0).contains(&self.model.shape)
    }
}

impl Likelihood<'_> {
    /// One factor is fitted for all edges, so that the tree's units do not matter. Edges without a length count
    /// as average ones.
    pub fn calibrate<S: InstructionSet>(
        &mut self,
        set: S,
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<Calibration> {
        let Calibrating { stretches, enough_changes, min_changes, usual_kappa, usual_shape, .. } =
            self.tuning.calibrating;
        let edges = &self.tree.nodes[..self.tree.root()];
        let given: Vec<f64> = edges.iter().filter_map(|node| Some(node.length?.max(0.0))).collect();
        let mean = Some(given.iter().sum::<f64>() / given.len() as f64).filter(|mean| mean.is_normal());
        let relative = |node: &pyspam_tree::Node| {
            mean.zip(node.length).map_or(1.0, |(mean, length)| length.max(0.0) / mean)
        };
        let mut lengths: Vec<f64> =
            self.tree.nodes.iter().map(|node| TYPICAL_EDGE * relative(node)).collect();
        let (mut subtrees, mut changes, mut seen) = (Vec::new(), 0.0, 0.0);
        for size in [300, 3000, 30_000] {
            subtrees.clear();
            for stretch in 0..stretches {
                let dna = &self.references[(2 * stretch + 1) * self.references.len() / (2 * stretches)];
                let start = dna.len().saturating_sub(size) * (stretch * 7 % stretches) / stretches;
                let read: Vec<u8> =
                    (start..dna.len().min(start + size)).map(|position| dna.code(position)).collect();
                let hits = matcher.hits(&read, control)?;
                if hits.len() > 1 {
                    self.align(
                        set,
                        Query { read: &read, hits: &hits },
                        self.tuning.aligning,
                        matcher,
                        control,
                    )?;
                    let mut subtree = Subtree::default();
                    subtree.load(
                        set,
                        self.tree,
                        &lengths,
                        &self.leaves,
                        &self.columns.table,
                        self.tuning.scoring.edges_above,
                    );
                    subtrees.push(subtree);
                }
            }
            let blocks = || subtrees.iter().flat_map(|subtree| &subtree.blocks);
            changes = blocks().map(|block| weighted(&block.changes, &block.counts)).sum();
            seen = blocks().map(|block| weighted(&block.seen, &block.counts)).sum();
            if changes >= enough_changes {
                break;
            }
        }
        let step = self.references.len().div_ceil(4 * stretches).max(1);
        let shares: Vec<f64> = self.references.iter().step_by(step).map(|dna| dna.gc_share()).collect();
        let gc = (shares.iter().sum::<f64>() / shares.len().max(1) as f64).clamp(0.05, 0.95) as f32;
        let mut model = Model { gc, kappa: usual_kappa, shape: usual_shape };
        let rough = changes / seen.max(f64::MIN_POSITIVE);
        let fitted = changes >= min_changes && (1e-5..150.0).contains(&rough);
        let factor = if fitted {
            fit(set, &mut subtrees, &mut model, rough, self.tuning)
        } else if subtrees.is_empty() {
            // No two references are related.
            mean.map_or(1.0, |mean| mean.min(1.0) / TYPICAL_EDGE)
        } else if changes == 0.0 {
            1e-3
        } else {
            rough.clamp(1e-5, 150.0)
        };
        lengths.iter_mut().for_each(|length| *length *= factor);
        let scale = mean.map_or(Some(1.0), |mean| fitted.then_some(factor * TYPICAL_EDGE / mean));
        Ok(Calibration { lengths, scale, model, discord: 0.0, prior: OnceLock::new() })
    }
}

fn weighted(values: &Lanes, counts: &Lanes) -> f64 {
    total(lanes(|lane| values[lane] * counts[lane]))
}

/// The log-likelihood of each column, with its count.
fn columns<S: InstructionSet>(set: S, subtree: &mut Subtree) -> impl Iterator<Item = (f32, f32)> {
    let values = subtree.log_likelihoods(set).into_iter().zip(&subtree.blocks);
    values.flat_map(|(values, block)| (0..WIDTH).map(move |lane| (values[lane], block.counts[lane])))
}

/// Fits kappa and the shape, and gives the factor for the lengths. `rough` is that factor by parsimony.
fn fit<S: InstructionSet>(
    set: S,
    subtrees: &mut [Subtree],
    model: &mut Model,
    rough: f64,
    tuning: &Tuning,
) -> f64 {
    let Calibrating { usual_kappa, usual_shape, .. } = tuning.calibrating;
    let prior = |log: f64, usual: f32| -0.5 * (log - libm::log(f64::from(usual))).powi(2);
    let with_kappa = |log: f64| {
        let (tried, mut sum) = (Model { kappa: libm::exp(log) as f32, ..*model }, prior(log, usual_kappa));
        for subtree in &mut *subtrees {
            subtree.adapt(set, &tried, rough as f32, &tuning.scoring);
            sum += columns(set, subtree).map(|(value, count)| f64::from(value * count)).sum::<f64>();
        }
        sum
    };
    model.kappa = libm::exp(maximise(0.0, 3.5, 5, with_kappa)) as f32;

    // The likelihoods at each rate are computed once, and then only mixed in other shares.
    let logs: [f64; RATES] = std::array::from_fn(|index| RATE_STEP * (index as f64 - 6.0));
    let mut table: Vec<([f32; RATES], f32)> = Vec::new();
    for subtree in subtrees {
        let start = table.len();
        table.resize(start + WIDTH * subtree.blocks.len(), ([0.0; RATES], 0.0));
        for (index, log) in logs.iter().enumerate() {
            subtree.level(model, (rough * libm::exp(*log)) as f32);
            for (row, (value, count)) in table[start..].iter_mut().zip(columns(set, subtree)) {
                (row.0[index], row.1) = (value, count);
            }
        }
    }
    table.retain(|(_, count)| *count > 0.0);
    for (values, _) in &mut table {
        let top = values.iter().copied().fold(f32::MIN, f32::max);
        *values = values.map(|value| libm::expf((value - top).max(-40.0)));
    }
    let value = |log_mean: f64, log_shape: f64| {
        let shape = libm::exp(log_shape);
        let mut shares =
            logs.map(|log| libm::exp(shape * (1.0 + log - log_mean - libm::exp(log - log_mean))));
        // The slowest rate stands for all below it too.
        shares[0] /= 1.0 - libm::exp(-shape * RATE_STEP);
        let sum: f64 = shares.iter().sum();
        let shares = shares.map(|share| (share / sum) as f32);
        let column = |(values, count): &([f32; RATES], f32)| {
            f64::from(count * libm::logf(values.iter().zip(shares).map(|(value, share)| value * share).sum()))
        };
        table.iter().map(column).sum::<f64>() + prior(log_shape, usual_shape)
    };
    let (mut log_mean, mut log_shape) = (0.2, 0.0);
    for _ in 0..2 {
        log_shape = maximise(-2.3, 1.4, 7, |log| value(log_mean, log));
        log_mean = maximise(-0.5, 1.5, 9, |log| value(log, log_shape));
    }
    model.shape = libm::exp(log_shape) as f32;
    rough * libm::exp(log_mean)
}
