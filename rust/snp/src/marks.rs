//! What is worked out once for each genome: its repeats and its seeds.

use std::ops::Range;

use pyspam_dna::{Dna, reverse_bases};
use pyspam_runtime::{Control, Error, Result};

/// Positions must fit 32 bits.
const MAX_BASES: usize = u32::MAX as usize - 1024;
/// The length of a k-mer.
pub const K: usize = 31;
const MIDDLE: usize = K / 2;
const KMER: u64 = (1 << (2 * K)) - 1;
const EVEN: u64 = 0x5555_5555_5555_5555;

/// The lesser of the k-mer's two strands, and whether that is the reverse one.
#[inline(always)]
pub fn canonical(dna: &Dna, position: usize) -> (u64, bool) {
    let ahead = dna.bits(position) & KMER;
    let behind = !reverse_bases(ahead) >> (64 - 2 * K);
    (ahead.min(behind), behind < ahead)
}

#[inline(always)]
pub fn hash(kmer: u64) -> u64 {
    let mixed = kmer.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// Calls `visit` with the position and canonical form of each k-mer.
#[inline(always)]
fn each_kmer(dna: &Dna, control: &Control, mut visit: impl FnMut(usize, u64)) -> Result<()> {
    for run in dna.runs().filter(|run| run.len() >= K) {
        let mut ahead = dna.bits(run.start) << 2 & KMER;
        let mut behind = !reverse_bases(dna.bits(run.start)) >> 4;
        for block in (run.start..run.end + 1 - K).step_by(32) {
            let mut codes = dna.bits(block + K - 1);
            for position in block..(block + 32).min(run.end + 1 - K) {
                ahead = ahead >> 2 | (codes & 3) << (2 * K - 2);
                behind = (behind << 2 | (!codes & 3)) & KMER;
                codes >>= 2;
                visit(position, ahead.min(behind));
            }
            control.check()?;
        }
    }
    Ok(())
}

/// Where the k-mers that occur more than once start, rising. A filter of two bits for each k-mer, once for those
/// that were seen and once for those that were seen again, leaves few to be sorted.
fn repeated(dna: &Dna, control: &Control) -> Result<Vec<u32>> {
    let mut filter = vec![0_u64; dna.len() / 5 + 1];
    let size = filter.len() as u64;
    let place = |kmer: u64| {
        let hash = kmer.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((((hash >> 32) * size) >> 32) as usize, 1_u64 << (hash >> 27 & 31) | 1 << (hash >> 22 & 31))
    };
    each_kmer(dna, control, |_, kmer| {
        let (word, bits) = place(kmer);
        let again = filter[word] & bits == bits;
        filter[word] |= bits | if again { bits << 32 } else { 0 };
    })?;
    let mut suspects = Vec::new();
    each_kmer(dna, control, |position, kmer| {
        let (word, bits) = place(kmer);
        if filter[word] >> 32 & bits == bits {
            suspects.push((kmer, position as u32));
        }
    })?;
    suspects.sort_unstable_by_key(|(kmer, _)| *kmer);
    let copies = suspects.chunk_by(|a, b| a.0 == b.0).filter(|copies| copies.len() > 1);
    let mut starts: Vec<u32> = copies.flatten().map(|(_, position)| *position).collect();
    starts.sort_unstable();
    Ok(starts)
}

/// A bit for each of the 32 k-mers from `position` on: whether it is sampled. The test pairs bases on both sides
/// of the middle, so it comes out the same on the other strand. One k-mer in eight passes.
fn sampled(dna: &Dna, position: usize) -> u64 {
    let mirrored = |step: usize| dna.bits(position + MIDDLE - step) ^ dna.bits(position + MIDDLE + step);
    let near = mirrored(2);
    let mut bits = near & near >> 1 & mirrored(5) & EVEN;
    for (shift, mask) in [
        (1, 0x3333_3333_3333_3333),
        (2, 0x0f0f_0f0f_0f0f_0f0f),
        (4, 0x00ff_00ff_00ff_00ff),
        (8, 0x0000_ffff_0000_ffff),
        (16, 0xffff_ffff),
    ] {
        bits = (bits | bits >> shift) & mask;
    }
    bits
}

/// Clears these bits.
#[inline(always)]
pub fn clear(bits: &mut [u64], Range { start, end }: Range<usize>) {
    if start >= end {
        return;
    }
    let (first, last) = (start / 64, (end - 1) / 64);
    let (head, tail) = (u64::MAX << (start % 64), u64::MAX >> (63 - (end - 1) % 64));
    if first == last {
        bits[first] &= !(head & tail);
    } else {
        bits[first] &= !head;
        bits[first + 1..last].fill(0);
        bits[last] &= !tail;
    }
}

#[derive(Default)]
pub struct Marks {
    /// A bit for each position at which a seed starts: a sampled k-mer that occurs once.
    pub seeds: Vec<u64>,
    /// The bases that are not single-copy: the k-mer around them, or the nearest at the end of a run, recurs.
    pub repeats: Vec<Range<u32>>,
}

impl Marks {
    /// `origin` names the genome in a message.
    pub fn new(dna: &Dna, origin: &str, control: &Control) -> Result<Self> {
        if dna.len() > MAX_BASES {
            return Err(Error::in_file(
                origin,
                "over 4 Gb, which is too large to count SNPs in; use -m calibrated",
            ));
        }
        let word = |word: usize| sampled(dna, 64 * word) | sampled(dna, 64 * word + 32) << 32;
        let mut seeds: Vec<u64> = (0..dna.len().div_ceil(64)).map(word).collect();
        dna.runs().for_each(|run| clear(&mut seeds, (run.end + 1).saturating_sub(K).max(run.start)..run.end));
        clear(&mut seeds, dna.len()..dna.len().next_multiple_of(64));
        let (mut repeats, mut runs) = (Vec::<Range<u32>>::new(), dna.runs().peekable());
        for start in repeated(dna, control)? {
            let start = start as usize;
            clear(&mut seeds, start..start + 1);
            while runs.next_if(|run| run.end <= start).is_some() {}
            let run = runs.peek().expect("a k-mer lies in a run");
            let first = if start == run.start { start } else { start + MIDDLE } as u32;
            let end = if start + K == run.end { run.end } else { start + MIDDLE + 1 } as u32;
            match repeats.last_mut() {
                Some(last) if last.end == first => last.end = end,
                _ => repeats.push(first..end),
            }
        }
        repeats.shrink_to_fit();
        Ok(Self { seeds, repeats })
    }
}
