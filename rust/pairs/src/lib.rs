//! What every method says of pairs of samples: the evidence, the estimates made from it, and their text.

mod evidence;
mod found;
mod model;
mod number;
mod pairs;
mod rule;
mod stretches;
mod table;
mod writer;

pub use evidence::{Estimator, Evidence};
pub use found::Found;
pub use model::{Measure, Model, Noise, Shares, Tally, log_det};
pub use number::push_number;
pub use pairs::{Pairs, Shard};
pub use rule::{Expected, Judged, Member, Rank, Rule, Standing};
pub use stretches::{Labels, Stretches};
pub use table::{Caveat, Estimate, Example, Examples, Table};
pub use writer::{Format, Selection, Writer};
