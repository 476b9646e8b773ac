//! The references' windows by spaced word.
//!
//! Most references have the same window for a word, and relatives are neighbours in the tree. So each distinct
//! window is stored and scored once, and its holders are ranges of references in the order of their leaves.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use pyspam_runtime::{Error, Result, prefetch, with_huge_pages};
use pyspam_spaced::window::{Planes, Window};
use rayon::prelude::*;

use crate::array::{Array, Pieces, Sections};

/// Windows scored at once. The planes are padded by as many.
pub const LANES: usize = 8;

#[derive(Clone, Copy)]
pub struct Occurrence<const W: usize> {
    pub hash: u32,
    pub window: [u64; W],
    pub reference: u32,
    pub position: u32,
}

/// The references `start..end` each have a window `copies` times.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub struct Holders {
    pub start: u32,
    pub end: u32,
    /// The window's number among those of its word.
    pub window: u32,
    pub copies: u32,
}

/// Where a word's windows, holders and positions start. The next word's are their ends.
#[derive(Clone, Copy)]
#[repr(C)]
struct Word {
    hash: u32,
    starts: [u32; 3],
}

// SAFETY: these are four `u32` each, without padding, and any values are allowed.
unsafe impl Zeroable for Holders {}
// SAFETY: as above.
unsafe impl Pod for Holders {}
// SAFETY: as above.
unsafe impl Zeroable for Word {}
// SAFETY: as above.
unsafe impl Pod for Word {}

pub struct Words<const W: usize> {
    /// By hash. Words whose hashes agree are stored as one, and told apart when they are scored.
    words: Array<Word>,
    /// For each value of a hash's top bits: the first word, and a bit for the lowest five bits of each word's
    /// hash. Most words that are absent are thus known to be without a look at `words`.
    table: Vec<[u32; 2]>,
    pub planes: [Array<u64>; W],
    holders: Array<Holders>,
    positions: Array<u32>,
}

/// The words of a range of hashes, while they are listed.
pub struct Shard<const W: usize> {
    words: Vec<Word>,
    planes: [Vec<u64>; W],
    holders: Vec<Holders>,
    positions: Vec<u32>,
}

/// Adds the holders of a word's window with this number, from its occurrences in order of reference and position.
#[inline(always)]
pub fn push_holders<const W: usize>(
    occurrences: impl Iterator<Item = Occurrence<W>>,
    window: u32,
    holders: &mut Vec<Holders>,
    positions: &mut Vec<u32>,
) {
    let (first, mut occurrences) = (holders.len(), occurrences.peekable());
    while let Some(Occurrence { reference: start, position, .. }) = occurrences.next() {
        let copies =
            1 + std::iter::from_fn(|| occurrences.next_if(|next| next.reference == start)).count() as u32;
        positions.push(position);
        match holders[first..].last_mut() {
            Some(last) if (last.end, last.copies) == (start, copies) => last.end += 1,
            _ => holders.push(Holders { start, end: start + 1, window, copies }),
        }
    }
}

impl<const W: usize> Shard<W> {
    /// A shard for [`Words::join`], from occurrences in order of hash, window and reference.
    pub fn of(sorted: &[Occurrence<W>]) -> Self {
        let (words, holders, positions) = Default::default();
        let mut shard = Self { words, planes: std::array::from_fn(|_| Vec::new()), holders, positions };
        for same_word in sorted.chunk_by(|a, b| a.hash == b.hash) {
            shard.words.push(Word { hash: same_word[0].hash, starts: shard.ends() });
            for (same_window, window) in same_word.chunk_by(|a, b| a.window == b.window).zip(0..) {
                let planes = Window(same_window[0].window).planes();
                shard.planes.iter_mut().zip(planes.0).for_each(|(plane, bits)| plane.push(bits));
                push_holders(same_window.iter().copied(), window, &mut shard.holders, &mut shard.positions);
            }
        }
        shard.planes.iter_mut().for_each(Vec::shrink_to_fit);
        shard.words.shrink_to_fit();
        shard.holders.shrink_to_fit();
        shard.positions.shrink_to_fit();
        shard
    }

    fn ends(&self) -> [u32; 3] {
        [self.planes[0].len(), self.holders.len(), self.positions.len()].map(|size| size as u32)
    }
}

impl<const W: usize> Words<W> {
    /// Puts shards with rising hashes together, on huge pages since they are read at random.
    pub fn join(shards: Vec<Shard<W>>) -> Result<Self> {
        let total = |size: fn(&Shard<W>) -> usize| shards.iter().map(size).sum::<usize>();
        let (count, positions) = (total(|shard| shard.words.len()), total(|shard| shard.positions.len()));
        if positions >= u32::MAX as usize {
            return Err(Error::Input("the references have over 4 billion windows; give fewer".to_owned()));
        }
        let mut all = Shard::<W> {
            words: with_huge_pages(count + 1),
            planes: std::array::from_fn(|_| with_huge_pages(total(|shard| shard.planes[0].len()) + LANES)),
            holders: with_huge_pages(total(|shard| shard.holders.len())),
            positions: with_huge_pages(positions),
        };
        for shard in shards {
            let ends = all.ends();
            for Word { hash, starts } in shard.words {
                all.words.push(Word { hash, starts: std::array::from_fn(|list| ends[list] + starts[list]) });
            }
            all.planes.iter_mut().zip(shard.planes).for_each(|(plane, more)| plane.extend(more));
            all.holders.extend(shard.holders);
            all.positions.extend(shard.positions);
        }
        let table = table_of(&all.words);
        all.words.push(Word { hash: 0, starts: all.ends() });
        all.planes.iter_mut().for_each(|plane| plane.extend([0; LANES]));
        let Shard { words, planes, holders, positions } = all;
        Ok(Self {
            words: words.into(),
            table,
            planes: planes.map(Array::from),
            holders: holders.into(),
            positions: positions.into(),
        })
    }

