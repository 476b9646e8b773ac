//! Weighing the edges of the subtree, and fitting the lengths on the best.

use pyspam_runtime::InstructionSet;
use pyspam_tree::Tree;

use super::model::Partial;
use super::subtree::{Fork, Subtree};

/// Real sites are neither independent nor as the model has them, so log-likelihoods are divided by this.
const TEMPER: f64 = 1.8;
/// The screen keeps the paths whose log-likelihood is within this of the best.
const SCREEN: f64 = 8.0;
/// If the middle of a path is the best place, one of its ends is nearly the best node. So the middle is tried only
/// where an end passes the screen with this much more for each change expected along the path.
const MIDDLE_GAIN: f64 = 0.3;
/// Edges share a likelihood until this many changes are expected on the way from where it was computed.
const RESOLUTION: f64 = 0.25;
/// A path is *level* if at most one change is expected along it, and the log-likelihoods at its ends differ by
/// at most this.
const LEVEL: f64 = 0.03;
const PENDANTS: std::ops::RangeInclusive<f64> = 1e-6..=3.0;

#[derive(Debug, Clone, Copy)]
pub struct Edge {
    pub edge: usize,
    /// The tempered log-likelihood, averaged over places and pendants. The logarithm of the prior is added later.
    pub score: f64,
    fork: usize,
    /// Its lower end above the fork, and its length.
    height: f64,
    length: f64,
    /// If its path is level, the fork that stands for all such paths around it.
    plateau: Option<usize>,
}

pub struct Search<'a, S> {
    set: S,
    subtree: &'a mut Subtree,
    /// A pendant near the best, from which the others are measured.
    pub pendant: f64,
    sites: f64,
    /// The plateau last fitted, and its pendant.
    fitted: Option<(usize, f64)>,
}

/// The place in `low..high` where `value` is greatest, by golden sections.
pub fn maximise(mut low: f64, mut high: f64, steps: usize, mut value: impl FnMut(f64) -> f64) -> f64 {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let mut best = low + GOLDEN * (high - low);
    let mut greatest = value(best);
    for _ in 0..steps {
        let next = best + GOLDEN * if high - best > best - low { high - best } else { low - best };
        let found = value(next);
        let worse = if found > greatest { std::mem::replace(&mut best, next) } else { next };
        greatest = greatest.max(found);
        *(if worse < best { &mut low } else { &mut high }) = worse;
    }
    best
}

impl<'a, S: InstructionSet> Search<'a, S> {
    /// `pendant` is a first guess, and `sites` the number of the read's bases that aligned.
    pub fn new(set: S, subtree: &'a mut Subtree, pendant: f64, sites: f64) -> Self {
        Self { set, subtree, pendant, sites, fitted: None }
    }

    fn attach<const N: usize>(&self, fork: usize, height: f64, pendants: &[[Partial; N]]) -> [f64; N] {
        self.subtree.attach(self.set, fork, height, pendants)
    }

    /// Several pendants cost little more than one, so this tries a few at once and fits a parabola to the best.
    fn best_pendant(&self, fork: usize, height: f64) -> f64 {
        const TRIED: usize = 5;
        // Likelihoods are about as sharp at any size on the scale of the square root.
        let step = (6.0 * self.pendant + 4.0 / self.sites).min(*PENDANTS.end()).sqrt() / TRIED as f64;
        let pendant = |place: f64| ((place + 0.5) * step).powi(2);
        let tried =
            self.subtree.pendants::<S, TRIED>(self.set, std::array::from_fn(|place| pendant(place as f64)));
        let values = self.attach(fork, height, &tried);
        let best = (0..TRIED).fold(0, |best, place| if values[place] > values[best] { place } else { best });
        let middle = best.clamp(1, TRIED - 2);
        let (slope, bend) = (
            values[middle + 1] - values[middle - 1],
            2.0 * values[middle] - values[middle + 1] - values[middle - 1],
        );
        let top = if bend > 0.0 { middle as f64 + slope / (2.0 * bend) } else { best as f64 };
        pendant(top.clamp(best as f64 - 0.5, best as f64 + 0.5)).max(*PENDANTS.start())
    }

