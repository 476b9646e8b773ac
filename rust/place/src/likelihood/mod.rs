//! Likelihood placement without a reference alignment.
//!
//! Spaced-word matches say which references are near a read, and on which diagonal. The read is aligned to
//! those ([`columns`], [`align`]), the tree that joins them is pruned ([`subtree`], [`model`]), and its edges
//! are weighed ([`search`]) and chosen ([`decide`]).

mod align;
mod candidates;
mod columns;
mod decide;
mod model;
mod search;
mod subtree;

use pyspam_seq::{AMBIGUOUS, Control, Dna, InstructionSet, Result};

use self::candidates::candidates;
use self::columns::Columns;
use self::search::{Search, maximise};
use self::subtree::{Path, Subtree};
use crate::matches::Matcher;
use crate::placement::{Hit, Row};
use crate::tree::Tree;

const CANDIDATES: usize = 48;
/// About this share of unrelated reads may be placed all the same.
const CHANCE_PLACEMENTS: f64 = 0.01;

/// A base of each candidate, padded to a whole vector.
type Column = [u8; LANES];
const LANES: usize = 64;

/// Which of a read's edges are reported.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub max_rows: usize,
    pub accumulated_weight: f64,
    /// Only the edge with the least expected node distance.
    pub single: bool,
}

/// The tree's edges in substitutions a site.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Calibration {
    lengths: Vec<f64>,
    /// Substitutions a site for each unit of the given lengths, if the references tell; 1 if no lengths are given.
    pub scale: Option<f64>,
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
    path: Path,
}

impl<'a> Likelihood<'a> {
    pub fn new(tree: &'a Tree, references: &'a [Dna]) -> Self {
        let reference_bases = references.iter().map(Dna::len).sum();
        let (columns, subtree, path) = Default::default();
        Self { tree, references, reference_bases, columns, subtree, path }
    }