    pub fn store<'a>(&'a self, pieces: &mut Pieces<'a>) {
        pieces.array(&self.words);
        self.planes.iter().for_each(|plane| pieces.array(plane));
        pieces.array(&self.holders);
        pieces.array(&self.positions);
    }

    /// `None` unless each holder has its window where it is said to. `window_at` reads one, with its hash.
    pub fn load(
        sections: &mut Sections,
        fits: impl Fn(u32, u32) -> bool + Sync,
        window_at: impl Fn(u32, u32) -> (u32, Window<W>) + Sync,
    ) -> Option<Self> {
        let words = sections.array::<Word>()?;
        let planes: Vec<Array<u64>> = (0..W).map(|_| sections.array()).collect::<Option<_>>()?;
        let (holders, positions) = (sections.array::<Holders>()?, sections.array::<u32>()?);
        let (last, listed) = words.split_last()?;
        let ends = last.starts.map(|end| end as usize);
        let whole = planes.iter().all(|plane| plane.len() == ends[0] + LANES)
            && [holders.len(), positions.len()] == ends[1..]
            && listed.is_sorted_by(|a, b| a.hash < b.hash)
            && words.is_sorted_by(|a, b| (0..3).all(|list| a.starts[list] < b.starts[list]));
        whole.then_some(())?;
        let all =
            Self { table: table_of(listed), words, planes: planes.try_into().ok()?, holders, positions };
        // Every position must be in bounds. The checksum vouches for the windows, so those of a large index are sampled.
        let step = 1 + all.positions.len() / (1 << 20);
        let sound = |word: usize| {
            let (windows, holders, positions) = all.get(word);
            let mut positions = positions.iter();
            let holds = |&Holders { start, end, window, copies }: &Holders| {
                let number = windows.start + window as usize;
                let stored = || Planes(std::array::from_fn(|plane| all.planes[plane][number])).window();
                windows.contains(&number) && start < end && copies > 0 && {
                    let expected = word.is_multiple_of(step).then(|| (all.words[word].hash, stored()));
                    (start..end).all(|reference| {
                        positions.next().is_some_and(|&at| {
                            fits(reference, at) && expected.is_none_or(|own| window_at(reference, at) == own)
                        })
                    })
                }
            };
            holders.iter().all(holds) && positions.next().is_none()
        };
        (0..all.words.len() - 1).into_par_iter().all(sound).then_some(all)
    }

    #[inline(always)]
    fn slot(&self, hash: u32) -> usize {
        slot(hash, self.table.len())
    }

    /// The first step of a look-up. Each asks memory for what the next will read.
    #[inline(always)]
    pub fn prefetch(&self, hash: u32) {
        prefetch(&self.table, self.slot(hash));
    }

    /// Where to start looking for a word that may be there.
    #[inline(always)]
    pub fn start(&self, hash: u32) -> Option<usize> {
        let [first, present] = self.table[self.slot(hash)];
        let start = (present >> (hash % 32) & 1 == 1).then_some(first as usize);
        prefetch(&self.words, start.map_or(0, |start| start + 1));
        start
    }

    /// The word's number.
    #[inline(always)]
    pub fn find(&self, hash: u32, start: usize) -> Option<usize> {
        let words = &self.words[start..self.words.len() - 1];
        let offset = words.iter().position(|word| word.hash >= hash).filter(|&at| words[at].hash == hash)?;
        let [windows, holders, _] = words[offset].starts;
        // A word of a gene has dozens of windows, which take several cache lines.
        for line in 0..3 {
            self.planes.iter().for_each(|plane| prefetch(plane, windows as usize + 8 * line));
            prefetch(&self.holders, holders as usize + 4 * line);
        }
        Some(start + offset)
    }

    /// A word's part of the planes, its holders, and for each of those in turn where its first copy starts.
    #[inline(always)]
    pub fn get(&self, word: usize) -> (Range<usize>, &[Holders], &[u32]) {
        let part =
            |list: usize| self.words[word].starts[list] as usize..self.words[word + 1].starts[list] as usize;
        (part(0), &self.holders[part(1)], &self.positions[part(2)])
    }
}

#[inline(always)]
fn slot(hash: u32, slots: usize) -> usize {
    ((u64::from(hash) * slots as u64) >> 32) as usize
}

fn table_of(words: &[Word]) -> Vec<[u32; 2]> {
    let slots = (words.len() / 2).max(2).next_power_of_two();
    let mut table = with_huge_pages(slots);
    table.resize(slots, [0; 2]);
    for (word, number) in words.iter().zip(0..) {
        let [first, present] = &mut table[slot(word.hash, slots)];
        *first = if *present == 0 { number } else { *first };
        *present |= 1 << (word.hash % 32);
    }
    table
}
