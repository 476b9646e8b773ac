//! Weighing the edges of the subtree, and fitting the lengths on the best.

use pyspam_seq::InstructionSet;

use super::subtree::{Subtree, change};
use crate::tree::Tree;

/// Real sites are neither independent nor as the model has them, so log-likelihoods are divided by this.
const TEMPER: f64 = 1.5;
/// The screen keeps the paths whose log-likelihood is within this of the best.
const SCREEN: f64 = 7.0;
/// Edges share a likelihood until this many changes are expected on the way from where it was computed.
const RESOLUTION: f64 = 0.25;
const PENDANTS: std::ops::RangeInclusive<f64> = 1e-6..=3.0;

#[derive(Debug, Clone, Copy)]
pub struct Edge {
    pub edge: usize,
    /// The tempered log-likelihood, averaged over places and pendants. All edges have the same prior.
    pub score: f64,
    fork: usize,
    /// Its lower end above the fork, and its length.
    height: f64,
    length: f64,
}

pub struct Search<'a, S> {
    set: S,
    subtree: &'a Subtree,
    /// A pendant near the best, from which the others are measured.
    pendant: f64,
    sites: f64,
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
    pub fn new(set: S, subtree: &'a Subtree, pendant: f64, sites: f64) -> Self {
        Self { set, subtree, pendant, sites }
    }

    /// Several pendants cost little more than one, so this tries a few at once and fits a parabola to the best.
    fn best_pendant(&self, fork: usize, height: f64) -> f64 {
        const TRIED: usize = 5;
        // Likelihoods are about as sharp at any size on the scale of the square root.
        let step = (6.0 * self.pendant + 4.0 / self.sites).min(*PENDANTS.end()).sqrt() / TRIED as f64;
        let pendant = |place: f64| ((place + 0.5) * step).powi(2);
        let tried: [_; TRIED] = std::array::from_fn(|place| change(pendant(place as f64)));
        let values = self.subtree.attach(self.set, fork, height, &tried);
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
        let (forks, guesses) = (&self.subtree.forks, [change(self.pendant / 3.0), change(self.pendant)]);
        let at = |fork: usize, share: f64| {
            let [a, b] = self.subtree.attach(self.set, fork, share * forks[fork].length, &guesses);
            (a.max(b), fork, share)
        };
        let ends: Vec<_> = (0..forks.len()).map(|fork| at(fork, 0.0)).collect();
        let better = |a: (f64, usize, f64), b: (f64, usize, f64)| if b.0 > a.0 { b } else { a };
        let screen = |fork: usize| {
            let end = better(ends[fork], ends[forks[fork].parent.max(fork)]);
            if forks[fork].length * self.sites > 2.0 { better(end, at(fork, 0.5)) } else { end }
        };
        let screened: Vec<_> = (0..forks.len()).map(screen).collect();
        let (best, fork, share) = screened.iter().copied().reduce(better).expect("there is a candidate");
        self.pendant = self.best_pendant(fork, share * forks[fork].length);
        let mut edges = Vec::new();
        for fork in (0..forks.len()).filter(|&fork| screened[fork].0 >= best - SCREEN) {
            self.weigh_path(tree, lengths, fork, &mut edges);
        }
        edges
    }

    fn weigh_path(&self, tree: &Tree, lengths: &[f64], fork: usize, edges: &mut Vec<Edge>) {
        // The number of changes on the pendant is about Poisson, so even steps in its square root cover it.
        let root = (self.pendant * self.sites).sqrt().max(0.9);
        let pendants = [-0.6, 0.2, 1.0].map(|step: f64| change((root + step).powi(2) / self.sites));
        let path = &self.subtree.forks[fork];
        let (mut height, mut mean, mut computed) = (0.0, 0.0, f64::NEG_INFINITY);
        for edge in tree.path(path.node, path.top) {
            let length = lengths[edge];
            if (height + length - computed) * self.sites > RESOLUTION {
                computed = height;
                let points = (1.2 * (length * self.sites).sqrt()).ceil().clamp(1.0, 6.0);
                let place = |point: usize| height + length * (point as f64 + 0.5) / points;
                let values: Vec<f64> = (0..points as usize)
                    .flat_map(|point| self.subtree.attach(self.set, fork, place(point), &pendants))
                    .collect();
                let top = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                let sum: f64 = values.iter().map(|value| libm::exp((value - top) / TEMPER)).sum();
                mean = top / TEMPER + libm::log(sum / values.len() as f64);
            }
            edges.push(Edge { edge, score: mean, fork, height, length });
            height += length;
        }
    }

    /// The likeliest place on the edge, as a share of it from its lower end, and the likeliest pendant there.
    pub fn fit(&self, edge: &Edge) -> (f64, f64) {
        let height = |share: f64| edge.height + share * edge.length;
        let pendant = [change(self.pendant)];
        let steps = if edge.length * self.sites < 1.0 { 1 } else { 6 };
        let share = maximise(0.0, 1.0, steps, |share| {
            self.subtree.attach(self.set, edge.fork, height(share), &pendant)[0]
        });
        (share, self.best_pendant(edge.fork, height(share)))
    }
}
