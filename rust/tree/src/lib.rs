//! Trees in one array: reading and writing Newick, and neighbour joining.

mod joining;
mod newick;
mod search;
mod tree;
mod triangle;

pub use joining::{Edge, join_neighbours};
pub use newick::parse_newick;
pub use tree::{Node, Tree, can_be_bare, push_label};
pub use triangle::Triangle;
