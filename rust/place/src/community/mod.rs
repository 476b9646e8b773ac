//! What is in each sample: [`Census`] adds up its reads, and [`unifrac`] compares the samples.

mod census;
mod unifrac;

pub use census::Census;
