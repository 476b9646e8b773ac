//! Hashing every spaced word of a stretch of genome, and listing the positions by bucket.

use std::ops::Range;

use pyspam_seq::Dna;

use super::chunk::{Chunk, Span};
use super::plan::{Pass, Plan};
use super::room;
use crate::Pattern;
use crate::kernel::{Kernel, STRIP, UNWANTED};

/// Positions unpacked at a time.
const BLOCK: usize = 4096;

/// If a pass wants at most one hash in this many, the wanted windows are listed one by one.
const SPARSE: u64 = 16;
/// So many are taken from each strip whether it has them or not, since their number cannot be predicted.
const AT_ONCE: usize = 5;

/// Up to 16 match positions, read as one number with the first in the highest place.
struct Half {
    offsets: Vec<usize>,
    complement: bool,
}

impl Half {
    /// The low and the high byte at `count` positions, for a half of up to eight bases.
    #[inline(always)]
    fn read_block(&self, codes: &[u8], count: usize, limbs: &mut [[u8; BLOCK]; 2]) {
        const BYTES: u64 = 0x0101_0101_0101_0101;
        let (high, low) = self.offsets.split_at(self.offsets.len().saturating_sub(4));
        for (offsets, limb) in [low, high].into_iter().zip(limbs) {
            let mask = BYTES * (0xff >> (8 - 2 * offsets.len()));
            let flip = if self.complement { mask } else { 0 };
            let [a, b, c, d] = [4, 3, 2, 1].map(|back| {
                let offset = offsets.len().checked_sub(back).map_or(0, |index| offsets[index]);
                codes[offset..][..count].as_chunks::<8>().0
            });
            for (at, eight) in limb[..count].as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let [a, b, c, d] = [a[at], b[at], c[at], d[at]].map(u64::from_le_bytes);
                *eight = ((a << 6 | b << 4 | c << 2 | d) & mask ^ flip).to_le_bytes();
            }
        }
    }

    #[inline(always)]
    fn read(&self, codes: &[u8], half: &mut [u32; STRIP]) {
        *half = [0; STRIP];
        // Four bases are put together in bytes, of which a vector holds most.
        for offsets in self.offsets.chunks(4) {
            let mut limb = [0_u8; STRIP];
            for &offset in offsets {
                let codes: &[u8; STRIP] = codes[offset..].first_chunk().expect("a strip was unpacked");
                limb.iter_mut().zip(codes).for_each(|(limb, code)| *limb = *limb << 2 | code);
            }
            let shift = 2 * offsets.len() as u32;
            let flip = if self.complement { u8::MAX >> (8 - shift) } else { 0 };
            half.iter_mut()
                .zip(limb)
                .for_each(|(half, limb)| *half = *half << shift | u32::from(limb ^ flip));
        }
    }
}

/// One way to read a word as two halves.
struct Reading {
    halves: [Half; 2],
    /// `None` for a symmetric pattern. Its halves are the first half of the word on either strand, which
    /// between them cover the word. The smaller one picks the strand, and equal ones mark a palindrome.
    reverse: Option<bool>,
}

