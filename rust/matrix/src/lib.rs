//! Whole distance matrices: reading their plain text forms, and neighbour joining.

mod joining;
mod search;
mod text;
mod triangle;

pub use joining::{Edge, join_neighbours};
pub use text::{Plain, read_plain};
pub use triangle::Triangle;
