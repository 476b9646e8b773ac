//! Distant Joining: a small, diverse subset of sequences.

mod align;
mod alphabet;
mod joining;
mod metric;
mod strands;

pub use alphabet::Alphabet;
pub use joining::{Plan, Subset, choose};
pub use metric::{Aligned, Matrix, Metric, Unaligned};
