//! Gathering the markers of a sketch that is being made.

use pyspam_dna::unpack;
use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use crate::{Entry, Index, Marker, Stored, markers};

#[derive(Default)]
pub struct Indexer(Vec<Entry>);

impl Indexer {
    /// Takes the packed DNA of the samples with these numbers, and tells how many markers each has.
    pub fn add(&mut self, numbers: &[u32], blobs: &[&[u8]], control: &Control) -> Vec<usize> {
        let found: Vec<_> =
            blobs.par_iter().map(|blob| markers(&unpack(blob).unwrap_or_default(), control.simd())).collect();
        for (markers, &sample) in found.iter().zip(numbers) {
            self.0.extend(markers.iter().map(|&Marker { key, flanks }| Entry { key, flanks, sample }));
        }
        found.iter().map(Vec::len).collect()
    }

    /// Takes the markers of those samples of another sketch that have a number.
    pub fn copy(&mut self, index: &Stored, numbers: &[Option<u32>], control: &Control) -> Result<()> {
        index.entries(numbers, &mut self.0, control)
    }

    pub fn finish(self) -> Index {
        Index::new(self.0)
    }
}
