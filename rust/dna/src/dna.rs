//! DNA at two bits a base.

use std::ops::Range;

use pyspam_runtime::{InstructionSet, Simd, dispatch};

use crate::letters::{Packer, base_code, is_base};

/// The unambiguous bases of a sample, end to end. Base `i` is bits `2 * (i % 32)` and up of word `i / 32`.
///
/// A *run* is a stretch without an ambiguous letter or a contig's end. No window or anchor leaves its run.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Dna {
    /// Always followed by `PADDING` words of zeros.
    words: Vec<u64>,
    run_ends: Vec<usize>,
    len: usize,
}

/// The 32 bases of a word in the opposite order.
#[inline(always)]
pub fn reverse_bases(bits: u64) -> u64 {
    let bits = bits.swap_bytes();
    let bits = (bits >> 4 & 0x0f0f_0f0f_0f0f_0f0f) | (bits & 0x0f0f_0f0f_0f0f_0f0f) << 4;
    (bits >> 2 & 0x3333_3333_3333_3333) | (bits & 0x3333_3333_3333_3333) << 2
}

impl Default for Dna {
    fn default() -> Self {
        Self { words: vec![0; Self::PADDING], run_ends: Vec::new(), len: 0 }
    }
}

impl Dna {
    /// Words after the last base, so that kernels may load whole blocks from any position.
    pub const PADDING: usize = 40;

    pub fn from_contigs<T: AsRef<[u8]>>(contigs: impl IntoIterator<Item = T>) -> Self {
        let (mut dna, simd) = (Self::default(), Simd::default());
        for contig in contigs {
            dna.push_contig(contig.as_ref(), false, simd);
        }
        dna
    }

    /// One run of packed bases, 32 to a word.
    pub fn from_words(mut words: Vec<u64>) -> Self {
        let len = 32 * words.len();
        words.resize(words.len() + Self::PADDING, 0);
        Self { words, run_ends: vec![len], len }
    }

    /// Runs of these lengths; `None` unless the words hold just their bases.
    pub fn from_runs(words: impl Iterator<Item = u64>, lengths: impl Iterator<Item = usize>) -> Option<Self> {
        let mut dna = Self { words: words.chain([0; Self::PADDING]).collect(), run_ends: Vec::new(), len: 0 };
        for length in lengths {
            dna.len = dna.len.checked_add(length)?;
            dna.end_run();
        }
        (dna.words.len() == dna.len.div_ceil(32) + Self::PADDING && dna.bits(dna.len) == 0).then_some(dna)
    }

    /// Appends a stretch of `other` as a run.
    pub fn push_run(&mut self, other: &Self, range: Range<usize>) {
        self.words.resize((self.len + range.len()).div_ceil(32) + Self::PADDING, 0);
        for start in range.clone().step_by(32) {
            let bases = (range.end - start).min(32);
            self.push_bits(other.bits(start) & u64::MAX >> (64 - 2 * bases), bases);
        }
        self.end_run();
    }

    /// One run of unambiguous codes.
    pub fn from_codes(codes: &[u8]) -> Self {
        let word = |codes: &[u8]| codes.iter().rev().fold(0, |word, &code| word << 2 | u64::from(code));
        let words = codes.chunks(32).map(word).chain([0; Self::PADDING]).collect();
        Self { words, run_ends: vec![codes.len()], len: codes.len() }
    }

