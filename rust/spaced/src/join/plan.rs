//! How the hash range is cut into passes, buckets and digests.

use std::ops::Range;

use crate::Settings;

/// With this many windows, a bucket's working set stays within a second-level cache of 1 MB.
const BUCKET_WINDOWS: u64 = 4_000;
/// The scan writes to every bucket of a pass by turns, which slows down beyond this many.
const MAX_PASS_BUCKETS: u64 = 1 << 14;
/// A chunk lists about `1 << CHUNK_BITS` windows over all passes, and grows only while this many remain.
pub const CHUNK_BITS: u32 = 20;
const MIN_CHUNKS: u64 = 32;

/// The top `bucket_bits` of a 32-bit hash name its bucket, and the next `digest_bits` are its *digest*. Equal
/// words have equal digests; unequal ones that share a digest are told apart when they are scored.
///
/// A *place* is 32 bits: from the top, the digest, a position of `position_bits` within a chunk, and 1 for
/// the reverse strand.
pub struct Plan {
    pub bucket_bits: u32,
    pub digest_bits: u32,
    pub position_bits: u32,
    hashes: Range<u64>,
    pass_buckets: usize,
}

/// A range of buckets, which in the lists of a pass are numbered from 0, and the hashes wanted from them.
pub struct Pass {
    pub first: usize,
    pub buckets: usize,
    pub hashes: Range<u64>,
}

impl Pass {
    /// The extra bucket for words that are their own reverse complement.
    pub fn palindromes(&self) -> usize {
        self.buckets
    }
}

impl Plan {
    /// `windows` counts all, whatever their hash, and `blocks` is the bootstrap's, each with chunks of its own.
    pub fn new(windows: u64, blocks: u64, settings: &Settings) -> Self {
        let windows = windows.max(1);
        let hash_bits = (2 * settings.pattern.weight() as u32).min(32);
        let log2_up = |count: u64| count.next_power_of_two().ilog2();
        let bucket_bits = log2_up(windows.div_ceil(BUCKET_WINDOWS)).min(hash_bits).min(24);
        let digest_bits =
            (31 - CHUNK_BITS).min(hash_bits - bucket_bits).min(log2_up(windows >> bucket_bits) + 1);
        let position_bits = (CHUNK_BITS + settings.sparseness().ilog2())
            .min(log2_up(windows / MIN_CHUNKS))
            .clamp(CHUNK_BITS, 31 - digest_bits);
        Self::with_passes([bucket_bits, digest_bits, position_bits], windows, blocks, settings)
    }

    /// For genomes of these lengths that are listed apart. Most digests of the largest stay empty.
    pub fn for_chosen(lengths: impl ExactSizeIterator<Item = u64> + Clone, settings: &Settings) -> Self {
        let wanted = lengths.clone().max().unwrap_or(0).next_power_of_two().ilog2() + 2;
        let bits = wanted.min(2 * settings.pattern.weight() as u32).min(32);
        let digest_bits = bits.min(31 - CHUNK_BITS);
        Self::with_passes(
            [bits - digest_bits, digest_bits, CHUNK_BITS],
            lengths.clone().sum(),
            lengths.len() as u64,
            settings,
        )
    }

    fn with_passes(
        [bucket_bits, digest_bits, position_bits]: [u32; 3],
        windows: u64,
        blocks: u64,
        settings: &Settings,
    ) -> Self {
        let mut plan =
            Self { bucket_bits, digest_bits, position_bits, hashes: settings.hashes(), pass_buckets: 0 };
        // A bucket takes 8 bytes for each window, and 4 in each chunk.
        let bucket_bytes = ((8 * windows) >> bucket_bits) + 4 * ((windows >> position_bits) + blocks);
        let buckets = plan.buckets().len() as u64;
        let passes = (bucket_bytes * buckets).div_ceil(settings.pass_bytes.max(1) as u64).max(1);
        plan.pass_buckets = buckets.div_ceil(passes).clamp(1, MAX_PASS_BUCKETS) as usize;
        plan
    }

    /// The buckets that hold a wanted hash.
    pub fn buckets(&self) -> Range<usize> {
        let size = 1 << (32 - self.bucket_bits);
        if self.hashes.is_empty() {
            return 0..0;
        }
        (self.hashes.start / size) as usize..self.hashes.end.div_ceil(size) as usize
    }

    pub fn digests(&self) -> usize {
        1 << self.digest_bits
    }

    pub fn passes(&self) -> impl Iterator<Item = Pass> {
        let bound = |bucket: usize| {
            ((bucket as u64) << (32 - self.bucket_bits)).clamp(self.hashes.start, self.hashes.end)
        };
        self.buckets().step_by(self.pass_buckets).map(move |first| {
            let buckets = self.pass_buckets.min(self.buckets().end - first);
            Pass { first, buckets, hashes: bound(first)..bound(first + buckets) }
        })
    }
}
