//! Filtered spaced-word matches (Leimeister, Sohrabi-Jahromi and Morgenstern 2017), for all pairs at once.

mod chance;
mod design;
mod estimate;
mod join;
pub mod kernel;
mod pattern;
pub mod window;

pub use chance::filter_separates;
pub use estimate::estimate;
pub use join::{Joined, Settings, join};
pub use pattern::Pattern;
