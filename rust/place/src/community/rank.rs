//! Which name a point of the tree has at one rank.
//!
//! Along an edge of length l a name survives with the probability exp(-rate l), and is otherwise drawn anew. A leaf
//! may also be mislabelled. The rate is the one under which each leaf's name is best foretold by all the others, so
//! the tree's unit does not matter. What the leaves on either side of an edge say is passed along the tree, as in
//! Felsenstein's pruning, but only for the few names that are likely there.

use libm::{exp, expm1, log, log1p};
use pyspam_tree::Tree;

use crate::placement::Row;

/// The share of the references that is taken to be mislabelled.
const MISLABELLED: f64 = 0.02;
/// Even an edge without length leaves this much room for a change.
const LEAST_CHANGE: f64 = 1e-3;
const KEPT: usize = 3;

/// For each likely name, by how much its likelihood exceeds that of any other name, which is 1.
type Odds = [(u32, f64); KEPT];
const SILENT: Odds = [(0, 0.0); KEPT];

pub struct Rank {
    rate: f64,
    /// The chance that a name that is drawn anew is a given one.
    prior: f64,
    /// For each edge, what the leaves below it say at its lower end, and what the others say at its upper end.
    ends: Vec<[Odds; 2]>,
}

/// The product of likelihoods, as logarithms by name.
#[derive(Default)]
struct Product(Vec<(u32, f64)>);

impl Product {
    fn multiply(&mut self, odds: &Odds) {
        self.0.extend(odds.iter().filter(|(_, odds)| *odds > 0.0).map(|&(name, odds)| (name, log1p(odds))));
    }

    /// Leaves one entry for each of the likeliest names.
    fn settle(&mut self) {
        self.0.sort_by_key(|(name, _)| *name);
        self.0.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        self.0.sort_by(|a, b| b.1.total_cmp(&a.1));
        self.0.truncate(2 * KEPT);
    }

    /// Of a settled product, without one of its factors.
    fn odds(&self, without: &Odds) -> Odds {
        let mut logs = [(0, 0.0); 2 * KEPT];
        for (slot, &(name, sum)) in logs.iter_mut().zip(&self.0) {
            let own = without.iter().find(|(other, odds)| *other == name && *odds > 0.0);
            *slot = (name, sum - own.map_or(0.0, |(_, odds)| log1p(*odds)));
        }
        logs.sort_by(|a, b| b.1.total_cmp(&a.1));
        let excess = (logs[0].1 - 200.0).max(0.0);
        std::array::from_fn(|index| {
            (logs[index].0, if logs[index].1 > excess + 1e-9 { expm1(logs[index].1 - excess) } else { 0.0 })
        })
    }
}

impl Rank {
    /// `names` has the name of each leaf that has a lineage, and `prior` is small.
    pub fn fit(tree: &Tree, names: &[Option<u32>], prior: f64) -> Self {
        let mean = (0..tree.root()).map(|edge| tree.length(edge)).sum::<f64>() / tree.root().max(1) as f64;
        let mut rank = Self { rate: 0.0, prior, ends: vec![[SILENT; 2]; tree.nodes.len()] };
        let mut score = |log_rate: f64| {
            rank.rate = exp(log_rate) / if mean > 0.0 { mean } else { 1.0 };
            rank.pass(tree, names);
            let foretold = |(leaf, name): (usize, &Option<u32>)| {
                let (odds, name) = (rank.across(&rank.ends[leaf][1], length(tree, leaf, mean)), (*name)?);
                let own = odds.iter().filter(|(other, _)| *other == name).map(|(_, odds)| odds).sum::<f64>();
                Some(log(MISLABELLED + (1.0 + own) / rank.total(&odds)))
            };
            names.iter().enumerate().filter_map(foretold).sum::<f64>()
        };
        // The peak is broad, so a coarse grid and a parabola find it.
        let grid = [-7.0, -5.5, -4.0, -2.5, -1.0, 0.5].map(|log_rate| (log_rate, score(log_rate)));
        let best =
            (1..grid.len()).fold(0, |best, index| if grid[index].1 > grid[best].1 { index } else { best });
        let shift = match grid.get(best.wrapping_sub(1)).zip(grid.get(best + 1)) {
            Some((low, high)) => 0.75 * (high.1 - low.1) / (2.0 * grid[best].1 - low.1 - high.1),
            None => 0.0,
        };
        score(grid[best].0 + shift);
        rank
    }

    fn total(&self, odds: &Odds) -> f64 {
        1.0 + self.prior * odds.iter().map(|(_, odds)| odds).sum::<f64>()
    }

    fn across(&self, odds: &Odds, length: f64) -> Odds {
        let (stays, total) = ((1.0 - LEAST_CHANGE) * exp(-self.rate * length), self.total(odds));
        odds.map(|(name, odds)| (name, stays * odds / (stays + (1.0 - stays) * total)))
    }

    fn pass(&mut self, tree: &Tree, names: &[Option<u32>]) {
        let mean = if (0..tree.root()).any(|edge| tree.length(edge) > 0.0) { 1.0 } else { 0.0 };
        let (mut product, mut raised) = (Product::default(), vec![SILENT; tree.nodes.len()]);
        for node in 0..tree.nodes.len() {
            product.0.clear();
            product.0.extend(
                names[node].map(|name| (name, log1p((1.0 - MISLABELLED) / MISLABELLED / self.prior))),
            );
            tree.children(node).for_each(|child| product.multiply(&raised[child]));
            product.settle();
            self.ends[node][0] = product.odds(&SILENT);
            raised[node] = self.across(&self.ends[node][0], length(tree, node, mean));
        }
        for node in (0..tree.nodes.len()).rev().filter(|&node| !tree.is_leaf(node)) {
            product.0.clear();
            product.multiply(&self.across(&self.ends[node][1], length(tree, node, mean)));
            tree.children(node).for_each(|child| product.multiply(&raised[child]));
            product.settle();
            tree.children(node).for_each(|child| self.ends[child][1] = product.odds(&raised[child]));
        }
    }

    /// Calls `found` with the likely names of a read in this place, and the probability of each.
    pub fn names(&self, tree: &Tree, row: &Row, mut found: impl FnMut(u32, f64)) {
        let [below, above] = &self.ends[row.edge];
        let (below, above) = (
            self.across(below, row.distal),
            self.across(above, (tree.length(row.edge) - row.distal).max(0.0)),
        );
        let of = |odds: &Odds, name: u32| {
            odds.iter().filter(|(other, _)| *other == name).map(|(_, odds)| odds).sum::<f64>()
        };
        let joint = below.map(|(name, odds)| {
            (name, if odds > 0.0 { (1.0 + odds) * (1.0 + of(&above, name)) - 1.0 } else { 0.0 })
        });
        let rest = above.map(|(name, odds)| (name, if of(&below, name) > 0.0 { 0.0 } else { odds }));
        let scale =
            exp(-self.rate * row.pendant) * self.prior / (self.total(&joint) + self.total(&rest) - 1.0);
        joint
            .iter()
            .chain(&rest)
            .filter(|(_, odds)| *odds > 0.0)
            .for_each(|&(name, odds)| found(name, scale * (1.0 + odds)));
    }
}

/// A tree without lengths, whose `mean` is 0, is taken to have equal ones.
fn length(tree: &Tree, edge: usize, mean: f64) -> f64 {
    if mean > 0.0 { tree.length(edge) } else { 1.0 }
}
