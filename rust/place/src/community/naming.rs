//! The lineage of a placed read.

use std::sync::Arc;

use pyspam_pairs::push_number;
use pyspam_runtime::{Control, Result};
use pyspam_tree::Tree;
use rayon::prelude::*;

use super::rank::Rank;
use crate::placement::{Placement, Row};
use crate::reads::Batch;
use crate::report::push_field;

/// The chance of drawing a given name anew. It is far below one over the names of a rank, since most taxa are
/// in no set of references.
const PRIOR: f64 = 1e-3;

/// Trees have errors, and a name is far more often wrong where the reference that is most like the read disagrees.
/// That reference has this much say against a name, and none for it.
const SECOND_OPINION: f64 = 0.15;

/// Taxon 0 is the root, which stands for no name. A parent comes before its children.
pub struct Taxon {
    pub parent: u32,
    /// Its whole lineage.
    pub text: String,
    /// False for an empty rank, which reads pass through or stop above.
    pub named: bool,
}

pub struct Namer {
    tree: Arc<Tree>,
    taxa: Vec<Taxon>,
    ranks: Vec<Rank>,
}

impl Namer {
    /// `lineages` has the taxa of each node, from the top and all equally many; none if it has no lineage.
    pub fn new(tree: Arc<Tree>, taxa: Vec<Taxon>, lineages: &[Vec<u32>], control: &Control) -> Result<Self> {
        let rank = |depth: usize| {
            let names: Vec<_> = lineages.iter().map(|lineage| lineage.get(depth).copied()).collect();
            control.check().map(|()| Rank::fit(&tree, &names, PRIOR))
        };
        let depths = lineages.iter().map(Vec::len).max().unwrap_or(0);
        let ranks = (0..depths).into_par_iter().map(rank).collect::<Result<_>>()?;
        Ok(Self { tree, taxa, ranks })
    }

    /// The deepest taxon that reaches the confidence, and its own.
    pub fn name(&self, placement: &Placement, confidence: f64) -> (u32, f64) {
        let (Ok(nearest), Some(best)) = (placement.nearest, placement.rows.first()) else { return (0, 0.0) };
        // Where the tree is wrong, so is a read's best edge, and its other edges deserve more say than their weights.
        let rows: Vec<Row> =
            placement.rows.iter().map(|row| Row { weight: row.weight.sqrt(), ..*row }).collect();
        let weight: f64 = rows.iter().map(|row| row.weight).sum();
        let beside = Row { edge: nearest.leaf, distal: 0.0, ..*best };
        let (mut named, mut reached, mut votes) = ((0, 0.0), (0, 1.0), Vec::<(u32, f64)>::new());
        for rank in &self.ranks {
            votes.clear();
            for row in &rows {
                rank.names(&self.tree, row, |name, share| {
                    match votes.iter_mut().find(|(other, _)| *other == name) {
                        Some((_, sum)) => *sum += row.weight / weight * share,
                        None => votes.push((name, row.weight / weight * share)),
                    }
                });
            }
            let children = votes.iter().filter(|(name, _)| self.taxa[*name as usize].parent == reached.0);
            let best = children.max_by(|a, b| a.1.total_cmp(&b.1)).map(|&(name, share)| {
                let mut backed = 0.0;
                rank.names(&self.tree, &beside, |other, share| {
                    backed += if other == name { share } else { 0.0 }
                });
                (name, (share - SECOND_OPINION * (share - backed).max(0.0)).min(reached.1))
            });
            let Some(best) = best.filter(|(_, share)| *share >= confidence) else { break };
            reached = best;
            named = if self.taxa[best.0 as usize].named { best } else { named };
        }
        named
    }

    pub fn names(&self, batch: &Batch, confidence: f64) -> Vec<(u32, f64)> {
        batch.placements.par_iter().map(|placement| self.name(placement, confidence)).collect()
    }

    /// A line a read, with its lineage and confidence.
    pub fn table(&self, batch: &Batch, names: &[(u32, f64)]) -> String {
        batch.lines(|text, name, _, number| {
            push_field(text, name);
            text.push('\t');
            push_field(text, &self.taxa[names[number].0 as usize].text);
            text.push('\t');
            push_number(text, (names[number].1 * 1e4).ceil() / 1e4);
            text.push('\n');
        })
    }
}
