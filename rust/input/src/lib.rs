//! From the bytes of files to samples of packed DNA.
//!
//! A [`Location`] is opened and decoded, its lines are parsed into [`Records`], and [`load`] packs those into samples.

mod decode;
mod formats;
mod gzip;
mod lengths;
mod lines;
mod loader;
mod location;
mod mates;
mod qualities;
mod record;
mod records;
mod samples;
mod sketched;
mod sniff;
mod stream;
mod zip;

pub use decode::read_bytes;
pub use lengths::{Composition, Nature};
pub use loader::{Examine, load};
pub use location::Location;
pub use mates::{merge_mates, other_strand, shared_name};
pub use qualities::LowQualityBases;
pub use record::Record;
pub use records::{Records, sequence_format};
pub use samples::{Loaded, Reading, Sample, Size, Source};
pub use sketched::Sketched;
pub use sniff::{Glimpse, first_records, is_empty};
pub use zip::Member;
