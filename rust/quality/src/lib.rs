//! What a sample is, and what is wrong with it.
//!
//! Each sample is [`examine`]d alone as it is read, which gives its [`Traits`]. Their [`verdicts`] then follow from
//! those of the whole cohort, without any comparison of pairs.

mod flags;
mod reduce;
mod relatives;
mod sequencing;
mod signature;
mod traits;

pub use flags::{COMPLETE, Described, Flag, Mixture, Verdict, verdicts};
pub use reduce::{Findings, RawReads, examine};
pub use sequencing::Sequencing;
pub use traits::{Kind, Traits};

/// Samples in memory, with what was found out about each.
pub type Cohort = pyspam_input::Loaded<Findings>;
