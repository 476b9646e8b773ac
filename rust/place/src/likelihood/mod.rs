//! Likelihood placement without a reference alignment.
//!
//! Spaced-word matches say which references are near a read, and on which diagonal. The read is aligned to
//! those ([`columns`], [`windows`], [`align`], [`table`]) and tested against [`chance`]. The tree that joins them
//! is pruned ([`subtree`], [`model`], [`fit`]), and its edges are weighed ([`search`]) and chosen ([`decide`]).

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
mod table;
mod windows;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, InstructionSet, Result};

use self::align::CLIP;
use self::candidates::candidates;
use self::columns::Columns;
pub use self::discord::{PIECES, discord};
pub use self::fit::Calibration;
use pyspam_tree::Tree;

use self::prior::Prior;
use self::search::Search;
use self::subtree::Subtree;
use crate::matches::Matcher;
use crate::placement::{Hit, Row};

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
}

/// What the weights come to.
pub struct Verdict {
    pub rows: Vec<Row>,
    pub best_weight: f64,
    pub expected_distance: f64,
}

pub struct Likelihood<'a> {
    tree: &'a Tree,
    references: &'a [Dna],
    reference_bases: usize,
    columns: Columns,
    subtree: Subtree,
}

impl<'a> Likelihood<'a> {
    pub fn new(tree: &'a Tree, references: &'a [Dna]) -> Self {
        let reference_bases = references.iter().map(Dna::len).sum();
        let (columns, subtree) = Default::default();
        Self { tree, references, reference_bases, columns, subtree }
    }

    /// Aligns the read, and gives the leaves of the candidates.
    fn align<S: InstructionSet>(
        &mut self,
        set: S,
        read: &[u8],
        clip: i16,
        hits: &[Hit],
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<Vec<usize>> {
        let candidates = candidates(hits);
        self.columns.set_clip(clip);
        self.columns.build(set, read, &candidates, self.references, matcher, control)?;
        Ok(candidates.iter().map(|hit| hit.leaf).collect())
    }

    /// `hits` must not be empty. There is no verdict if the read aligns no better than chance would have it.
    pub fn place<S: InstructionSet>(
        &mut self,
        set: S,
        Query { read, hits }: Query,
        calibration: &Calibration,
        limits: RowLimits,
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<Option<Verdict>> {
        let (tree, Calibration { lengths, scale, model, discord, prior }) = (self.tree, calibration);
        let leaves = self.align(set, read, CLIP, hits, matcher, control)?;
        if !self.columns.best.convinces(read.len(), self.reference_bases) {
            // Only a part of the read may be related.
            self.align(set, read, 0, hits, matcher, control)?;
            if !self.columns.best.convinces(read.len(), self.reference_bases) {
                return Ok(None);
            }
        }
        self.subtree.load(set, tree, lengths, &leaves, &self.columns.table);
        let boost = self.subtree.adapt(set, model, 1.0);
        let sites = self.columns.table.sites.iter().map(|(_, count)| f64::from(*count)).sum::<f64>().max(1.0);
        let share = set.run(
            #[inline(always)]
            || self.columns.table.nearest_share(),
        );
        let nearest = pyspam_pairs::Model::JukesCantor.distance(pyspam_pairs::Shares::split(share, 0.0));
        let mut search = Search::new(set, &mut self.subtree, nearest.max(0.3 / sites), sites);
        let mut edges = search.edges(tree, lengths);
        let prior = prior.get_or_init(|| Prior::new(tree, lengths)).given(boost * search.pendant);
        edges.iter_mut().for_each(|edge| edge.score += prior(edge.edge));
        decide::rank(tree, &mut edges);
        let mut weights: Vec<(usize, f64)> = Vec::with_capacity(edges.len());
        for tied in edges.chunk_by(|a, b| a.score == b.score) {
            let weight = libm::exp(tied[0].score - edges[0].score);
            weights.extend(tied.iter().map(|edge| (edge.edge, weight)));
        }
        let sum: f64 = weights.iter().map(|(_, weight)| weight).sum();
        weights.iter_mut().for_each(|(_, weight)| *weight /= sum);
        let mut row = |index: usize| {
            let ((edge, weight), (share, pendant)) = (weights[index], search.fit(&edges[index]));
            Row {
                edge,
                log_likelihood: edges[index].score,
                weight: weight * (1.0 - discord),
                distal: share * tree.length(edge),
                pendant: boost * pendant / scale.unwrap_or(1.0),
            }
        };
        let before = weights.iter().scan(0.0, |sum, (_, weight)| Some(std::mem::replace(sum, *sum + weight)));
        let count =
            before.take_while(|&sum| sum < limits.accumulated_weight).count().clamp(1, limits.max_rows);
        let mut rows: Vec<Row> = (0..count).map(&mut row).collect();
        let expected_distance = decide::expected_distance(tree, &rows);
        if limits.single {
            let central = decide::central(tree, &weights);
            rows = vec![rows.get(central).copied().unwrap_or_else(|| row(central))];
        }
        Ok(Some(Verdict { rows, best_weight: weights[0].1 * (1.0 - discord), expected_distance }))
    }
}

/// A read's codes, and what its spaced words found in each reference.
pub struct Query<'a> {
    pub read: &'a [u8],
    pub hits: &'a [Hit],
}
