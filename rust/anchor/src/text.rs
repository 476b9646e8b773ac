//! Both strands of a subject, and comparing them with a query 32 bases at a time.

use pyspam_dna::{Dna, reverse_bases};

/// The subject, then its reverse complement.
#[derive(Default)]
pub struct Text {
    pub dna: Dna,
    /// The end of each run. No match goes past one.
    pub ends: Vec<u32>,
}

impl Text {
    pub fn new(subject: &Dna) -> Self {
        let length = subject.len();
        let mut words = subject.words()[..length.div_ceil(32)].to_vec();
        words.resize((2 * length).div_ceil(32) + 1, 0);
        for start in (0..length).step_by(32) {
            let (count, to) = (32.min(length - start), 2 * length - start - 32.min(length - start));
            let bits = u128::from(reverse_bases(!subject.bits(start)) >> (64 - 2 * count)) << (2 * (to % 32));
            words[to / 32] |= bits as u64;
            words[to / 32 + 1] |= (bits >> 64) as u64;
        }
        let mut ends: Vec<u32> =
            subject.runs().flat_map(|run| [run.end as u32, (2 * length - run.start) as u32]).collect();
        ends.sort_unstable();
        Self { dna: Dna::from_words(words), ends }
    }

    pub fn len(&self) -> usize {
        self.ends.last().map_or(0, |&end| end as usize)
    }

    #[inline(always)]
    pub fn run_end(&self, position: usize) -> usize {
        self.ends[self.ends.partition_point(|&end| end as usize <= position)] as usize
    }
}

/// How many bases agree from these two positions on, up to `limit`.
#[inline(always)]
pub fn common_length(first: &Dna, a: usize, second: &Dna, b: usize, limit: usize) -> usize {
    // Steps of 128 bases are a few vector operations, and end with fewer mispredicted branches.
    let block = |dna: &Dna, position: usize| -> [u64; 4] {
        let (words, shift) = (&dna.words()[position / 32..][..5], 2 * (position % 32));
        std::array::from_fn(|i| words[i] >> shift | words[i + 1] << 1 << (63 - shift))
    };
    let mut length = 0;
    while length < limit {
        let (x, y) = (block(first, a + length), block(second, b + length));
        let differences: [u64; 4] = std::array::from_fn(|i| x[i] ^ y[i]);
        if differences.iter().fold(0, |any, bits| any | bits) != 0 {
            let bit = differences
                .iter()
                .rev()
                .fold(0, |later, bits| if *bits == 0 { 64 + later } else { bits.trailing_zeros() });
            return limit.min(length + bit as usize / 2);
        }
        length += 128;
    }
    limit
}
