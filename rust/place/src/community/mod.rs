//! From placed reads to what is in each sample: [`naming`] gives a read its lineage, [`Census`] adds up the reads of
//! each sample, and [`unifrac`] compares the samples.

mod census;
mod naming;
mod rank;
mod unifrac;

pub use census::Census;
pub use naming::{Namer, Taxon};
