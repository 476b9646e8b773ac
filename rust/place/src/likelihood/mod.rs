//! Likelihood placement without a reference alignment.
//!
//! Spaced-word matches say which references are near a read, and on which diagonal. The read is aligned to
//! those ([`columns`], [`align`]), the tree that joins them is pruned ([`subtree`], [`model`]), and its edges
//! are weighed ([`search`]) and chosen ([`decide`]).

mod align;
mod columns;
mod decide;
mod model;
mod search;
mod subtree;

use pyspam_seq::{AMBIGUOUS, Control, Dna, InstructionSet, Model, Result};

use self::columns::{Columns, candidates};
use self::search::{Search, maximise};
use self::subtree::Subtree;
use crate::matches::Matcher;
use crate::placement::{Hit, Row};
use crate::tree::Tree;

const CANDIDATES: usize = 48;
/// About this share of unrelated reads may be placed all the same.
const CHANCE_PLACEMENTS: f64 = 0.01;

/// A base of each candidate.
type Column = [u8; CANDIDATES];

/// Which of a read's edges are reported.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub max_rows: usize,
    pub accumulated_weight: f64,
    /// Only the edge with the least expected node distance.
    pub single: bool,
}

/// The tree's edges in substitutions a site.
pub struct Calibration {
    lengths: Vec<f64>,
    /// Substitutions a site for each unit of the given lengths; 1 if none are given.
    scale: f64,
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
        Self { tree, references, reference_bases, columns: Columns::default(), subtree: Subtree::default() }
    }

    fn load<S: InstructionSet>(
        &mut self,
        set: S,
        read: &[u8],
        hits: &[Hit],
        lengths: &[f64],
        matcher: &mut Matcher,
        control: &Control,
    ) -> Result<()> {
        let candidates = candidates(hits);
        self.columns.build(set, read, (&candidates, self.references), matcher, control)?;
        let leaves: Vec<usize> = candidates.iter().map(|hit| hit.leaf).collect();
        self.subtree.load(set, self.tree, lengths, &leaves, &self.columns.distinct);
        Ok(())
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
                    self.load(set, &read, &hits, &lengths, matcher, control)?;
                    let varied = self
                        .columns
                        .distinct
                        .iter()
                        .filter(|(column, _)| column.iter().any(|&base| base % AMBIGUOUS != 0));
                    changes += varied.map(|(_, count)| count).sum::<u32>();
                    subtrees.push(std::mem::take(&mut self.subtree));
                }
            }
            if changes >= ENOUGH_CHANGES {
                break;
            }
        }
        let fit = |log: f64| subtrees.iter_mut().map(|subtree| subtree.prune(set, libm::exp(log))).sum();
        let factor = if changes == 0 { 1e-3 } else { libm::exp(maximise(-12.0, 5.0, 14, fit)) };
        lengths.iter_mut().for_each(|length| *length *= factor);
        Ok(Calibration { lengths, scale: mean.map_or(1.0, |mean| factor * TYPICAL_EDGE / mean) })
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
        self.load(set, read, hits, lengths, matcher, control)?;
        let (aligned, different) = self.columns.agreement();
        // At 1 for a match and -1 for a mismatch, each further point is three times rarer by chance.
        let best_score =
            (0..CANDIDATES).map(|lane| f64::from(aligned[lane]) - 2.0 * f64::from(different[lane]));
        let trials = read.len() as f64 * self.reference_bases as f64;
        let convincing = libm::log(trials / CHANCE_PLACEMENTS) / libm::log(3.0);
        if best_score.fold(0.0, f64::max) < convincing.min(0.8 * read.len() as f64) {
            return Ok(None);
        }
        self.subtree.prune(set, 1.0);
        self.subtree.spread(set);
        let sites = self.columns.distinct.iter().map(|(_, count)| f64::from(*count)).sum::<f64>().max(1.0);
        let mut search =
            Search::new(set, &self.subtree, nearest_distance(&aligned, &different).max(0.3 / sites), sites);
        let mut edges = search.edges(tree, lengths);
        decide::rank(tree, &mut edges);
        let sum: f64 = edges.iter().map(|edge| libm::exp(edge.score - edges[0].score)).sum();
        let weights: Vec<(usize, f64)> =
            edges.iter().map(|edge| (edge.edge, libm::exp(edge.score - edges[0].score) / sum)).collect();
        let row = |index: usize| {
            let ((edge, weight), (share, pendant)) = (weights[index], search.fit(&edges[index]));
            Row {
                edge,
                log_likelihood: edges[index].score,
                weight,
                distal: share * tree.length(edge),
                pendant: pendant / scale,
            }
        };
        let before = weights.iter().scan(0.0, |sum, (_, weight)| Some(std::mem::replace(sum, *sum + weight)));
        let count = before.take_while(|&sum| sum < cut.accumulated_weight).count().clamp(1, cut.max_rows);
        let mut rows: Vec<Row> = (0..count).map(row).collect();
        let expected_distance = decide::expected_distance(tree, &rows);
        if cut.single {
            let central = decide::central(tree, &weights);
            rows = vec![rows.get(central).copied().unwrap_or_else(|| row(central))];
        }
        Ok(Some(Verdict { rows, best_weight: weights[0].1, expected_distance }))
    }
}

/// The distance to the nearest candidate that covers a fair part of the read: a bound on the pendant.
fn nearest_distance(aligned: &[u32], different: &[u32]) -> f64 {
    let most = aligned.iter().copied().max().unwrap_or(0);
    let fair = aligned.iter().zip(different).filter(|(aligned, _)| 2 * **aligned > most);
    let shares = fair.map(|(&aligned, &different)| f64::from(different) / f64::from(aligned));
    Model::JukesCantor.distance((shares.fold(0.6, f64::min), 0.0))
}
