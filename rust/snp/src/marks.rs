//! What is worked out once for each genome: its repeats and its seeds.

use std::ops::Range;

use pyspam_dna::{Dna, bases_from, reverse_bases};
use pyspam_runtime::{Control, Error, InstructionSet, Result, dispatch, prefetch};

/// Positions must fit 32 bits.
const MAX_BASES: usize = u32::MAX as usize - 1024;
/// The length of a k-mer.
pub const K: usize = 31;
const BLOCK: usize = 128;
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

/// Calls `visit` with the first position of up to `BLOCK` k-mers, and a hash of each that is the same on both strands.
#[inline(always)]
fn each_block(dna: &Dna, control: &Control, mut visit: impl FnMut(usize, &[u32])) -> Result<()> {
    let mut hashes = [0; BLOCK];
    for run in dna.runs().filter(|run| run.len() >= K) {
        let end = run.end + 1 - K;
        for start in (run.start..end).step_by(BLOCK) {
            for (hashes, at) in hashes.as_chunks_mut::<32>().0.iter_mut().zip((start..end).step_by(32)) {
                let (low, high) = (dna.bits(at), dna.bits(at + 32));
                let (back_low, back_high) = (!reverse_bases(dna.bits(at + 30)), !reverse_bases(low << 4));
                for (offset, hash) in hashes.iter_mut().enumerate() {
                    let (ahead, behind) =
                        (bases_from(low, high, offset), bases_from(back_low, back_high, 31 - offset));
                    *hash =
                        ((ahead & KMER).min(behind & KMER).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
                }
            }
            visit(start, &hashes[..BLOCK.min(end - start)]);
            control.check()?;
        }
    }
    Ok(())
}

/// Where the k-mers that occur more than once start, rising. One filter has those that were seen and a smaller one
/// those that were seen again, which leaves few to be sorted.
#[inline(always)]
fn repeated(dna: &Dna, control: &Control) -> Result<Vec<u32>> {
    let (mut seen, mut again) = (vec![0_u64; dna.len() / 6 + 1], vec![0_u64; dna.len() / 48 + 1]);
    let place = |hash: u32, size: usize| {
        let mixed = hash.wrapping_mul(0x85eb_ca6b);
        let bits = 1_u64 << (mixed >> 26) | 1 << (mixed >> 20 & 63) | 1 << (mixed >> 14 & 63);
        (((u64::from(hash) * size as u64) >> 32) as usize, bits)
    };
    let (mut words, mut masks) = ([0; BLOCK], [0; BLOCK]);
    each_block(
        dna,
        control,
        #[inline(always)]
        |_, hashes| {
            (0..hashes.len().min(BLOCK))
                .for_each(|at| (words[at], masks[at]) = place(hashes[at], seen.len()));
            words[..hashes.len()].iter().for_each(|&word| prefetch(&seen, word));
            for ((&word, &bits), &hash) in words.iter().zip(&masks).zip(hashes) {
                if seen[word] & bits == bits {
                    let word = place(hash, again.len()).0;
                    again[word] |= bits;
                }
                seen[word] |= bits;
            }
        },
    )?;
    let mut suspects = Vec::new();
    each_block(
        dna,
        control,
        #[inline(always)]
        |start, hashes| {
            (0..hashes.len().min(BLOCK))
                .for_each(|at| (words[at], masks[at]) = place(hashes[at], again.len()));
            for ((&word, &bits), position) in words.iter().zip(&masks).zip(start..start + hashes.len()) {
                if again[word] & bits == bits {
                    suspects.push((canonical(dna, position).0, position as u32));
                }
            }
        },
    )?;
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

/// The same bases as ranges that rise and do not touch.
pub fn merged(mut ranges: Vec<Range<u32>>) -> Vec<Range<u32>> {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, last| {
        let touches = next.start <= last.end;
        if touches {
            last.end = last.end.max(next.end);
        }
        touches
    });
    ranges.shrink_to_fit();
    ranges
}

#[derive(Default)]
pub struct Marks {
    /// A bit for each position at which a seed starts: a sampled k-mer that occurs once.
    pub seeds: Vec<u64>,
    /// The bases that are not single-copy: the k-mer around them, or the nearest at the end of a run, recurs.
    pub repeats: Vec<Range<u32>>,
}

impl Marks {
    /// Without a search for repeats. Against a reference, most still show by aligning twice.
    pub fn quick(dna: &Dna, origin: &str) -> Result<Self> {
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
        Ok(Self { seeds, repeats: Vec::new() })
    }

    /// Leaves out these bases too.
    pub fn exclude(&mut self, bases: Vec<Range<u32>>) {
        self.repeats = merged([bases, std::mem::take(&mut self.repeats)].concat());
    }

    /// `origin` names the genome in a message.
    pub fn new(dna: &Dna, origin: &str, control: &Control) -> Result<Self> {
        let mut seeds = Self::quick(dna, origin)?.seeds;
        let (mut repeats, mut runs) = (Vec::<Range<u32>>::new(), dna.runs().peekable());
        for start in dispatch!(control.simd(), set => set.run(#[inline(always)] || repeated(dna, control)))? {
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
