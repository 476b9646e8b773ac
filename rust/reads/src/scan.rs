//! Picks words from the reads by the hashes of their 8-mers, which are the same on either strand.

use pyspam_dna::Dna;
use pyspam_runtime::{Control, InstructionSet, Result, dispatch};

use crate::word::{Strands, Word};

/// The length of the survey's words.
pub const SURVEYED: usize = 24;
/// A k-mer is a node if, of this many 8-mers at its middle, the first or the last has the least hash: its middle is
/// a closed syncmer. So the next node is fewer than this many bases on.
const WINDOW: usize = 12;
pub const MEAN_GAP: usize = WINDOW / 2;
const BLOCK: usize = 1024;

type Hashes = [u16; BLOCK + 32];

/// The hashes of the 8-mers from `start` on.
#[inline(always)]
fn hash_block(dna: &Dna, start: usize, hashes: &mut Hashes) {
    const CODES: usize = BLOCK + 64;
    let mut codes = [0; CODES];
    dna.unpack(start, &mut codes);
    // The 4-mers of both strands, a byte each, eight at a time.
    let (mut forward, mut back) = ([0; CODES], [0; CODES]);
    for i in 0..CODES / 8 - 2 {
        let eight = |offset: usize| u64::from_le_bytes(codes[8 * i + offset..][..8].as_chunks().0[0]);
        let (a, b, c, d) = (eight(0), eight(1), eight(2), eight(3));
        forward.as_chunks_mut().0[i] = (a | b << 2 | c << 4 | d << 6).to_le_bytes();
        back.as_chunks_mut().0[i] = (!(d | c << 2 | b << 4 | a << 6)).to_le_bytes();
    }
    for (i, hash) in hashes.iter_mut().enumerate() {
        let forward = u16::from(forward[i]) | u16::from(forward[i + 4]) << 8;
        let back = u16::from(back[i + 4]) | u16::from(back[i]) << 8;
        let mixed = (forward.min(back) ^ 0x5bd1).wrapping_mul(0x9e3b);
        *hash = (mixed ^ mixed >> 7).wrapping_mul(0x6a4d);
    }
}

/// Visits each `length`-mer within a run that `mark` sets to 255, with the start of its run. `mark` sees the hashes
/// from `offset` bases into the word.
#[inline(always)]
fn marked<const AT_ONCE: usize>(
    set: impl InstructionSet,
    dna: &Dna,
    length: usize,
    offset: usize,
    control: &Control,
    mark: impl Fn(&Hashes, &mut [u8; BLOCK]),
    mut visit: impl FnMut(&Strands, usize, usize),
) -> Result<()> {
    let (mut hashes, mut marks, mut picked) = ([0; BLOCK + 32], [0; BLOCK], [0; BLOCK + 64]);
    let (mut runs, mut run) = (dna.runs(), 0..0);
    for start in (0..(dna.len() + 1).saturating_sub(length)).step_by(BLOCK) {
        control.check()?;
        hash_block(dna, start + offset, &mut hashes);
        mark(&hashes, &mut marks);
        let strands = Strands::new(dna, start.saturating_sub(32));
        for &at in set.flagged::<AT_ONCE>(&marks, &mut picked) {
            let at = start + usize::from(at);
            while at + length > run.end {
                let Some(next) = runs.next() else { return Ok(()) };
                run = next;
            }
            if at >= run.start {
                visit(&strands, at, run.start);
            }
        }
    }
    Ok(())
}

/// The survey takes one word in this many: all in a small sample, and one in 64 in a large one.
pub fn sparseness(dna: &Dna) -> usize {
    (dna.len() >> 18).clamp(1, 64)
}

/// Visits every occurrence of some of the words.
pub fn survey(dna: &Dna, control: &Control, mut visit: impl FnMut(Word)) -> Result<()> {
    let limit = u16::MAX / sparseness(dna) as u16;
    dispatch!(control.simd(), set => set.run(#[inline(always)] || marked::<3>(
        set,
        dna,
        SURVEYED,
        (SURVEYED - 8) / 2,
        control,
        #[inline(always)] |hashes, marks| marks.iter_mut().zip(hashes).for_each(|(mark, &hash)| *mark = 255 * u8::from(hash <= limit)),
        #[inline(always)] |strands, at, _| visit(strands.canonical(at, SURVEYED)),
    )))
}

#[inline(always)]
fn mark_nodes(hashes: &Hashes, marks: &mut [u8; BLOCK]) {
    let mut fours = [0; BLOCK + 16];
    for (i, least) in fours.iter_mut().enumerate() {
        *least = hashes[i].min(hashes[i + 1]).min(hashes[i + 2].min(hashes[i + 3]));
    }
    for (i, mark) in marks.iter_mut().enumerate() {
        let least = fours[i].min(fours[i + 4]).min(fours[i + WINDOW - 4]);
        *mark = 255 * u8::from(hashes[i].min(hashes[i + WINDOW - 1]) == least);
    }
}

/// Visits the place of each node in order, with the start of its run. `k` is odd, from 19 to 31.
fn places(dna: &Dna, k: usize, control: &Control, visit: impl FnMut(&Strands, usize, usize)) -> Result<()> {
    dispatch!(control.simd(), set => set.run(#[inline(always)] || marked::<14>(
        set,
        dna,k, (k - WINDOW - 7) / 2,
        control,
        mark_nodes,
        visit)))
}

/// Visits each node in order, with its place.
pub fn nodes(dna: &Dna, k: usize, control: &Control, mut visit: impl FnMut(Word, usize)) -> Result<()> {
    places(dna, k, control, |strands, at, _| visit(strands.canonical(at, k), at))
}

pub fn edges(dna: &Dna, k: usize, control: &Control, mut visit: impl FnMut(Word)) -> Result<()> {
    let mut last = None;
    places(
        dna,
        k,
        control,
        #[inline(always)]
        move |strands, at, run| {
            if let Some(from) = last.replace(at).filter(|&from| from >= run) {
                visit(strands.canonical(from, at + k - from));
            }
        },
    )
}
