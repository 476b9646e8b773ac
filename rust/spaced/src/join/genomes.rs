//! Where the join gets its genomes.

use pyspam_dna::Dna;
use pyspam_runtime::Result;
use rayon::prelude::*;

#[derive(Clone, Copy)]
pub enum Genomes<'a> {
    Held(&'a [&'a Dna]),
    /// They are read a few at a time, and let go.
    Stored {
        lengths: &'a [usize],
        read: &'a (dyn Fn(usize) -> Result<Dna> + Sync),
    },
}

impl Genomes<'_> {
    pub(super) fn lengths(&self) -> Vec<usize> {
        match self {
            Self::Held(all) => all.iter().map(|dna| dna.len()).collect(),
            Self::Stored { lengths, .. } => lengths.to_vec(),
        }
    }

    pub(super) fn with<T>(&self, numbers: &[usize], work: impl FnOnce(&[&Dna]) -> Result<T>) -> Result<T> {
        match self {
            Self::Held(all) => work(&numbers.iter().map(|&number| all[number]).collect::<Vec<_>>()),
            Self::Stored { read, .. } => {
                let read: Vec<Dna> = numbers.par_iter().map(|&number| read(number)).collect::<Result<_>>()?;
                work(&read.iter().collect::<Vec<_>>())
            }
        }
    }
}
