//! A short stretch of DNA in one integer.

use pyspam_dna::{Dna, reverse_bases};

/// Two bits a base, the first lowest, and a set bit after the last. With up to 47 bases, it leaves 32 bits for a count.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Word(pub u128);

impl Word {
    #[inline(always)]
    pub fn len(self) -> usize {
        (127 - self.0.leading_zeros() as usize) / 2
    }

    /// The other strand.
    #[inline(always)]
    pub fn reversed(self) -> Self {
        let low = u128::from(reverse_bases(!self.0 as u64));
        let high = u128::from(reverse_bases(!(self.0 >> 64) as u64));
        Self(((low << 64 | high) >> 1 | 1 << 127) >> (127 - 2 * self.len()))
    }

    #[inline(always)]
    pub fn canonical(self) -> Self {
        let other = self.reversed();
        std::hint::select_unpredictable(other.0 < self.0, other, self)
    }

    /// The first `k` bases, at most 31.
    pub fn head(self, k: usize) -> Self {
        Self(u128::from(self.0 as u64 & ((1 << (2 * k)) - 1) | 1 << (2 * k)))
    }

    pub fn code(self, position: usize) -> u8 {
        (self.0 >> (2 * position)) as u8 & 3
    }

    #[inline(always)]
    pub fn hash(self) -> u64 {
        let folded = (self.0 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ (self.0 >> 64) as u64;
        (folded ^ folded >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    }
}

const WORDS: usize = 36;

/// Both strands of a stretch, from which a canonical word is cut with two loads.
pub struct Strands {
    start: usize,
    forward: [u8; 512 + 16],
    back: [u8; 512 + 16],
}

impl Strands {
    pub const BASES: usize = 32 * WORDS;

    /// The stretch from `start`, a multiple of 32.
    #[inline(always)]
    pub fn new(dna: &Dna, start: usize) -> Self {
        let mut strands = Self { start, forward: [0; _], back: [0; _] };
        for (index, &word) in dna.words()[start / 32..][..WORDS].iter().enumerate() {
            strands.forward.as_chunks_mut().0[index] = word.to_le_bytes();
            strands.back.as_chunks_mut().0[WORDS - 1 - index] = reverse_bases(!word).to_le_bytes();
        }
        strands
    }

    #[inline(always)]
    pub fn canonical(&self, position: usize, length: usize) -> Word {
        static ENDS: [u128; 64] = {
            let (mut ends, mut length) = ([0; 64], 0);
            while length < 64 {
                ends[length] = 1 << (2 * length);
                length += 1;
            }
            ends
        };
        let (at, end) = (position - self.start, ENDS[length % 64]);
        let forward = load(&self.forward, at) & (end - 1);
        let back = load(&self.back, Self::BASES - at - length) & (end - 1);
        Word(std::hint::select_unpredictable(back < forward, back, forward) | end)
    }
}

/// The remainder changes nothing, but spares a check of the bounds.
#[inline(always)]
fn load(bytes: &[u8; 512 + 16], at: usize) -> u128 {
    u128::from_le_bytes(bytes[at / 4 % 512..][..16].as_chunks().0[0]) >> (2 * (at % 4))
}
