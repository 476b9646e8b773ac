//! DNA at two bits a base: in memory, with its contigs' names, and as sketches store it.

mod contigs;
mod dna;
mod letters;
mod packed;

pub use contigs::{Contig, Loci, Locus};
pub use dna::{Dna, bases_from, reverse_bases};
pub use letters::{AMBIGUOUS, base_code};
pub use packed::{checksum, pack, unpack};