    /// Aligns the read, and gives the leaves of the candidates.
    fn align<S: InstructionSet>(
        &mut self,
        set: S,
        (read, hits): (&[u8], &[Hit]),
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<Vec<usize>> {
        let candidates = candidates(hits);
        self.columns.build(set, read, (&candidates, self.references), matcher, control)?;
        Ok(candidates.iter().map(|hit| hit.leaf).collect())
    }

    /// Fits one factor for all edges to stretches of the references themselves, so that the tree's units do
    /// not matter. Edges without a length count as average ones.
    pub fn calibrate<S: InstructionSet>(
        &mut self,
        set: S,
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<Calibration> {
        const STRETCHES: usize = 16;
        const ENOUGH_CHANGES: u32 = 500;
        const MIN_CHANGES: u32 = 10;
        const LOGS: std::ops::Range<f64> = -12.0..5.0;
        const TYPICAL_EDGE: f64 = 0.01;
        let edges = &self.tree.nodes[..self.tree.root()];
        let given: Vec<f64> = edges.iter().filter_map(|node| Some(node.length?.max(0.0))).collect();
        let mean = Some(given.iter().sum::<f64>() / given.len() as f64).filter(|mean| mean.is_normal());
        let relative =
            |node: &crate::Node| mean.zip(node.length).map_or(1.0, |(mean, length)| length.max(0.0) / mean);
        let mut lengths: Vec<f64> =
            self.tree.nodes.iter().map(|node| TYPICAL_EDGE * relative(node)).collect();
        let (mut subtrees, mut changes) = (Vec::new(), 0);
        for size in [300, 3000, 30_000] {
            subtrees.clear();
            for stretch in 0..STRETCHES {
                let dna = &self.references[(2 * stretch + 1) * self.references.len() / (2 * STRETCHES)];
                let start = dna.len().saturating_sub(size) * (stretch * 7 % STRETCHES) / STRETCHES;
                let read: Vec<u8> =
                    (start..dna.len().min(start + size)).map(|position| dna.code(position)).collect();
                let hits = matcher.hits(&read, control)?;
                if hits.len() > 1 {
                    let leaves = self.align(set, (&read, &hits), matcher, control)?;
                    let (columns, mut subtree) = (&self.columns.counted, Subtree::default());
                    let varied =
                        columns.iter().filter(|(column, _)| column.iter().any(|&base| base % AMBIGUOUS != 0));
                    changes += varied.map(|(_, count)| count).sum::<u32>();
                    subtree.load(self.tree, &lengths, &leaves, columns);
                    subtrees.push(subtree);
                }
            }
            if changes >= ENOUGH_CHANGES {
                break;
            }
        }
        let fit =
            |log: f64| subtrees.iter_mut().map(|subtree| subtree.log_likelihood(set, libm::exp(log))).sum();
        let log = maximise(LOGS.start, LOGS.end, 14, fit);
        let fitted = changes >= MIN_CHANGES && LOGS.start + 0.1 < log && log < LOGS.end - 0.1;
        let factor = match changes {
            // No two references are related, or those that are do not differ.
            0 if subtrees.is_empty() => mean.map_or(1.0, |mean| mean.min(1.0) / TYPICAL_EDGE),
            0 => 1e-3,
            _ => libm::exp(log),
        };
        lengths.iter_mut().for_each(|length| *length *= factor);
        let scale = mean.map_or(Some(1.0), |mean| fitted.then_some(factor * TYPICAL_EDGE / mean));
        Ok(Calibration { lengths, scale })
    }

    /// `hits` must not be empty. There is no verdict if the read aligns no better than chance would have it.
    pub fn place<S: InstructionSet>(
        &mut self,
        set: S,
        (read, hits): (&[u8], &[Hit]),
        (calibration, cut): (&Calibration, Cut),
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<Option<Verdict>> {
        let (tree, Calibration { lengths, scale }) = (self.tree, calibration);
        let leaves = self.align(set, (read, hits), matcher, control)?;
        let agreement = set.run(
            #[inline(always)]
            || self.columns.agreement(),
        );
        // Each further point of the score is three times rarer by chance.
        let trials = read.len() as f64 * self.reference_bases as f64;
        let convincing = libm::log(trials / CHANCE_PLACEMENTS) / libm::log(3.0);
        if f64::from(agreement.best_score()) < convincing.min(0.8 * read.len() as f64) {
            return Ok(None);
        }
        let columns = &self.columns.counted;
        self.subtree.load(tree, lengths, &leaves, columns);
        let sites = columns.iter().map(|(_, count)| f64::from(*count)).sum::<f64>().max(1.0);
        let pendant = agreement.nearest_distance().max(0.3 / sites);
        let mut search = Search::new(set, (&mut self.subtree, &mut self.path), pendant, sites);
        let mut edges = search.edges(tree, lengths, &agreement.contenders());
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
                weight,
                distal: share * tree.length(edge),
                pendant: pendant / scale.unwrap_or(1.0),
            }
        };
        let before = weights.iter().scan(0.0, |sum, (_, weight)| Some(std::mem::replace(sum, *sum + weight)));
        let count = before.take_while(|&sum| sum < cut.accumulated_weight).count().clamp(1, cut.max_rows);
        let mut rows: Vec<Row> = (0..count).map(&mut row).collect();
        let expected_distance = decide::expected_distance(tree, &rows);
        if cut.single {
            let central = decide::central(tree, &weights);
            rows = vec![rows.get(central).copied().unwrap_or_else(|| row(central))];
        }
        Ok(Some(Verdict { rows, best_weight: weights[0].1, expected_distance }))
    }
}

impl Calibration {
    /// Whether one that was read from a file could have been fitted to this tree.
    pub fn suits(&self, tree: &Tree) -> bool {
        self.lengths.len() == tree.nodes.len()
            && self.lengths.iter().all(|length| (0.0..1e3 * tree.nodes.len() as f64).contains(length))
            && self.scale.is_none_or(|scale| scale > 0.0 && (1e3 / scale).is_normal())
    }
}
