//! What is in each sample: [`Census`] adds up its reads, and [`unifrac`] compares the samples. [`Opinion`]
//! adds to the names of reads what the tree says.

mod census;
mod opinion;
mod rank;
mod unifrac;

pub use census::Census;
pub(crate) use opinion::Opinion;
