//! Hashing every spaced word of a stretch of genome, and listing the positions by bucket.

use std::ops::Range;

use pyspam_dna::Dna;

use super::chunk::{Chunk, Span};
use super::half::{BLOCK, Half};
use super::plan::{Pass, Plan};
use super::room;
use super::sieve::Sieve;
use crate::Pattern;
use crate::hash::hash;
use crate::kernel::{Kernel, STRIP, UNWANTED};

/// If a pass wants at most one hash in this many, a [`Sieve`] first picks the likely windows.
const SPARSE: u64 = 16;

/// The merged DNA, and where a chunk's positions count from.
struct Bases<'a> {
    merged: &'a Dna,
    origin: usize,
}

/// One way to read a word as two halves.
struct Reading {
    halves: [Half; 2],
    /// `None` for a symmetric pattern. Its halves are the first half of the word on either strand, which
    /// between them cover the word. The smaller one picks the strand, and equal ones mark a palindrome.
    reverse: Option<bool>,
}

pub struct Scanner {
    readings: Vec<Reading>,
    length: usize,
    half_bits: u32,
    salt: u32,
    codes: Vec<u8>,
    holders: Vec<u32>,
    sieve: Box<Sieve>,
    /// The bucket, place and holders of each window found.
    found: [Vec<u32>; 3],
}

impl Scanner {
    pub fn new(pattern: &Pattern) -> Self {
        let (length, weight) = (pattern.length(), pattern.weight());
        let half = |part: Range<usize>, reverse: bool| Half {
            offsets: pattern.offsets()[part]
                .iter()
                .map(|&at| if reverse { length - 1 - at } else { at })
                .collect(),
            complement: reverse,
        };
        let (front, back) = (0..weight.div_ceil(2), weight.div_ceil(2)..weight);
        let strand = |reverse| Reading {
            halves: [half(front.clone(), reverse), half(back.clone(), reverse)],
            reverse: Some(reverse),
        };
        let readings = if pattern.is_symmetric() {
            vec![Reading { halves: [half(front.clone(), false), half(front.clone(), true)], reverse: None }]
        } else {
            vec![strand(false), strand(true)]
        };
        let codes = vec![0; BLOCK + length.next_multiple_of(32)];
        Self {
            readings,
            length,
            half_bits: 2 * front.len() as u32,
            // No word is sampled under every pattern, not even a run of one base.
            salt: pattern
                .offsets()
                .iter()
                .fold(0x68e3_1da4, |salt, &at| hash(salt, at as u32, 32, 0).rotate_left(11)),
            codes,
            holders: vec![0; BLOCK + STRIP],
            sieve: Sieve::new(),
            found: Default::default(),
        }
    }

    /// Lists the chunk's windows that belong to this pass.
    pub fn scan<K: Kernel>(&mut self, kernel: K, merged: &Dna, chunk: &mut Chunk, plan: &Plan, pass: &Pass) {
        let (mut found, mut spans) = (0, &chunk.spans[..]);
        while let Some(first) = spans.first() {
            // Spans go together while the gaps between them are short.
            let (start, mut end) = (first.start as usize, first.start as usize);
            let joins = |span: &&Span| {
                let joins = span.range().start <= end + STRIP && span.range().end <= start + BLOCK;
                end = if joins { span.range().end } else { end };
                joins
            };
            let own;
            (own, spans) = spans.split_at(spans.iter().take_while(joins).count());
            found = kernel.run(
                #[inline(always)]
                || self.scan_block(kernel, Bases { merged, origin: chunk.origin }, own, plan, pass, found),
            );
        }
        chunk.fill(self.found.each_ref().map(|list| &list[..found]), pass.buckets + 1);
    }

