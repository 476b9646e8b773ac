//! What every job needs to run: threads, progress, errors, memory and the choice of instruction set.

mod control;
mod distinct;
mod error;
mod memory;
mod simd;

pub use control::Control;
pub use distinct::{Distinct, Key};
pub use error::{Error, Result};
pub use memory::{release_freed_memory, with_huge_pages};
#[cfg(target_arch = "aarch64")]
pub use simd::Neon;
#[cfg(target_arch = "x86_64")]
pub use simd::{Avx2, Avx512};
pub use simd::{InstructionSet, Portable, Simd, prefetch};
