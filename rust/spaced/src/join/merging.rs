//! The first two stages of the join: from the genomes to the merged DNA.

use pyspam_dna::Dna;
use pyspam_runtime::{Result, with_huge_pages};

use super::chunk::Chunk;
use super::genomes::Genomes;
use super::merged::{self, Merged};
use super::plan::{CHUNK_BITS, Plan};
use super::shared::{self, Piece};
use super::{COHORT, Job, cohort_of};
use crate::kernel::{Kernel, Shape};

/// Shared stretches are looked for if more than one word in this many is used.
const MAX_SHARING_SPARSENESS: u64 = 24;
/// With fewer words they are looked for in cohorts of genomes that share this much with their nearest.
const CLONAL: f64 = 0.85;
/// Stored genomes that share nothing are read so many at a time.
const AT_ONCE: usize = 4;

impl Job<'_> {
    pub(super) fn merge<K: Kernel, const W: usize>(
        &self,
        kernel: K,
        shape: &Shape<W>,
    ) -> Result<(Plan, Dna, Vec<Chunk>)> {
        let (is_held, mut all) = (matches!(self.genomes, Genomes::Held(_)), Merged::default());
        let shares = |clonal: bool| {
            self.settings.sparseness() < MAX_SHARING_SPARSENESS * if clonal && is_held { 3 } else { 1 }
        };
        let mut step = self.order.len();
        if !is_held {
            step = if shares(false) { COHORT } else { AT_ONCE };
            all.words = with_huge_pages(self.genomes.lengths().iter().map(|bases| bases / 31 + 64).sum());
        }
        let (mut windows, mut cohort_blocks) = (0, 0);
        for (numbers, first) in self.order.chunks(step).zip((0..).step_by(step)) {
            self.genomes.with(numbers, |genomes| {
                let mut pieces = Piece::split(genomes, first, self.stretches, shape.length);
                self.control.begin(pieces.len() as u64);
                for alike in pieces.chunk_by_mut(|a, b| a.cohort_block == b.cohort_block) {
                    let shared = &self.shared[cohort_of(alike[0].cohort_block) as usize * COHORT..];
                    if shares(shared.iter().take(COHORT).sum::<f64>() > CLONAL * COHORT as f64) {
                        shared::find_spans(kernel, alike, shape, self.control)?;
                    } else {
                        alike.iter_mut().for_each(|piece| shared::own_spans(piece, shape.length));
                    }
                    cohort_blocks += 1;
                }
                let spans = pieces.iter().flat_map(|piece| &piece.spans);
                windows += spans.map(|span| u64::from(span.windows)).sum::<u64>() * self.settings.strands();
                // The smallest chunks suit whatever plan comes of the genomes that are yet to be read.
                let bits = if is_held {
                    Plan::new(windows, cohort_blocks, self.settings).position_bits
                } else {
                    CHUNK_BITS
                };
                merged::extend(&mut all, pieces, shape.length, bits);
                self.control.check()
            })?;
        }
        let blocks = if is_held { cohort_blocks } else { all.chunks.len() as u64 };
        Ok((Plan::new(windows, blocks, self.settings), Dna::from_words(all.words), all.chunks))
    }
}
