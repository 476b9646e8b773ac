//! Reading the plain text forms of whole distance matrices.

mod text;

pub use text::{Plain, read_plain};
