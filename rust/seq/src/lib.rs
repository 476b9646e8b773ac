//! What every method shares: files become samples of packed DNA, and tallies become distances.

mod control;
mod decode;
mod distinct;
mod dna;
mod error;
mod evidence;
mod formats;
mod gzip;
mod lines;
mod memory;
mod model;
mod number;
mod oddities;
mod packed;
mod pairs;
mod records;
mod samples;
mod sequencing;
mod simd;
mod stretches;
mod table;
mod writer;
mod zip;

pub use control::Control;
pub use decode::read_bytes;
pub use distinct::{Distinct, Key};
pub use dna::{AMBIGUOUS, Dna, base_code, reverse_bases};
pub use error::{Error, Result};
pub use evidence::{Estimator, Evidence};
pub use memory::with_huge_pages;
pub use model::{Measure, Model, Tally, log_det};
pub use number::push_number;
pub use oddities::{Oddities, Share};
pub use packed::{Packed, checksum, pack, unpack};
pub use pairs::Pairs;
pub use records::{Record, Records, sequence_format};
pub use samples::{Loaded, Reading, Reduce, Sample, Source, load};
pub use sequencing::{Doubts, Nature, Noise, Sequencing};
#[cfg(target_arch = "x86_64")]
pub use simd::{Avx2, Avx512};
pub use simd::{InstructionSet, Portable, Simd, prefetch};
pub use stretches::{Labels, Stretches};
pub use table::{Caveat, Estimate, Table};
pub use writer::{Format, Selection, Writer};
pub use zip::shown;
