//! SNPs through a reference: each sample is aligned once, and all pairs follow from the [`Call`]s.
//!
//! [`Sites`] turns the calls around, to go by position, and [`Counts`] sweeps over those. Counts through a reference are
//! nearly a lower bound for a pair's own, so they are also the screen that [`search`] uses.

mod bounds;
mod call;
mod counts;
mod reference;
mod search;
mod sites;

pub use call::{Call, Caller, intersection, without};
pub use counts::Counts;
pub use reference::Reference;
pub use search::{Earlier, Wanted, search};
pub use sites::{Column, Sites};
