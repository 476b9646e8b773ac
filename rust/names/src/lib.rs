//! Naming a read by the references that are most like it. docs/how/names.md explains the rule.
//!
//! [`library`] finds candidates by their rare words, [`search`] and [`align`] score them, and [`vote`] picks a name at each
//! rank. [`fit`] learns from the references themselves how often such a vote is right.

mod align;
mod fit;
mod library;
mod search;
mod stored;
mod vote;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Result};
use serde::{Deserialize, Serialize};

use self::fit::Model;
use self::library::Library;
use self::search::Searcher;
pub use self::vote::Taxa;

/// Among millions of bases, an unrelated read reaches a lower score now and then. This takes 39 equal bases.
const BEYOND_CHANCE: i32 = 78;
/// The parts that N leave are aligned one by one, and chance adds about this for each further one.
const PER_PART: i32 = 24;

/// What is known of a read's name, whatever confidence is asked for.
#[derive(Debug, Default, Clone, PartialEq, Serialize, Deserialize)]
pub struct Naming {
    /// The likeliest lineage from the top: each taxon that has a name, and the chance that it is right.
    pub path: Vec<(u32, f32)>,
    /// Of the alignment with the best reference: its identity, and the share of the read that is in it.
    pub likeness: Option<[f32; 2]>,
}

impl Naming {
    /// The deepest taxon that reaches the confidence, and its own; taxon 0 for none.
    pub fn at(&self, confidence: f64) -> (u32, f32) {
        self.path
            .iter()
            .copied()
            .take_while(|(_, own)| f64::from(*own) >= confidence)
            .last()
            .unwrap_or((0, 0.0))
    }
}

pub struct Namer {
    library: Library,
    taxa: Taxa,
    /// For each rank.
    models: Vec<Model>,
}

impl Namer {
    /// Each reference comes with its deepest taxon, and is left out if that is 0.
    pub fn new(references: &[(&Dna, u32)], taxa: Taxa, control: &Control) -> Result<Self> {
        let library = Library::new(references, control)?;
        Ok(Self { models: fit::models(&library, &taxa, control)?, library, taxa })
    }

    pub fn taxa(&self) -> &Taxa {
        &self.taxa
    }

    /// A taxon and the number of a reference, for each that has a lineage; a long one comes several times.
    pub fn labels(&self) -> &[[u32; 2]] {
        &self.library.labels
    }

    pub fn worker(&self, control: &Control) -> Worker<'_> {
        Worker { namer: self, searcher: Searcher::new(&self.library, control.simd()) }
    }
}

/// One thread's buffers.
pub struct Worker<'a> {
    namer: &'a Namer,
    searcher: Searcher<'a>,
}

impl Worker<'_> {
    pub fn name(&mut self, codes: &[u8]) -> Naming {
        let Namer { library, taxa, models } = self.namer;
        let found = self
            .searcher
            .search(codes, None)
            .filter(|found| found.hits[0].score >= BEYOND_CHANCE + PER_PART * (found.parts as i32 - 1));
        let Some(found) = found else { return Naming::default() };
        let (mut path, mut least) = (Vec::new(), 1.0_f64);
        for (vote, model) in taxa.votes(library, &found, None).iter().zip(models) {
            if taxa.is_named(vote.taxon) {
                least = least.min(model.chance(&vote.signs));
                path.push((vote.taxon, least as f32));
            }
        }
        Naming { path, likeness: Some(self.searcher.likeness(codes, found.hits[0].piece)) }
    }
}
