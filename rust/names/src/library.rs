//! The references' different sequences, and the pieces that hold each word.

use std::ops::Range;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Error, Result};
use rayon::prelude::*;

/// A longer reference is cut into pieces of half this length, which overlap by a quarter.
pub const LONGEST: usize = 5000;
/// The length of a word and the one in how many that is kept, for up to so many bases.
const WORDS: [(usize, [u32; 2]); 4] =
    [(12_000_000, [10, 1]), (60_000_000, [12, 3]), (400_000_000, [14, 6]), (usize::MAX, [14, 10])];

pub struct Library {
    /// The length of a word, and the one in how many that is kept.
    pub words: [u32; 2],
    /// The pieces end to end, 16 bases to a number, each from a number of its own on.
    pub bases: Vec<u32>,
    /// For each piece: where it starts among those numbers, its length, and where its labels end.
    pub pieces: Vec<[u32; 3]>,
    /// For each reference that a piece is from: its taxon and its number.
    pub labels: Vec<[u32; 2]>,
    /// Where the pieces with each hash of a word start and end.
    pub starts: Vec<u32>,
    pub holders: Vec<u32>,
}

impl Library {
    pub fn new(references: &[(&Dna, u32)], control: &Control) -> Result<Self> {
        let cut = |(number, &(dna, taxon)): (usize, &(&Dna, u32))| {
            let (length, step) =
                if dna.len() <= LONGEST { (LONGEST, LONGEST) } else { (LONGEST / 2, LONGEST * 3 / 8) };
            let piece = |start: usize| {
                let end = dna.len().min(start + length);
                let word = |at: usize| dna.bits(at) as u32 & u32::MAX >> (32 - 2 * (end - at).min(16));
                (
                    (start..end).step_by(16).map(word).collect::<Vec<_>>(),
                    (end - start) as u32,
                    [taxon, number as u32],
                )
            };
            (0..dna.len().saturating_sub(length - step)).step_by(step).map(piece).collect::<Vec<_>>()
        };
        let mut all: Vec<_> =
            references.par_iter().enumerate().filter(|(_, each)| each.1 > 0).flat_map_iter(cut).collect();
        // Like sequences come to lie together, and the order of the input has no say.
        all.par_sort_unstable();
        let total: usize = all.iter().map(|piece| piece.1 as usize).sum();
        let words = WORDS.iter().find(|(most, _)| total <= *most).expect("the last takes all").1;
        if total / words[1] as usize > i32::MAX as usize {
            return Err(Error::Input(
                "the references have too many bases to name reads by; give fewer".into(),
            ));
        }
        let (mut bases, mut pieces, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for same in all.chunk_by(|a, b| (&a.0, a.1) == (&b.0, b.1)) {
            labels.extend(same.iter().map(|piece| piece.2));
            pieces.push([bases.len() as u32, same[0].1, labels.len() as u32]);
            bases.extend(&same[0].0);
        }
        drop(all);
        let buckets = (total / words[1] as usize / 4).next_power_of_two().clamp(1 << 12, 1 << 24);
        let mut library =
            Self { words, bases, pieces, labels, starts: vec![0; buckets + 1], holders: Vec::new() };
        library.list_holders(control)?;
        Ok(library)
    }

    /// The words of some pieces are found in parallel, once to count them and once to list them.
    fn list_holders(&mut self, control: &Control) -> Result<()> {
        const BATCH: usize = 4096;
        let (mut ends, mut holders) = (vec![0_u32; self.starts.len()], Vec::new());
        control.begin(2 * self.pieces.len() as u64);
        for is_listing in [false, true] {
            for first in (0..self.pieces.len()).step_by(BATCH) {
                let words = |codes: &mut Vec<u8>, piece| {
                    self.unpack(piece, codes);
                    self.buckets(codes)
                };
                let batch: Vec<_> = (first..self.pieces.len().min(first + BATCH))
                    .into_par_iter()
                    .map_init(Vec::new, words)
                    .collect();
                for (buckets, piece) in batch.iter().zip(first as u32..) {
                    for &bucket in buckets {
                        if is_listing {
                            holders[ends[bucket as usize + 1] as usize] = piece;
                        }
                        ends[bucket as usize + 1] += 1;
                    }
                }
                control.advance(batch.len() as u64)?;
            }
            if !is_listing {
                let mut total = 0;
                ends.iter_mut().for_each(|end| total += std::mem::replace(end, total));
                holders = vec![0; total as usize];
            }
        }
        (self.starts, self.holders) = (ends, holders);
        Ok(())
    }

    /// Those of the kept words, which are the same on both strands.
    pub fn buckets(&self, codes: &[u8]) -> Vec<u32> {
        let [length, sparsity] = self.words;
        let (mask, limit, size) =
            ((1_u32 << (2 * length)) - 1, u32::MAX / sparsity, self.starts.len() as u32 - 1);
        let (mut found, mut count, mut ahead, mut behind, mut run) =
            (vec![0; codes.len() + 1], 0, 0_u32, 0_u32, 0);
        for code in codes.iter().map(|&code| u32::from(code)) {
            run = if code < 4 { run + 1 } else { 0 };
            (ahead, behind) = ((ahead << 2 | code & 3) & mask, behind >> 2 | (!code & 3) << (2 * length - 2));
            let hash = u64::from(ahead.min(behind) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            found[count] = (hash >> 17) as u32 & (size - 1);
            count += usize::from(run >= length && (hash >> 32) as u32 <= limit);
        }
        found.truncate(count);
        found
    }

    pub fn holders_of(&self, bucket: u32) -> &[u32] {
        &self.holders[self.starts[bucket as usize] as usize..self.starts[bucket as usize + 1] as usize]
    }

    pub fn packed(&self, piece: usize) -> (&[u32], usize) {
        let [start, length, _] = self.pieces[piece].map(|each| each as usize);
        (&self.bases[start..start + length.div_ceil(16)], length)
    }

    #[inline(always)]
    pub fn unpack(&self, piece: usize, codes: &mut Vec<u8>) {
        let (words, length) = self.packed(piece);
        codes.resize(16 * words.len(), 0);
        for (codes, word) in codes.as_chunks_mut::<16>().0.iter_mut().zip(words) {
            *codes = std::array::from_fn(|at| (word >> (2 * at)) as u8 & 3);
        }
        codes.truncate(length);
    }

    pub fn label_range(&self, piece: usize) -> Range<usize> {
        piece.checked_sub(1).map_or(0, |before| self.pieces[before][2] as usize)
            ..self.pieces[piece][2] as usize
    }
}
