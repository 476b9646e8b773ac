//! Likelihood placement without a reference alignment.
//!
//! Spaced-word matches say which references are near a read, and on which diagonal. The read is aligned to
//! those ([`columns`], [`windows`], [`align`], [`table`]) and tested against [`chance`]. The tree that joins them
//! is pruned ([`subtree`], [`model`], [`fit`]), and its edges are weighed ([`search`]) and chosen ([`decide`]).
//! All settings are in [`tuning`].

mod align;
mod candidates;
mod chance;
mod columns;
mod decide;
mod discord;
mod fit;
mod model;
mod prior;
mod search;
mod subtree;
mod support;
mod table;
mod trial;
mod tuning;
mod windows;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, InstructionSet, Result};
use pyspam_tree::Tree;

use self::candidates::candidates;
use self::columns::Columns;
pub use self::discord::discord;
pub use self::fit::Calibration;
use self::model::{Model, exp};
use self::prior::Prior;
use self::search::{Edge, Search};
use self::subtree::Subtree;
use self::support::Support;
pub use self::trial::{Outcome, Pruning, fitted_tuning};
use self::tuning::Aligning;
pub use self::tuning::Tuning;
use crate::matches::Matcher;
use crate::placement::{Hit, Row};

/// The most references that a read can be aligned to.
const CANDIDATES: usize = 48;

/// A base of each candidate, padded to a whole vector.
type Column = [u8; LANES];
const LANES: usize = 64;

/// Which of a read's edges are reported.
#[derive(Debug, Clone, Copy)]
pub struct RowLimits {
    pub max_rows: usize,
    pub accumulated_weight: f64,
    /// Only the edge with the least expected node distance.
    pub single: bool,
    /// Whether the expected distance between the placements is wanted.
    pub edpl: bool,
}

/// What the weights come to.
pub struct Verdict {
    pub rows: Vec<Row>,
    pub best_weight: f64,
    pub expected_distance: Option<f64>,
}

/// The edges that may have any weight, before the prior.
#[derive(Clone)]
struct Scored {
    edges: Vec<Edge>,
    /// The likeliest pendant at the best place.
    pendant: f64,
    /// The number of the read's bases that aligned.
    sites: f64,
}

pub struct Likelihood<'a> {
    tree: &'a Tree,
    references: &'a [Dna],
    reference_bases: usize,
    tuning: &'a Tuning,
    /// Those of the candidates.
    leaves: Vec<usize>,
    columns: Columns,
    subtree: Subtree,
    support: Support,
}

impl<'a> Likelihood<'a> {
    pub fn new(tree: &'a Tree, references: &'a [Dna], tuning: &'a Tuning) -> Self {
        let reference_bases = references.iter().map(Dna::len).sum();
        let (columns, (leaves, subtree, support)) = (Columns::new(tuning.aligning), Default::default());
        Self { tree, references, reference_bases, tuning, leaves, columns, subtree, support }
    }

