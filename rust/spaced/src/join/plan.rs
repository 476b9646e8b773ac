//! How the hash range is cut into passes, buckets and digests.

use super::Settings;

/// With this many windows, a bucket's working set stays within a second-level cache of 1 MB.
const BUCKET_WINDOWS: u64 = 4_000;
/// The scan writes to every bucket of a pass by turns, which slows down beyond this many.
const MAX_PASS_BUCKETS: u64 = 1 << 14;

/// The top `bucket_bits` of a 32-bit hash name its bucket, and the next `digest_bits` are its *digest*. Equal
/// words have equal digests; unequal ones that share a digest are told apart when they are scored.
///
/// A *place* is 32 bits: from the top, the digest, a position of `position_bits` within a chunk, and 1 for
/// the reverse strand.
pub struct Plan {
    pub bucket_bits: u32,
    pub digest_bits: u32,
    pub position_bits: u32,
    pass_buckets: usize,
}

/// A range of buckets. In the lists of a pass they are numbered from 0.
pub struct Pass {
    pub first: usize,
    pub buckets: usize,
}

impl Pass {
    /// The extra bucket for words that are their own reverse complement.
    pub fn palindromes(&self) -> usize {
        self.buckets
    }
}

impl Plan {
    pub fn new(windows: u64, position_bits: u32, settings: &Settings) -> Self {
        let windows = windows.max(1);
        let hash_bits = (2 * settings.pattern.weight() as u32).min(32);
        let log2_up = |count: u64| count.next_power_of_two().ilog2();
        let bucket_bits = log2_up(windows.div_ceil(BUCKET_WINDOWS)).min(hash_bits).min(24);
        let digest_bits =
            (31 - position_bits).min(hash_bits - bucket_bits).min(log2_up(windows >> bucket_bits) + 1);
        let passes = (8 * windows).div_ceil(settings.pass_bytes.max(1) as u64);
        let pass_buckets = (1_u64 << bucket_bits).div_ceil(passes).min(MAX_PASS_BUCKETS) as usize;
        Self { bucket_bits, digest_bits, position_bits, pass_buckets }
    }

    pub fn buckets(&self) -> usize {
        1 << self.bucket_bits
    }

    pub fn digests(&self) -> usize {
        1 << self.digest_bits
    }

    pub fn passes(&self) -> impl Iterator<Item = Pass> {
        let (all, step) = (self.buckets(), self.pass_buckets);
        (0..all).step_by(step).map(move |first| Pass { first, buckets: step.min(all - first) })
    }
}
