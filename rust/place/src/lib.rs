//! Flat trees, and the placement of reads on them.

mod newick;
mod tree;

pub use newick::{parse_newick, push_label};
pub use tree::{Node, Tree};