    #[inline(always)]
    fn scan_block<K: Kernel>(
        &mut self,
        kernel: K,
        Bases { merged, origin }: Bases,
        spans: &[Span],
        plan: &Plan,
        pass: &Pass,
        mut found: usize,
    ) -> usize {
        let starts = spans[0].range().start..spans[spans.len() - 1].range().end;
        let padded = starts.len().next_multiple_of(STRIP);
        merged.unpack(origin + starts.start, &mut self.codes[..padded + self.length.next_multiple_of(32)]);
        let mut lists = self.found.each_mut().map(|list| room(list, found + padded * self.readings.len(), 0));
        let (half_bits, digest_bits, position_bits) = (self.half_bits, plan.digest_bits, plan.position_bits);
        let dropped_bits = 32 - (plan.bucket_bits + digest_bits).max(1);
        let (first_bucket, bucket_count) = (pass.first as u32, pass.buckets as u32);
        let (salt, first_hash) = (self.salt, pass.hashes.start as u32);
        let last_hash = (pass.hashes.end - 1 - pass.hashes.start) as u32;
        let describe = |[a, b]: [u32; 2], position: u32, reverse: Option<bool>| {
            let swap = reverse.is_none() & (a > b);
            let (high, low) = if swap { (b, a) } else { (a, b) };
            let hash = hash(high, low, half_bits, salt);
            let (wanted, hash) = (hash.wrapping_sub(first_hash) <= last_hash, hash >> dropped_bits);
            let bucket = (hash >> digest_bits).wrapping_sub(first_bucket);
            let bucket = if reverse.is_none() & (high == low) { bucket_count } else { bucket };
            let place = (hash & ((1 << digest_bits) - 1)) << position_bits | position;
            (wanted, bucket, place << 1 | u32::from(swap | (reverse == Some(true))))
        };
        let mut list = always(
            #[inline(always)]
            |halves: [&[u32; STRIP]; 2], positions: &[u32; STRIP], holders: &[u32; STRIP], reverse| {
                let (mut buckets, mut places) = ([0; STRIP], [0; STRIP]);
                for lane in 0..STRIP {
                    let (wanted, bucket, place) =
                        describe([halves[0][lane], halves[1][lane]], positions[lane], reverse);
                    buckets[lane] = if wanted & (holders[lane] != 0) { bucket } else { UNWANTED };
                    places[lane] = place;
                }
                let [a, b, c] = &mut lists;
                let to = [tail(a, found), tail(b, found), tail(c, found)];
                found += kernel.select([&buckets, &places, holders], to);
            },
        );
        let (mut a, mut b, mut positions) = ([0; STRIP], [0; STRIP], [0; STRIP]);
        if let [Reading { halves, reverse: None }] = &self.readings[..]
            && half_bits <= 16
            && u64::from(last_hash) < (1 << 32) / SPARSE
        {
            let sifted = self.sieve.sift(kernel, &self.codes, padded, halves, salt, &pass.hashes);
            let mut spans = spans;
            for strip in sifted.places.chunks(STRIP) {
                let mut holders = [0; STRIP];
                for (lane, &at) in strip.iter().enumerate() {
                    let position = starts.start + usize::from(at);
                    while let [span, later @ ..] = spans
                        && span.range().end <= position
                    {
                        spans = later;
                    }
                    let span = spans.first().filter(|span| span.range().start <= position);
                    (positions[lane], holders[lane]) = (position as u32, span.map_or(0, |span| span.holders));
                    [a[lane], b[lane]] = sifted.halves(at);
                }
                list([&a, &b], &positions, &holders, None);
            }
            return found;
        }
        let mut end = 0;
        for span in spans {
            let start = span.range().start - starts.start;
            self.holders[end..start].fill(0);
            end = start + span.range().len();
            self.holders[start..end].fill(span.holders);
        }
        self.holders[end..][..STRIP].fill(0);
        for strip in (0..starts.len()).step_by(STRIP) {
            positions = std::array::from_fn(|lane| (starts.start + strip + lane) as u32);
            let holders = self.holders[strip..].first_chunk().expect("the block is padded");
            for Reading { halves, reverse } in &self.readings {
                halves[0].read(&self.codes[strip..], &mut a);
                halves[1].read(&self.codes[strip..], &mut b);
                list([&a, &b], &positions, holders, *reverse);
            }
        }
        found
    }
}

/// A closure can be marked for inlining only as an argument.
#[inline(always)]
fn always<F>(closure: F) -> F {
    closure
}

#[inline(always)]
fn tail(list: &mut [u32], start: usize) -> &mut [u32; STRIP] {
    list[start..].first_chunk_mut().expect("there is room for every window")
}