    /// Appends a contig. Gaps are dropped; any other letter that is no base ends a run. Tells whether all were bases.
    pub fn push_contig(&mut self, letters: &[u8], mask_lowercase: bool, simd: Simd) -> bool {
        let fold = if mask_lowercase { 0xff } else { !0x20 };
        dispatch!(simd, set => set.run(#[inline(always)] || self.push_letters(set, letters, fold)))
    }

    #[inline(always)]
    fn push_letters(&mut self, packer: impl Packer, letters: &[u8], fold: u8) -> bool {
        let before = self.len;
        self.words.resize((self.len + letters.len()).div_ceil(32) + Self::PADDING, 0);
        let ((blocks, rest), mut last) = (letters.as_chunks::<32>(), [b'A'; 32]);
        for block in blocks {
            match packer.pack(block, fold) {
                Some(bits) => self.push_bits(bits, 32),
                None => self.push_slowly(block, fold),
            }
        }
        last[..rest.len()].copy_from_slice(rest);
        match packer.pack(&last, fold) {
            Some(bits) => self.push_bits(bits, rest.len()),
            None => self.push_slowly(rest, fold),
        }
        self.end_run();
        self.words.truncate(self.len.div_ceil(32) + Self::PADDING);
        self.len - before == letters.len()
    }

    fn push_slowly(&mut self, letters: &[u8], fold: u8) {
        for &letter in letters {
            if is_base(letter & fold) {
                self.push_bits(u64::from(base_code(letter)), 1);
            } else if letter != b'-' && letter != b'.' {
                self.end_run();
            }
        }
    }

    #[inline(always)]
    fn push_bits(&mut self, bits: u64, bases: usize) {
        let shifted = u128::from(bits) << (2 * (self.len % 32));
        self.words[self.len / 32] |= shifted as u64;
        self.words[self.len / 32 + 1] = (shifted >> 64) as u64;
        self.len += bases;
    }

    fn end_run(&mut self) {
        if self.len > self.run_ends.last().copied().unwrap_or(0) {
            self.run_ends.push(self.len);
        }
    }

    pub fn shrink_to_fit(&mut self) {
        self.words.shrink_to_fit();
        self.run_ends.shrink_to_fit();
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        8 * (self.words.len() + self.run_ends.len())
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The packed bases and their padding.
    #[inline(always)]
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// The 32 bases from `position` on.
    #[inline(always)]
    pub fn bits(&self, position: usize) -> u64 {
        let pair = &self.words[position / 32..position / 32 + 2];
        ((u128::from(pair[1]) << 64 | u128::from(pair[0])) >> (2 * (position % 32))) as u64
    }

    #[inline(always)]
    pub fn code(&self, position: usize) -> u8 {
        (self.words[position / 32] >> (2 * (position % 32))) as u8 & 3
    }

    /// Fills `codes`, a multiple of 32 long, with the bases from `start` on.
    #[inline(always)]
    pub fn unpack(&self, start: usize, codes: &mut [u8]) {
        for (block, start) in codes.chunks_mut(1024).zip((start..).step_by(1024)) {
            let mut packed = [[0; 8]; 32];
            let words = &self.words[start / 32..][..block.len() / 32 + 1];
            for (packed, (low, high)) in packed.iter_mut().zip(words.iter().zip(&words[1..])) {
                *packed = bases_from(*low, *high, start % 32).to_le_bytes();
            }
            for (four, &byte) in block.as_chunks_mut::<4>().0.iter_mut().zip(packed.as_flattened()) {
                let spread = (u32::from(byte) | u32::from(byte) << 12) & 0x000f_000f;
                *four = ((spread ^ spread << 6) & 0x0303_0303).to_le_bytes();
            }
        }
    }

    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.runs_from(0)
    }

    pub fn run_number(&self, position: usize) -> usize {
        self.run_ends.partition_point(|&end| end <= position)
    }

    /// The run that holds `position`, and those after it.
    pub fn runs_from(&self, position: usize) -> impl Iterator<Item = Range<usize>> + '_ {
        let first = self.run_number(position);
        (first..self.run_ends.len()).map(|i| if i == 0 { 0 } else { self.run_ends[i - 1] }..self.run_ends[i])
    }

    /// Asks for a position's base, and for the start of the list of runs. Any position is allowed.
    #[inline(always)]
    pub fn prefetch(&self, position: usize) {
        pyspam_runtime::prefetch(&self.words, position / 32);
        pyspam_runtime::prefetch(&self.run_ends, 0);
    }

    /// How many stretches of `length` bases lie within one run.
    pub fn windows(&self, length: usize) -> u64 {
        self.runs().map(|run| (run.len() + 1).saturating_sub(length) as u64).sum()
    }

    /// The share of G and C; a half if there are no bases.
    pub fn gc_share(&self) -> f64 {
        let strong = |word: &u64| u64::from(((word ^ word >> 1) & 0x5555_5555_5555_5555).count_ones());
        if self.is_empty() {
            0.5
        } else {
            self.words.iter().map(strong).sum::<u64>() as f64 / self.len as f64
        }
    }
}

/// The 32 bases that start `offset` bases into the first of two words. Unlike [`Dna::bits`], it is vectorised in a loop.
#[inline(always)]
pub fn bases_from(low: u64, high: u64, offset: usize) -> u64 {
    low >> (2 * offset) | high << 1 << (63 - 2 * offset)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn runs_spell_the_unambiguous_stretches(
            contigs in prop::collection::vec("([ACGTUacgt]{0,90}[NRY.-]{0,2}){0,3}", 0..4)
        ) {
            let dna = Dna::from_contigs(&contigs);
            let mut codes = vec![0; dna.len().next_multiple_of(32)];
            dna.unpack(0, &mut codes);
            let found: Vec<String> =
                dna.runs().map(|run| codes[run].iter().map(|&c| char::from(b"ACGT"[c as usize])).collect()).collect();
            let text = contigs.join("N").to_uppercase().replace('U', "T").replace(['-', '.'], "");
            let expected: Vec<&str> = text.split(['N', 'R', 'Y']).filter(|run| !run.is_empty()).collect();
            prop_assert_eq!(found, expected);
        }
    }
}
