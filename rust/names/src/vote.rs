//! From a read's best references to a name at each rank, with the signs of how sure that is.

use libm::{exp, log, log1p, sqrt};

use crate::align::{MATCH, MISMATCH};
use crate::library::Library;
use crate::search::Found;

/// A reference without a name at a rank counts so much against the names there.
const UNNAMED: f64 = 0.15;
/// A reference has e times less say for each step that it is behind the best. A step is this part of the standard
/// deviation of the best one's differences, and at least so many differences.
const SPREAD: f64 = 0.8;
const LEAST_STEP: f64 = 0.5;

pub const SIGNS: usize = 8;
pub type Signs = [f64; SIGNS];

/// For each taxon: its parent, which comes before it, and 1 if it has a name. Taxon 0 is the root.
pub struct Taxa {
    pub(crate) table: Vec<[u32; 2]>,
    depths: Vec<usize>,
}

pub struct Vote {
    pub taxon: u32,
    pub signs: Signs,
}

impl Taxa {
    /// `None` unless parents come first.
    pub fn new(table: Vec<[u32; 2]>) -> Option<Self> {
        let mut depths = vec![0];
        for &[parent, _] in table.get(1..)? {
            depths.push(depths.get(parent as usize)? + 1);
        }
        Some(Self { table, depths })
    }

    pub fn count(&self) -> usize {
        self.table.len()
    }

    pub fn ranks(&self) -> usize {
        self.depths.iter().copied().max().unwrap_or(0)
    }

    pub fn parent(&self, taxon: u32) -> u32 {
        self.table[taxon as usize][0]
    }

    pub fn is_named(&self, taxon: u32) -> bool {
        self.table[taxon as usize][1] == 1
    }

    /// The taxon or its ancestor at a rank, from 0; `None` if it lies higher.
    pub fn at(&self, taxon: u32, rank: usize) -> Option<u32> {
        let steps = self.depths[taxon as usize].checked_sub(rank + 1)?;
        Some((0..steps).fold(taxon, |taxon, _| self.table[taxon as usize][0]))
    }

    /// One for each rank, from the top, as far as any reference goes. Each taxon is within the one before.
    pub(crate) fn votes(&self, library: &Library, found: &Found, hidden: Option<u32>) -> Vec<Vote> {
        let (best, facing, unit) =
            (f64::from(found.hits[0].score), found.facing as f64, f64::from(MATCH - MISMATCH));
        let differences = (f64::from(MATCH) * facing - best) / unit;
        let step = (SPREAD * sqrt(differences)).max(LEAST_STEP);
        // A taxon, the steps by which its best reference is behind, and the say of all.
        let mut voters = Vec::<(u32, f64, f64)>::new();
        for hit in &found.hits {
            let behind = (best - f64::from(hit.score)) / unit / step;
            for same in library.labels[library.label_range(hit.piece)].chunk_by(|a, b| a[0] == b[0]) {
                let count = same.iter().filter(|label| Some(label[1]) != hidden).count();
                voters.extend((count > 0).then(|| (same[0][0], behind, count as f64 * exp(-behind))));
            }
        }
        let (apart, mut votes, mut parent) = ((differences / facing - found.noise).max(0.0), Vec::new(), 0);
        for rank in 0..self.ranks() {
            let (mut names, mut unnamed) = (Vec::<(u32, f64, f64)>::new(), 0.0);
            for &(leaf, behind, say) in &voters {
                let Some(taxon) = self.at(leaf, rank) else {
                    unnamed += say;
                    continue;
                };
                match names.iter_mut().find(|each| each.0 == taxon) {
                    Some(known) => known.2 += say,
                    None => names.push((taxon, behind, say)),
                }
            }
            let within = names.iter().filter(|each| self.table[each.0 as usize][0] == parent);
            let Some(&(taxon, behind, say)) = within.max_by(|a, b| a.2.total_cmp(&b.2).then(b.0.cmp(&a.0)))
            else {
                break;
            };
            let rivals = names.iter().filter(|each| each.0 != taxon);
            let against = rivals.clone().map(|each| each.2).sum::<f64>() + UNNAMED * unnamed;
            let last = (best - f64::from(found.hits[found.hits.len() - 1].score)) / unit / step;
            let lead = rivals.map(|each| each.1).fold(last.max(4.0), f64::min) - behind;
            let signs = [
                1.0,
                log((say / (say + against) + 0.01) / (against / (say + against) + 0.01)) / 4.0,
                4.0 * sqrt(apart),
                8.0 * apart,
                lead.signum() * log1p(lead.abs()) / 2.0,
                log(say + 0.1) / 3.0,
                10.0 * found.noise,
                log(facing / 250.0),
            ];
            votes.push(Vote { taxon, signs });
            parent = taxon;
        }
        votes
    }
}
