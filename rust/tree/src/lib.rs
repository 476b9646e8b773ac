//! Trees in one array: reading and writing Newick, neighbour joining, and adding leaves by least squares.

mod backbone;
mod joining;
mod least_squares;
mod newick;
mod search;
mod tree;
mod triangle;

pub use backbone::Backbone;
pub use joining::{Edge, join_neighbours};
pub use least_squares::{Moments, Point, least_squares};
pub use newick::parse_newick;
pub use tree::{Node, Tree, can_be_bare, push_label};
pub use triangle::Triangle;
