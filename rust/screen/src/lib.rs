//! A quick look at which samples may be close, so that only those are compared.
//!
//! Each sample has sparse [`markers`]. An [`Index`] lists the holders of each in a sketch. What two
//! samples share is a [`Shared`], which bounds their distance from below.

mod index;
mod markers;
mod pairs;
mod shared;
mod stored;

pub use index::{Entry, Index};
pub use markers::{Marker, markers};
pub use pairs::shared_by_pairs;
pub use shared::{Margin, Shared};
pub use stored::Stored;
