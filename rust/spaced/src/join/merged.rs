//! One array with just the bases that the spans need.
//!
//! Windows are fetched from it at random. Being small and on huge pages, it misses the caches and the address
//! translation buffers far less often than the genomes themselves would.

use std::ops::Range;

use pyspam_dna::Dna;
use pyspam_runtime::{release_freed_memory, with_huge_pages};

use super::chunk::{Chunk, Span};
use super::shared::Piece;

/// From this size on, the memory that the pieces held is worth giving back.
const MANY_WORDS: usize = 1 << 24;

#[derive(Default)]
pub struct Merged {
    pub words: Vec<u64>,
    pub chunks: Vec<Chunk>,
}

/// Adds chunks of up to `1 << position_bits` bases. `length` is a window's.
pub fn extend(
    Merged { words: all, chunks }: &mut Merged,
    pieces: Vec<Piece>,
    length: usize,
    position_bits: u32,
) {
    // Whole words are copied, so that no base has to be shifted.
    let mut copies: Vec<(&Dna, Range<usize>)> = Vec::new();
    let mut size = all.len();
    for piece in pieces {
        for (index, span) in piece.spans.iter().enumerate() {
            let start = piece.origin + span.range().start;
            let words = start / 32..(piece.origin + span.range().end + length - 1).div_ceil(32);
            let fits = |chunk: &Chunk| {
                chunk.cohort_block == piece.cohort_block
                    && 32 * (size + words.len()) <= chunk.origin + (1 << position_bits)
            };
            let fresh = !chunks.last().is_some_and(fits);
            if fresh {
                chunks.push(Chunk::new(piece.cohort_block, 32 * size));
            }
            match copies.last_mut() {
                Some((_, copied)) if !fresh && index > 0 && words.start <= copied.end => {
                    size += words.end - std::mem::replace(&mut copied.end, words.end);
                }
                _ => {
                    size += words.len();
                    copies.push((piece.dna, words.clone()));
                }
            }
            let chunk = chunks.last_mut().expect("one was pushed");
            let start = 32 * (size - words.len()) + start % 32 - chunk.origin;
            chunk.spans.push(Span { start: start as u32, ..*span });
        }
    }
    if all.capacity() == 0 {
        if size > MANY_WORDS {
            release_freed_memory();
        }
        *all = with_huge_pages(size + Dna::PADDING);
    }
    copies.into_iter().for_each(|(dna, range)| all.extend_from_slice(&dna.words()[range]));
}
