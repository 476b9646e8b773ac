//! Weighing the edges of the subtree, and fitting the lengths on the best.

use pyspam_runtime::InstructionSet;
use pyspam_tree::Tree;

use super::model::exp;
use super::subtree::{Fork, Subtree};
use super::tuning::Scoring;

const MAX_PLACES: usize = 6;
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
    /// The best of the places tried, as a share of the edge, and the log-likelihoods there on the three pendants.
    share: f64,
    values: [f64; 3],
}

/// What trying some places came to.
#[derive(Clone, Copy)]
struct Tried {
    /// The tempered log-likelihood, averaged over the places and the pendants.
    score: f64,
    /// The best place, as a share of the stretch, and the log-likelihoods there.
    share: f64,
    values: [f64; 3],
}

pub struct Search<'a, S> {
    set: S,
    tuning: &'a Scoring,
    subtree: &'a mut Subtree,
    /// A pendant near the best, from which the others are measured.
    pub pendant: f64,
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
    pub fn new(set: S, tuning: &'a Scoring, subtree: &'a mut Subtree, pendant: f64, sites: f64) -> Self {
        Self { set, tuning, subtree, pendant, sites }
    }

    fn attach<const N: usize>(&self, fork: usize, height: f64) -> [f64; N] {
        self.subtree.attach(self.set, fork, height)
    }

    /// Several pendants cost little more than one, so this tries a few at once and fits a parabola to the best.
    fn best_pendant(&mut self, fork: usize, height: f64) -> f64 {
        const TRIED: usize = 5;
        // Likelihoods are about as sharp at any size on the scale of the square root.
        let step = (6.0 * self.pendant + 4.0 / self.sites).min(*PENDANTS.end()).sqrt() / TRIED as f64;
        let pendant = |place: f64| ((place + 0.5) * step).powi(2);
        self.subtree.hang(self.set, &std::array::from_fn::<_, TRIED, _>(|place| pendant(place as f64)));
        let values: [f64; TRIED] = self.attach(fork, height);
        let best = (0..TRIED).fold(0, |best, place| if values[place] > values[best] { place } else { best });
        let middle = best.clamp(1, TRIED - 2);
        let (slope, bend) = (
            values[middle + 1] - values[middle - 1],
            2.0 * values[middle] - values[middle + 1] - values[middle - 1],
        );
        let top = if bend > 0.0 { middle as f64 + slope / (2.0 * bend) } else { best as f64 };
        pendant(top.clamp(best as f64 - 0.5, best as f64 + 0.5)).max(*PENDANTS.start())
    }

    /// The number of changes on the pendant is about Poisson, so even steps in its square root cover it.
    fn pendants(&self) -> [f64; 3] {
        let root = (self.pendant * self.sites).sqrt().max(0.9);
        [-0.6, 0.2, 1.0].map(|step: f64| (root + step).powi(2) / self.sites)
    }

    /// Every edge that may have any weight.
    pub fn edges(&mut self, tree: &Tree, lengths: &[f64]) -> Vec<Edge> {
        self.subtree.hang(self.set, &[self.pendant]);
        let ends = self.subtree.spread(self.set);
        let best_end = ends.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        // Each is a value, a fork and a height.
        let better = |a: (f64, usize, f64), b: (f64, usize, f64)| if b.0 > a.0 { b } else { a };
        let screen = |fork: usize| {
            let Fork { parent, length, .. } = self.subtree.forks[fork];
            let (end, changes) =
                (better((ends[fork], fork, 0.0), (ends[parent], parent, 0.0)), length * self.sites);
            if changes <= 2.0 || end.0 + self.tuning.middle_gain * changes < best_end - self.tuning.screen {
                return end;
            }
            let [middle] = self.attach(fork, length / 2.0);
            better(end, (middle, fork, length / 2.0))
        };
        let screened: Vec<_> = (0..ends.len()).map(screen).collect();
        let (best, fork, height) = screened.iter().copied().reduce(better).expect("there is a candidate");
        self.pendant = self.best_pendant(fork, height);
        self.subtree.hang(self.set, &self.pendants());
        // Among references that are alike, many level paths touch. They share one score.
        let (mut edges, mut plateaus) = (Vec::with_capacity(4 * ends.len()), vec![None; ends.len()]);
        for fork in (0..ends.len()).rev().filter(|&fork| screened[fork].0 >= best - self.tuning.screen) {
            let Fork { node, top, parent, length, .. } = self.subtree.forks[fork];
            let is_level = |other: usize| {
                length * self.sites <= 1.0 && (ends[fork] - ends[other]).abs() <= self.tuning.level
            };
            if !is_level(parent) {
                self.weigh_path(tree, lengths, fork, &mut edges);
                continue;
            }
            let known = plateaus[parent].filter(|(first, _)| is_level(*first));
            let (first, tried) = known.unwrap_or_else(|| (fork, self.weigh(fork, 0.0, length, 1)));
            plateaus[fork] = Some((first, tried));
            plateaus[parent].get_or_insert((first, tried));
            let Tried { score, share, values } = tried;
            let shared = |edge| Edge { edge, score, fork, height: 0.0, length: 0.0, share, values };
            edges.extend(tree.path(node, top).map(shared));
        }
        edges
    }

    /// Tries so many places, evenly spread over a stretch of a fork's path.
    fn weigh(&self, fork: usize, height: f64, length: f64, places: usize) -> Tried {
        let share = |place: usize| (place as f64 + 0.5) / places as f64;
        let (mut all, mut best, mut top) = ([[0.0; 3]; MAX_PLACES], 0, f64::NEG_INFINITY);
        for (place, values) in all[..places].iter_mut().enumerate() {
            *values = self.attach(fork, height + length * share(place));
            let greatest = values[0].max(values[1]).max(values[2]);
            if greatest > top {
                (best, top) = (place, greatest);
            }
        }
        let (values, cooling) = (all[..places].as_flattened(), 1.0 / self.tuning.temper);
        let sum: f64 = values.iter().map(|value| exp((value - top) * cooling)).sum();
        Tried {
            score: top * cooling + libm::log(sum / values.len() as f64),
            share: share(best),
            values: all[best],
        }
    }

    fn weigh_path(&self, tree: &Tree, lengths: &[f64], fork: usize, edges: &mut Vec<Edge>) {
        let path = self.subtree.forks[fork];
        let (mut height, mut computed) = (0.0, f64::NEG_INFINITY);
        let mut tried = Tried { score: 0.0, share: 0.5, values: [0.0; 3] };
        for edge in tree.path(path.node, path.top) {
            let length = lengths[edge];
            if (height + length - computed) * self.sites > self.tuning.resolution {
                let places = (self.tuning.places * (length * self.sites).sqrt()) as usize + 1;
                (computed, tried) = (height, self.weigh(fork, height, length, places.min(MAX_PLACES)));
            }
            let Tried { score, share, values } = tried;
            edges.push(Edge { edge, score, fork, height, length, share, values });
            height += length;
        }
    }

    /// The likeliest place on the edge, as a share of it from its lower end, and the likeliest pendant there. Unless
    /// they are wanted `closely` or the edge is long, they are read from the places and pendants already tried.
    pub fn fit(&mut self, edge: &Edge, closely: bool) -> (f64, f64) {
        let changes = edge.length * self.sites;
        if !closely && changes < self.tuning.long_edge {
            return (edge.share, likeliest_pendant(self.pendants(), edge.values));
        }
        let height = |share: f64| edge.height + share * edge.length;
        // Two steps narrow the place down to under a half, and it is wanted to within about one change.
        let steps = (changes as u64).checked_ilog2().map_or(1, |log| (3 * log as usize / 2 + 3).min(20));
        let mut share = 0.5;
        if changes > 0.0 {
            self.subtree.hang(self.set, &[self.pendant]);
            share = maximise(0.0, 1.0, steps, |share| self.attach::<1>(edge.fork, height(share))[0]);
        }
        (share, self.best_pendant(edge.fork, height(share)))
    }
}

