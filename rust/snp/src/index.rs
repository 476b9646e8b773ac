//! The seeds of one genome, by their k-mers.

use pyspam_runtime::prefetch;

use crate::Genome;
use crate::marks::{canonical, hash};

/// A slot holds a position plus 1 in its low bits, and in the others part of the k-mer's hash.
pub struct Index<'a> {
    pub genome: Genome<'a>,
    slots: Vec<u32>,
    positions: u32,
}

impl<'a> Index<'a> {
    pub fn new(genome: Genome<'a>) -> Self {
        let seeds: usize = genome.marks.seeds.iter().map(|word| word.count_ones() as usize).sum();
        let positions = u32::MAX >> (genome.dna.len() as u32 | 1).leading_zeros();
        let mut index = Self { genome, slots: vec![0; 3 * seeds + 1], positions };
        for (word, mut bits) in genome.marks.seeds.iter().copied().enumerate() {
            while bits != 0 {
                let position = 64 * word + bits.trailing_zeros() as usize;
                let (mut slot, tag) = index.home(canonical(genome.dna, position).0);
                while index.slots[slot] != 0 {
                    slot = index.after(slot);
                }
                index.slots[slot] = tag | (position as u32 + 1);
                bits &= bits - 1;
            }
        }
        index
    }

    #[inline(always)]
    fn home(&self, kmer: u64) -> (usize, u32) {
        let hash = hash(kmer);
        ((((hash >> 32) * self.slots.len() as u64) >> 32) as usize, hash as u32 & !self.positions)
    }

    #[inline(always)]
    fn after(&self, slot: usize) -> usize {
        if slot + 1 == self.slots.len() { 0 } else { slot + 1 }
    }

    #[inline(always)]
    pub fn prefetch(&self, kmer: u64) {
        prefetch(&self.slots, self.home(kmer).0);
    }

    /// Where the canonical k-mer starts, and whether it is on the reverse strand there.
    #[inline(always)]
    pub fn find(&self, kmer: u64) -> Option<(usize, bool)> {
        let (mut slot, tag) = self.home(kmer);
        while self.slots[slot] != 0 {
            if self.slots[slot] & !self.positions == tag {
                let position = (self.slots[slot] & self.positions) as usize - 1;
                let (found, reverse) = canonical(self.genome.dna, position);
                if found == kmer {
                    return Some((position, reverse));
                }
            }
            slot = self.after(slot);
        }
        None
    }
}
