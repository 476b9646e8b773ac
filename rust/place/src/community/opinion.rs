//! What the tree adds to the name of a read that is far from every reference.

use pyspam_names::{Namer, Naming};
use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use super::rank::Rank;
use crate::placement::{Placement, Row};
use crate::placer::Placer;

/// The tree is asked about a read that aligns nearly whole, and below this identity.
const FAR: f32 = 0.97;
const WHOLE: f32 = 0.9;
/// Among more references few reads are far, and learning the tree's names would hold up every start.
const MOST_REFERENCES: usize = 20_000;
/// The tree's part in the chance of a name; the likest references have the rest.
const SAY: f64 = 0.85;
/// A name that the likest references are this sure of stands, since a tree may be wrong.
const SURE: f64 = 0.98;
/// The chance of drawing a given name anew. It is far below one over the names of a rank, since most taxa are
/// in no set of references.
const PRIOR: f64 = 1e-3;

pub struct Opinion(Vec<Rank>);

impl Opinion {
    pub fn is_wanted(placer: &Placer, placement: &Placement) -> bool {
        placer.leaves.len() <= MOST_REFERENCES
            && placement.nearest.is_ok()
            && placement.naming.likeness.is_some_and(|[identity, aligned]| identity < FAR && aligned >= WHOLE)
    }

    pub fn new(placer: &Placer, namer: &Namer, control: &Control) -> Result<Self> {
        let taxa = namer.taxa();
        let rank = |rank: usize| {
            let mut names = vec![None; placer.tree.nodes.len()];
            for &[taxon, reference] in namer.labels() {
                // A lineage that ends above the rank gets a number beyond the taxa, which speaks against every name.
                if let Some(&leaf) = placer.leaves.get(reference as usize) {
                    names[leaf] = Some(taxa.at(taxon, rank).unwrap_or(taxa.count() as u32 + taxon));
                }
            }
            control.check().map(|()| Rank::fit(&placer.tree, &names, PRIOR))
        };
        (0..taxa.ranks()).into_par_iter().map(rank).collect::<Result<_>>().map(Self)
    }

    pub fn naming(&self, placer: &Placer, namer: &Namer, placement: &Placement) -> Naming {
        // Where the tree is wrong, so is a read's best edge, and its other edges deserve more say than their weights.
        let rows: Vec<Row> =
            placement.rows.iter().map(|row| Row { weight: row.weight.sqrt(), ..*row }).collect();
        let weight: f64 = rows.iter().map(|row| row.weight).sum();
        let (taxa, mut path, mut reached) = (namer.taxa(), Vec::new(), (0, 1.0));
        for rank in &self.0 {
            let voted = placement.naming.path.iter();
            let mut votes: Vec<_> =
                voted.map(|&(taxon, chance)| (taxon, (1.0 - SAY) * f64::from(chance))).collect();
            for row in &rows {
                rank.names(&placer.tree, row, |taxon, chance| {
                    let part = SAY * row.weight / weight * chance;
                    match votes.iter_mut().find(|(other, _)| *other == taxon) {
                        Some((_, sum)) => *sum += part,
                        None => votes.push((taxon, part)),
                    }
                });
            }
            let sure = placement.naming.path.iter().filter(|(_, chance)| f64::from(*chance) >= SURE);
            votes.extend(sure.map(|&(taxon, chance)| (taxon, f64::from(chance))));
            votes.retain(|&(taxon, _)| (taxon as usize) < taxa.count() && taxa.parent(taxon) == reached.0);
            let Some(&(taxon, chance)) = votes.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            reached.0 = taxon;
            if taxa.is_named(taxon) {
                reached.1 = chance.min(reached.1);
                path.push((taxon, reached.1 as f32));
            }
        }
        Naming { path, likeness: placement.naming.likeness }
    }
}