/// The top of the curve `a + k ln p - n p` through three log-likelihoods, which is that of `k` changes at `n` sites.
fn likeliest_pendant(pendants: [f64; 3], values: [f64; 3]) -> f64 {
    let step = |at: usize| {
        [
            libm::log(pendants[at + 1] / pendants[at]),
            pendants[at + 1] - pendants[at],
            values[at + 1] - values[at],
        ]
    };
    let ([log_a, length_a, gain_a], [log_b, length_b, gain_b]) = (step(0), step(1));
    let (changes, sites) = (gain_a * length_b - gain_b * length_a, gain_a * log_b - gain_b * log_a);
    let longest = (2.0 * pendants[2]).min(*PENDANTS.end());
    if sites > 0.0 { (changes / sites).clamp(*PENDANTS.start(), longest) } else { longest }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_pendants_give_the_top_of_a_poisson_likelihood() {
        let pendants = [0.004, 0.02, 0.05];
        for changes in [0.0, 1.0, 3.0, 8.0] {
            let found =
                likeliest_pendant(pendants, pendants.map(|each| changes * each.ln() - 100.0 * each - 7.0));
            assert!((found - changes / 100.0).abs() < 2e-6, "{found} for {changes}");
        }
    }

    #[test]
    fn the_exponential_is_close() {
        for x in (0..7000).map(|tenths| -f64::from(tenths) / 10.0) {
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-7, "{x}");
        }
    }
}