/// Buffers for a block of which few windows are wanted.
#[repr(C, align(64))]
struct Sieve {
    limbs: [[[u8; BLOCK]; 2]; 2],
    flags: [u8; BLOCK],
    wanted: [u16; BLOCK + AT_ONCE],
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
            sieve: Box::new(Sieve {
                limbs: [[[0; BLOCK]; 2]; 2],
                flags: [0; BLOCK],
                wanted: [0; BLOCK + AT_ONCE],
            }),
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
                let range = span.range();
                let joins = range.start <= end + STRIP && range.end <= start + BLOCK;
                if joins {
                    self.holders[end - start..range.start - start].fill(0);
                    self.holders[range.start - start..range.end - start].fill(span.holders);
                    end = range.end;
                }
                joins
            };
            spans = &spans[spans.iter().take_while(joins).count()..];
            self.holders[end - start..][..STRIP].fill(0);
            found = kernel.run(
                #[inline(always)]
                || self.scan_block(kernel, (merged, chunk.origin), start..end, (plan, pass), found),
            );
        }
        chunk.fill(self.found.each_ref().map(|list| &list[..found]), pass.buckets + 1);
    }

    #[inline(always)]
    fn scan_block<K: Kernel>(
        &mut self,
        kernel: K,
        (merged, origin): (&Dna, usize),
        starts: Range<usize>,
        (plan, pass): (&Plan, &Pass),
        mut found: usize,
    ) -> usize {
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
        if let [Reading { halves, reverse: None }] = &self.readings[..]
            && half_bits <= 16
            && u64::from(last_hash) < (1 << 32) / SPARSE
        {
            let Sieve { limbs, flags, wanted } = &mut *self.sieve;
            halves
                .iter()
                .zip(&mut *limbs)
                .for_each(|(half, limbs)| half.read_block(&self.codes, padded, limbs));
            let halves = |at: usize| {
                [&limbs[0], &limbs[1]]
                    .map(|[low, high]| u16::from(high[at % BLOCK]) << 8 | u16::from(low[at % BLOCK]))
            };
            for (at, flag) in flags[..padded].iter_mut().enumerate() {
                let [a, b] = halves(at);
                let word = u32::from(a.min(b)) << half_bits | u32::from(a.max(b));
                *flag = u8::from(mix(word ^ salt, 32 - 2 * half_bits).wrapping_sub(first_hash) <= last_hash);
            }
            for at in flagged(&flags[..padded], wanted).iter().map(|&at| usize::from(at)) {
                let (_, bucket, place) =
                    describe(halves(at).map(u32::from), (starts.start + at) as u32, None);
                (lists[0][found], lists[1][found], lists[2][found]) = (bucket, place, self.holders[at]);
                found += usize::from(self.holders[at] != 0);
            }
            return found;
        }
        for strip in (0..starts.len()).step_by(STRIP) {
            let position = (starts.start + strip) as u32;
            let holders: &[u32; STRIP] = self.holders[strip..].first_chunk().expect("the block is padded");
            for Reading { halves, reverse } in &self.readings {
                let (mut a, mut b) = ([0_u32; STRIP], [0; STRIP]);
                halves[0].read(&self.codes[strip..], &mut a);
                halves[1].read(&self.codes[strip..], &mut b);
                let (mut buckets, mut places, reverse) = ([0; STRIP], [0; STRIP], *reverse);
                for lane in 0..STRIP {
                    let (wanted, bucket, place) =
                        describe([a[lane], b[lane]], position + lane as u32, reverse);
                    buckets[lane] = if wanted & (holders[lane] != 0) { bucket } else { UNWANTED };
                    places[lane] = place;
                }
                let [a, b, c] = &mut lists;
                let to = [tail(a, found), tail(b, found), tail(c, found)];
                found += kernel.select([&buckets, &places, holders], to);
            }
        }
        found
    }
}

/// The places of the flags that are 1; the others are 0.
#[inline(always)]
fn flagged<'a>(flags: &[u8], places: &'a mut [u16]) -> &'a [u16] {
    let gathered = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    let mut count = 0;
    for (strip, first) in flags.as_chunks::<STRIP>().0.iter().zip((0..).step_by(STRIP)) {
        let mut lanes = strip.as_chunks().0.iter().rev().fold(0, |lanes, eight| lanes << 8 | gathered(eight));
        let mut next = count;
        count += lanes.count_ones() as usize;
        loop {
            for place in &mut places[next..next + AT_ONCE] {
                *place = first + lanes.trailing_zeros() as u16;
                lanes &= lanes.wrapping_sub(1);
            }
            next += AT_ONCE;
            if lanes == 0 {
                break;
            }
        }
    }
    &places[..count]
}

#[inline(always)]
fn tail(list: &mut [u32], start: usize) -> &mut [u32; STRIP] {
    list[start..].first_chunk_mut().expect("there is room for every window")
}

/// Spreads a word over the top `2 * half_bits` bits. It is one-to-one if the word fits 32 bits, so that short
/// words never share a digest by chance. Stored sketches and parts depend on it.
#[inline(always)]
fn hash(high: u32, low: u32, half_bits: u32, salt: u32) -> u32 {
    let (spare, spread) =
        if half_bits <= 16 { (32 - 2 * half_bits, 1 << half_bits) } else { (0, 0x2c1b_3c6d) };
    mix(high.wrapping_mul(spread).wrapping_add(low) ^ salt, spare)
}

/// `spare` is the number of bits of the 32 that the word does not use.
#[inline(always)]
fn mix(word: u32, spare: u32) -> u32 {
    let mixed = word.wrapping_mul(0x9e37_79b1 << spare) >> spare;
    (mixed ^ mixed >> ((32 - spare) / 2)).wrapping_mul(0x85eb_ca6b << spare)
}