    /// Every edge that may have any weight.
    pub fn edges(&mut self, tree: &Tree, lengths: &[f64]) -> Vec<Edge> {
        let guesses = self.subtree.pendants(self.set, [self.pendant / 3.0, self.pendant]);
        let ends = self.subtree.spread(self.set, &guesses);
        let best_end = ends.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        // Each is a value, a fork and a height.
        let better = |a: (f64, usize, f64), b: (f64, usize, f64)| if b.0 > a.0 { b } else { a };
        let screen = |fork: usize| {
            let Fork { parent, length, .. } = self.subtree.forks[fork];
            let (end, changes) =
                (better((ends[fork], fork, 0.0), (ends[parent], parent, 0.0)), length * self.sites);
            if changes <= 2.0 || end.0 + MIDDLE_GAIN * changes < best_end - SCREEN {
                return end;
            }
            let [a, b] = self.attach(fork, length / 2.0, &guesses);
            better(end, (a.max(b), fork, length / 2.0))
        };
        let screened: Vec<_> = (0..ends.len()).map(screen).collect();
        let (best, fork, height) = screened.iter().copied().reduce(better).expect("there is a candidate");
        self.pendant = self.best_pendant(fork, height);
        // The number of changes on the pendant is about Poisson, so even steps in its square root cover it.
        let root = (self.pendant * self.sites).sqrt().max(0.9);
        let pendants = [-0.6, 0.2, 1.0].map(|step: f64| (root + step).powi(2) / self.sites);
        let pendants = self.subtree.pendants(self.set, pendants);
        // Among references that are alike, many level paths touch. They share one score.
        let (mut edges, mut plateaus) = (Vec::with_capacity(4 * ends.len()), vec![None; ends.len()]);
        for fork in (0..ends.len()).rev().filter(|&fork| screened[fork].0 >= best - SCREEN) {
            let Fork { node, top, parent, length, .. } = self.subtree.forks[fork];
            let is_level =
                |other: usize| length * self.sites <= 1.0 && (ends[fork] - ends[other]).abs() <= LEVEL;
            if !is_level(parent) {
                self.weigh_path(tree, lengths, fork, &pendants, &mut edges);
                continue;
            }
            let known = plateaus[parent].filter(|(first, _)| is_level(*first));
            let (first, score) = known.unwrap_or_else(|| (fork, self.weigh(fork, [length / 2.0], &pendants)));
            plateaus[fork] = Some((first, score));
            plateaus[parent].get_or_insert((first, score));
            let (height, length, plateau) = (0.0, 0.0, Some(first));
            edges.extend(tree.path(node, top).map(|edge| Edge {
                edge,
                score,
                fork,
                height,
                length,
                plateau,
            }));
        }
        edges
    }

    /// The tempered log-likelihood, averaged over some heights on a fork's path and over the pendants.
    fn weigh(&self, fork: usize, heights: impl IntoIterator<Item = f64>, pendants: &[[Partial; 3]]) -> f64 {
        let values: Vec<f64> =
            heights.into_iter().flat_map(|height| self.attach(fork, height, pendants)).collect();
        let top = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let sum: f64 = values.iter().map(|value| libm::exp((value - top) / TEMPER)).sum();
        top / TEMPER + libm::log(sum / values.len() as f64)
    }

    fn weigh_path(
        &self,
        tree: &Tree,
        lengths: &[f64],
        fork: usize,
        pendants: &[[Partial; 3]],
        edges: &mut Vec<Edge>,
    ) {
        let path = self.subtree.forks[fork];
        let (mut height, mut score, mut computed) = (0.0, 0.0, f64::NEG_INFINITY);
        for edge in tree.path(path.node, path.top) {
            let length = lengths[edge];
            if (height + length - computed) * self.sites > RESOLUTION {
                computed = height;
                let points = (1.2 * (length * self.sites).sqrt()).ceil().clamp(1.0, 6.0);
                let place = |point: usize| height + length * (point as f64 + 0.5) / points;
                score = self.weigh(fork, (0..points as usize).map(place), pendants);
            }
            edges.push(Edge { edge, score, fork, height, length, plateau: None });
            height += length;
        }
    }

    /// The likeliest place on the edge, as a share of it from its lower end, and the likeliest pendant there.
    pub fn fit(&mut self, edge: &Edge) -> (f64, f64) {
        if let Some(plateau) = edge.plateau {
            let known = self.fitted.filter(|(last, _)| *last == plateau).map(|(_, pendant)| pendant);
            let pendant =
                known.unwrap_or_else(|| self.best_pendant(plateau, self.subtree.forks[plateau].length / 2.0));
            self.fitted = Some((plateau, pendant));
            return (0.5, pendant);
        }
        let height = |share: f64| edge.height + share * edge.length;
        let pendant = self.subtree.pendants(self.set, [self.pendant]);
        // Two steps narrow the place down to under a half, and it is wanted to within about one change.
        let changes = edge.length * self.sites;
        let steps = (changes as u64).checked_ilog2().map_or(1, |log| (3 * log as usize / 2 + 3).min(20));
        let share = maximise(0.0, 1.0, steps, |share| self.attach(edge.fork, height(share), &pendant)[0]);
        (share, self.best_pendant(edge.fork, height(share)))
    }
}
