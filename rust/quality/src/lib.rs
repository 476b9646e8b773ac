//! What a sample is, and what is wrong with it.

mod oddities;
mod reduce;
mod sequencing;

pub use oddities::{Between, Mixture, Oddities, PlasmidLimits};
pub use reduce::reduce;
pub use sequencing::Sequencing;

/// Samples in memory, with what was found out about those that were raw reads.
pub type Cohort = pyspam_input::Loaded<Sequencing>;
