//! The placement of reads on a tree (Blanke and Morgenstern 2021).

mod array;
mod community;
mod compact;
mod graft;
mod heuristics;
mod index;
mod layout;
mod likelihood;
mod matches;
mod mates;
mod names;
mod placement;
mod placer;
mod reads;
mod report;
mod stored;
mod words;

pub use community::Census;
pub use graft::Graft;
pub use layout::least_bytes;
pub use likelihood::{Outcome, Pruning, RowLimits, fitted_tuning};
pub use names::Clashes;
pub use placement::{Placement, Row};
pub use placer::{Mode, Options, Placer, Settings};
pub use reads::{Batch, ReadOptions, ReadSource, Reads, Work};
pub use report::TABLE_COLUMNS;
pub use stored::checksum_of;
