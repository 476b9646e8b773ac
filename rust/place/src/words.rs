//! The references' windows by spaced word.
//!
//! Most references have the same window for a word, and relatives are neighbours in the tree. So each distinct
//! window is stored and scored once, and its holders are ranges of references in the order of their leaves.

use std::ops::Range;

use pyspam_seq::{Error, Result, prefetch, with_huge_pages};
use pyspam_spaced::window::Window;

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
#[derive(Clone, Copy)]
pub struct Holders {
    pub start: u32,
    pub end: u32,
    /// The window's number among those of its word.
    pub window: u32,
    pub copies: u32,
}

/// Where a word's windows, holders and positions start. The next word's are their ends.
#[derive(Clone, Copy)]
struct Word {
    hash: u32,
    starts: [u32; 3],
}

pub struct Words<const W: usize> {
    /// By hash. Words whose hashes agree are stored as one, and told apart when they are scored.
    words: Vec<Word>,
    /// For each value of a hash's top bits: the first word, and a bit for the lowest five bits of each word's
    /// hash. Most words that are absent are thus known to be without a look at `words`.
    table: Vec<[u32; 2]>,
    pub planes: [Vec<u64>; W],
    holders: Vec<Holders>,
    positions: Vec<u32>,
}

impl<const W: usize> Default for Words<W> {
    fn default() -> Self {
        let (words, table, holders, positions) = Default::default();
        Self { words, table, planes: std::array::from_fn(|_| Vec::new()), holders, positions }
    }
}

impl<const W: usize> Words<W> {
    /// A shard for [`Self::join`], from occurrences in order of hash, window and reference.
    pub fn of(sorted: &[Occurrence<W>]) -> Self {
        let mut shard = Self::default();
        for same_word in sorted.chunk_by(|a, b| a.hash == b.hash) {
            shard.words.push(Word { hash: same_word[0].hash, starts: shard.ends() });
            for (same_window, window) in same_word.chunk_by(|a, b| a.window == b.window).zip(0..) {
                let planes = Window(same_window[0].window).planes();
                shard.planes.iter_mut().zip(planes.0).for_each(|(plane, bits)| plane.push(bits));
                let first = shard.holders.len();
                for own in same_window.chunk_by(|a, b| a.reference == b.reference) {
                    let (start, copies) = (own[0].reference, own.len() as u32);
                    shard.positions.push(own[0].position);
                    match shard.holders[first..].last_mut() {
                        Some(last) if (last.end, last.copies) == (start, copies) => last.end += 1,
                        _ => shard.holders.push(Holders { start, end: start + 1, window, copies }),
                    }
                }
            }
        }
        shard.planes.iter_mut().for_each(Vec::shrink_to_fit);
        shard.words.shrink_to_fit();
        shard.holders.shrink_to_fit();
        shard.positions.shrink_to_fit();
        shard
    }

    /// Puts shards with rising hashes together, on huge pages since they are read at random.
    pub fn join(shards: Vec<Self>) -> Result<Self> {
        let total = |size: fn(&Self) -> usize| shards.iter().map(size).sum::<usize>();
        let (count, positions) = (total(|shard| shard.words.len()), total(|shard| shard.positions.len()));
        if positions >= u32::MAX as usize {
            return Err(Error::Input("the references have over 4 billion windows; give fewer".to_owned()));
        }
        let slots = (count / 2).max(2).next_power_of_two();
        let mut all = Self {
            words: with_huge_pages(count + 1),
            table: with_huge_pages(slots),
            planes: std::array::from_fn(|_| with_huge_pages(total(|shard| shard.planes[0].len()) + LANES)),
            holders: with_huge_pages(total(|shard| shard.holders.len())),
            positions: with_huge_pages(positions),
        };
        all.table.resize(slots, [0; 2]);
        for shard in shards {
            let ends = all.ends();
            for Word { hash, starts } in shard.words {
                let slot = all.slot(hash);
                let [first, present] = &mut all.table[slot];
                *first = if *present == 0 { all.words.len() as u32 } else { *first };
                *present |= 1 << (hash % 32);
                all.words.push(Word { hash, starts: std::array::from_fn(|list| ends[list] + starts[list]) });
            }
            all.planes.iter_mut().zip(shard.planes).for_each(|(plane, more)| plane.extend(more));
            all.holders.extend(shard.holders);
            all.positions.extend(shard.positions);
        }
        all.words.push(Word { hash: 0, starts: all.ends() });
        all.planes.iter_mut().for_each(|plane| plane.extend([0; LANES]));
        Ok(all)
    }

    fn ends(&self) -> [u32; 3] {
        [self.planes[0].len(), self.holders.len(), self.positions.len()].map(|size| size as u32)
    }

    #[inline(always)]
    fn slot(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.table.len() as u64) >> 32) as usize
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
        self.planes.iter().for_each(|plane| prefetch(plane, windows as usize));
        prefetch(&self.holders, holders as usize);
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
