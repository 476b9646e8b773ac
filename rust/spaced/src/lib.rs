//! Filtered spaced-word matches (Leimeister, Sohrabi-Jahromi and Morgenstern 2017), for all pairs at once.

mod design;
mod estimate;
mod hash;
mod join;
pub mod kernel;
mod pattern;
mod scores;
mod settings;
mod skim;
mod weights;
pub mod window;

pub use estimate::{Profile, SpacedEstimator, filter_separates};
pub use join::{Compared, Genomes, Joined, Wanted, compare_chosen, join, thin};
pub use pattern::Pattern;
pub use scores::{Bin, by_score};
pub use settings::Settings;
pub use skim::{PatternShape, SHAPES, Skim, skim};