    /// Chooses the candidates, and aligns the read to them.
    fn align<S: InstructionSet>(
        &mut self,
        set: S,
        Query { read, hits }: Query,
        tuning: Aligning,
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<()> {
        let candidates = candidates(hits, &tuning);
        self.leaves.clear();
        self.leaves.extend(candidates.iter().map(|hit| hit.leaf));
        self.columns.tuning = tuning;
        self.columns.build(set, read, &candidates, self.references, matcher, control)
    }

    /// Aligns the read, and tells whether it does so better than chance would have it.
    fn relate<S: InstructionSet>(
        &mut self,
        set: S,
        query: Query,
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<bool> {
        let whole = self.tuning.aligning;
        // Only a part of the read may be related.
        for tuning in [whole, Aligning { clip: 0, ..whole }] {
            self.align(set, query, tuning, matcher, control)?;
            if self.columns.best.convinces(query.read.len(), self.reference_bases, &tuning) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The likelihoods of the aligned read.
    fn score<S: InstructionSet>(&mut self, set: S, lengths: &[f64], model: &Model) -> Scored {
        let (table, tuning) = (&self.columns.table, &self.tuning.scoring);
        self.subtree.load(set, self.tree, lengths, &self.leaves, table, tuning.edges_above);
        self.subtree.adapt(set, model, 1.0, tuning);
        let sites = table.sites.iter().map(|(_, count)| f64::from(*count)).sum::<f64>().max(1.0);
        let share = set.run(
            #[inline(always)]
            || table.nearest_share(),
        );
        let nearest = pyspam_pairs::Model::JukesCantor.distance(pyspam_pairs::Shares::split(share, 0.0));
        let mut search = Search::new(set, tuning, &mut self.subtree, nearest.max(0.3 / sites), sites);
        let edges = search.edges(self.tree, lengths);
        Scored { edges, pendant: search.pendant, sites }
    }

    /// Sorts the edges, the heaviest first, and gives each with its weight.
    fn weigh(&mut self, Scored { edges, pendant, .. }: &mut Scored, prior: &Prior) -> Vec<(usize, f64)> {
        let (tree, tuning) = (self.tree, &self.tuning.weighing);
        let prior = prior.given(tree, *pendant, tuning);
        edges.iter_mut().for_each(|edge| edge.score += prior(edge.edge));
        let top = edges.iter().map(|edge| edge.score).fold(f64::NEG_INFINITY, f64::max);
        let mut weights: Vec<_> = edges.iter().map(|edge| (edge.edge, exp(edge.score - top))).collect();
        self.support.gather(tree, &self.subtree.forks, tuning.decay, &mut weights);
        for (edge, (_, support)) in edges.iter_mut().zip(&weights) {
            edge.score = top
                + tuning.own * (edge.score - top)
                + tuning.support * libm::log(support.max(f64::MIN_POSITIVE));
        }
        edges.sort_unstable_by(|a, b| b.score.total_cmp(&a.score).then(b.edge.cmp(&a.edge)));
        weights.clear();
        weights.extend(edges.iter().map(|edge| (edge.edge, exp(edge.score - edges[0].score))));
        let sum: f64 = weights.iter().map(|(_, weight)| weight).sum();
        weights.iter_mut().for_each(|(_, weight)| *weight /= sum);
        weights
    }

    /// `hits` must not be empty. There is no verdict if the read aligns no better than chance would have it.
    pub fn place<S: InstructionSet>(
        &mut self,
        set: S,
        query: Query,
        calibration: &Calibration,
        limits: RowLimits,
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<Option<Verdict>> {
        let (tree, Calibration { lengths, scale, model, discord, prior }) = (self.tree, calibration);
        if !self.relate(set, query, matcher, control)? {
            return Ok(None);
        }
        let mut scored = self.score(set, lengths, model);
        let prior = prior.get_or_init(|| Prior::new(tree, lengths, &self.tuning.weighing));
        let weights = self.weigh(&mut scored, prior);
        let Scored { edges, pendant, sites } = scored;
        let mut search = Search::new(set, &self.tuning.scoring, &mut self.subtree, pendant, sites);
        let mut row = |index: usize, closely: bool| {
            let ((edge, weight), (share, pendant)) = (weights[index], search.fit(&edges[index], closely));
            Row {
                edge,
                log_likelihood: edges[index].score,
                weight: weight * (1.0 - discord),
                distal: share * tree.length(edge),
                pendant: pendant / scale.unwrap_or(1.0),
            }
        };
        let before = weights.iter().scan(0.0, |sum, (_, weight)| Some(std::mem::replace(sum, *sum + weight)));
        let count =
            before.take_while(|&sum| sum < limits.accumulated_weight).count().clamp(1, limits.max_rows);
        let mut rows: Vec<Row> = (0..count).map(|index| row(index, index == 0)).collect();
        let expected_distance = limits.edpl.then(|| decide::expected_distance(tree, &rows));
        if limits.single {
            let central = decide::central(tree, &weights);
            rows = vec![if central == 0 { rows[0] } else { row(central, true) }];
        }
        Ok(Some(Verdict { rows, best_weight: weights[0].1 * (1.0 - discord), expected_distance }))
    }
}

/// A read's codes, and what its spaced words found in each reference.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub read: &'a [u8],
    pub hits: &'a [Hit],
}
