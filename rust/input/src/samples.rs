//! Samples, and the sources that they come from.

use pyspam_dna::{Dna, Loci};

use crate::{Composition, Location, LowQualityBases, Nature, Sketched};

#[derive(Debug, Clone)]
pub struct Sample {
    pub name: String,
    /// For the first row of an alignment whose name was cut at a space.
    pub whole_name: Option<String>,
    /// Where it came from, for messages.
    pub origin: String,
    pub dna: Dna,
    /// If they are wanted, for an assembly that was not stored in a sketch.
    pub loci: Option<Loci>,
    pub nature: Nature,
    pub composition: Composition,
    /// If qualities are wanted, and only until its reads have been reduced.
    pub low_quality: LowQualityBases,
}

#[derive(Debug, Clone, Copy)]
pub struct Size {
    pub bases: usize,
    pub runs: usize,
}

#[derive(Debug, Default, Clone, Copy)]
pub struct Reading {
    pub mask_lowercase: bool,
    /// A record's sample is named by its whole header, and not by the first word.
    pub whole_headers: bool,
    pub qualities: bool,
    pub loci: bool,
    /// Mates that overlap become one read.
    pub merges_mates: bool,
    /// In place of the guess.
    pub nature: Option<Nature>,
}

pub struct Loaded<F> {
    /// Their DNA is dropped once all of it together is past the limit.
    pub samples: Vec<Sample>,
    /// Of each, dropped or not.
    pub sizes: Vec<Size>,
    /// What [`crate::Examine`] returned for each.
    pub findings: Vec<F>,
    /// How many samples each source gave.
    pub counts: Vec<usize>,
    pub whole: bool,
    /// The files that hold no sequence, which gave no samples.
    pub empty_files: Vec<String>,
    /// The most that one thread's buffers held.
    pub buffer_bytes: usize,
    /// The most that it took, or would have taken, to reduce one sample of reads.
    pub reads_bytes: usize,
}

impl<F: Clone> Loaded<F> {
    /// Copies of some samples, each given by its set and its number there.
    pub fn picked(sets: &[&Self], chosen: &[(usize, usize)]) -> Self {
        Self {
            samples: chosen.iter().map(|&(set, at)| sets[set].samples[at].clone()).collect(),
            sizes: chosen.iter().map(|&(set, at)| sets[set].sizes[at]).collect(),
            findings: chosen.iter().map(|&(set, at)| sets[set].findings[at].clone()).collect(),
            counts: vec![1; chosen.len()],
            whole: sets.iter().all(|set| set.whole),
            empty_files: Vec::new(),
            buffer_bytes: 0,
            reads_bytes: 0,
        }
    }
}

#[derive(Debug, Clone)]
pub enum Source {
    /// One sample from all the records of these files.
    Files { name: String, paths: Vec<Location> },
    /// A sample for each record of this file.
    Records(Location),
    /// A sample for each different start of a record's name, up to the delimiter, in these files.
    Groups { paths: Vec<Location>, delimiter: String },
    /// One sample from contigs in memory.
    Memory { name: String, contigs: Vec<Vec<u8>> },
    /// One sample of a sketch. Without a nature, its runs tell that.
    Sketched { name: String, stored: Sketched, nature: Option<Nature> },
}

impl Source {
    /// Whether it can be given up halfway and read again.
    pub(crate) fn can_be_read_twice(&self) -> bool {
        match self {
            Self::Files { paths, .. } => paths.iter().all(Location::can_be_read_twice),
            Self::Memory { .. } | Self::Sketched { .. } => true,
            Self::Records(_) | Self::Groups { .. } => false,
        }
    }
}
