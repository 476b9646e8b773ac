//! A quick look at which samples may be close, so that only those are compared.
//!
//! Each sample has sparse [`markers`]. An [`Index`] lists the holders of each in a sketch. What two
//! samples share is a [`Shared`], which bounds their distance from below.

mod index;
mod indexer;
mod markers;
mod pairs;
mod screen;
mod shared;
mod stored;

pub use index::{Entry, Index};
pub use indexer::Indexer;
pub use markers::{Marker, markers};
pub use screen::{Bounds, Screen};
pub use shared::Shared;
pub use stored::Stored;
