//! Listing the references' windows for one pattern, and finding those that match a read's.

use std::iter::StepBy;
use std::ops::Range;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Distinct, InstructionSet, Key, Result, Simd, dispatch};
use pyspam_spaced::Pattern;
use pyspam_spaced::window::{Planes, Scorer, Window};
use rayon::prelude::*;

use crate::array::{Pieces, Sections};
use crate::words::{Holders, LANES, Occurrence, Shard, Words};

/// The index is built in this many independent shards, by the top bits of a word's hash.
pub const SHARD_BITS: u32 = 8;
pub const REJECTED: u32 = u32::MAX;

/// The references that have the spaced word of one of a read's windows.
pub struct Found<'a> {
    /// Where the window starts in the read.
    pub position: usize,
    pub holders: &'a [Holders],
    /// For each of the holders in turn, where its first copy starts.
    pub positions: &'a [u32],
    /// For each window of the word, its mismatches or [`REJECTED`].
    pub mismatches: &'a [u32],
}

/// Where the windows to look up start.
pub type Starts = StepBy<Range<usize>>;

pub trait WordIndex: Send + Sync {
    fn pattern(&self) -> &Pattern;

    /// Reports each of these windows of `read` that has a match. `scratch` is only working space.
    fn search(
        &self,
        simd: Simd,
        read: &Dna,
        starts: Starts,
        scratch: &mut Vec<u32>,
        report: &mut dyn FnMut(Found),
    );

    fn store<'a>(&'a self, pieces: &mut Pieces<'a>);
}

/// How a pattern's windows are read, hashed and scored, in either layout.
pub struct Windows<const W: usize> {
    pub pattern: Pattern,
    pub scorer: Scorer<W>,
    masks: [Window<W>; 2],
}

impl<const W: usize> Windows<W> {
    pub fn new(pattern: &Pattern, threshold: i32) -> Self {
        let masks = [Window::mask(0..pattern.length()), Window::mask(pattern.offsets().iter().copied())];
        Self { pattern: pattern.clone(), scorer: Scorer::new(pattern, threshold), masks }
    }

    /// The size of a window.
    pub fn bytes(&self) -> usize {
        8 * W
    }

    pub fn starts<'a>(&self, dna: &'a Dna) -> impl Iterator<Item = usize> + use<'a, W> {
        let length = self.pattern.length();
        dna.runs().flat_map(move |run| run.start..(run.end + 1).saturating_sub(length))
    }

    /// A window and the hash of its spaced word.
    #[inline(always)]
    pub fn window(&self, dna: &Dna, position: usize) -> (u32, Window<W>) {
        let (mut window, mut hash) = (Window::ZERO, 0_u64);
        for word in 0..W {
            window.0[word] = dna.bits(position + 32 * word) & self.masks[0].0[word];
            let product = u128::from(hash ^ window.0[word] & self.masks[1].0[word] ^ 0x243f_6a88_85a3_08d3)
                * 0x9e37_79b9_7f4a_7c15;
            hash = (product >> 64) as u64 ^ product as u64;
        }
        ((hash >> 32) as u32, window)
    }

    /// Sorts by word, window and reference, and drops the repeats.
    pub fn sort_and_thin(&self, occurrences: &mut Vec<Occurrence<W>>, max_repeats: u32) -> u64 {
        // The occurrences come in order of reference and position, and a stable sort keeps that.
        occurrences.sort_by_key(|each| (each.hash, each.window));
        let word = |each: &Occurrence<W>| (each.reference, Window(each.window).word(&self.pattern));
        let mut repeats = Vec::new();
        for same_hash in
            occurrences.chunk_by(|a, b| a.hash == b.hash).filter(|all| all.len() > max_repeats as usize)
        {
            if same_hash.chunk_by(|a, b| a.window == b.window).nth(max_repeats as usize).is_some() {
                let distinct = same_hash.chunk_by(|a, b| (a.window, a.reference) == (b.window, b.reference));
                let mut words: Vec<_> = distinct.map(|copies| word(&copies[0])).collect();
                words.sort_unstable();
                repeats.extend(
                    words
                        .chunk_by(|a, b| a == b)
                        .filter(|all| all.len() > max_repeats as usize)
                        .map(|all| all[0]),
                );
            }
        }
        let before = occurrences.len();
        if !repeats.is_empty() {
            repeats.sort_unstable();
            occurrences.retain(|each| repeats.binary_search(&word(each)).is_err());
        }
        (before - occurrences.len()) as u64
    }
}

/// A window with the hash of its word.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Hashed<const W: usize>(u32, [u64; W]);

impl<const W: usize> Key for Hashed<W> {
    #[inline(always)]
    fn mixed(&self) -> u64 {
        self.1
            .iter()
            .fold(0, |hash: u64, word| (hash.rotate_left(29) ^ word).wrapping_mul(0x2545_f491_4f6c_dd1d))
    }

    #[inline(always)]
    fn same(&self, other: &Self) -> bool {
        self == other
    }
}

/// A stable sort by word and window that compares only the distinct windows.
fn by_window<const W: usize>(occurrences: &[Occurrence<W>]) -> Vec<Occurrence<W>> {
    let mut distinct = Distinct::default();
    distinct.clear(occurrences.len());
    let numbers: Vec<u32> =
        occurrences.iter().map(|each| distinct.number(Hashed(each.hash, each.window))).collect();
    let mut places = vec![0; distinct.keys.len()];
    numbers.iter().for_each(|&number| places[number as usize] += 1);
    let mut order: Vec<(Hashed<W>, u32)> = distinct.keys.into_iter().zip(0..).collect();
    order.sort_unstable_by_key(|(key, _)| *key);
    order
        .iter()
        .fold(0, |start, &(_, number)| start + std::mem::replace(&mut places[number as usize], start));
    let mut sorted = occurrences.to_vec();
    for (&each, number) in occurrences.iter().zip(numbers) {
        sorted[places[number as usize]] = each;
        places[number as usize] += 1;
    }
    sorted
}

/// The layout for references that share many windows.
pub struct Shared<const W: usize> {
    windows: Windows<W>,
    words: Words<W>,
}

impl<const W: usize> Shared<W> {
    pub fn build(
        windows: Windows<W>,
        references: &[&Dna],
        max_repeats: u32,
        control: &Control,
    ) -> Result<(Self, u64)> {
        // Only places are listed at first, at a quarter of the size of whole occurrences.
        let group = references.len().div_ceil(2 * rayon::current_num_threads()).max(1);
        let list = |(number, group_references): (usize, &[&Dna])| {
            let mut lists = vec![Vec::new(); 1 << SHARD_BITS];
            for (dna, reference) in group_references.iter().zip((number * group) as u32..) {
                for position in windows.starts(dna) {
                    lists[(windows.window(dna, position).0 >> (32 - SHARD_BITS)) as usize]
                        .push([reference, position as u32]);
                    if position.is_multiple_of(1 << 16) {
                        control.check()?;
                    }
                }
            }
            Ok(lists)
        };
        let lists: Vec<Vec<Vec<[u32; 2]>>> =
            references.par_chunks(group).enumerate().map(list).collect::<Result<_>>()?;
        control.begin(1 << SHARD_BITS);
        let shard = |shard: usize| {
            let occurrence = |&[reference, position]: &[u32; 2]| {
                let (hash, window) = windows.window(references[reference as usize], position as usize);
                Occurrence { hash, window: window.0, reference, position }
            };
            let mut occurrences = Vec::with_capacity(lists.iter().map(|lists| lists[shard].len()).sum());
            lists.iter().for_each(|lists| occurrences.extend(lists[shard].iter().map(occurrence)));
            let mut occurrences = by_window(&occurrences);
            let skipped = windows.sort_and_thin(&mut occurrences, max_repeats);
            control.advance(1).map(|()| (Shard::of(&occurrences), skipped))
        };
        let (shards, skipped): (Vec<_>, Vec<u64>) =
            (0..1 << SHARD_BITS).into_par_iter().map(shard).collect::<Result<_>>()?;
        drop(lists);
        let words = Words::join(shards)?;
        Ok((Self { windows, words }, skipped.iter().sum()))
    }

    pub fn load(windows: Windows<W>, references: &[&Dna], sections: &mut Sections) -> Option<Self> {
        let lengths: Vec<usize> = references.iter().map(|dna| dna.len()).collect();
        let fits = |reference: u32, position: u32| {
            lengths
                .get(reference as usize)
                .is_some_and(|&length| position as usize + windows.pattern.length() <= length)
        };
        let window_at =
            |reference: u32, position: u32| windows.window(references[reference as usize], position as usize);
        let words = Words::load(sections, fits, window_at)?;
        Some(Self { windows, words })
    }

    #[inline(always)]
    fn search_inlined(
        &self,
        read: &Dna,
        mut starts: Starts,
        scratch: &mut Vec<u32>,
        report: &mut dyn FnMut(Found),
    ) {
        // Each step of a look-up is done for a whole batch, while what the next needs arrives from memory.
        let (words, mut batch) = (&self.words, [(0, 0, Window::ZERO, None); 64]);
        loop {
            let mut count = 0;
            for (slot, position) in batch.iter_mut().zip(starts.by_ref()) {
                let (hash, window) = self.windows.window(read, position);
                words.prefetch(hash);
                (*slot, count) = ((position, hash, window, None), count + 1);
            }
            batch[..count].iter_mut().for_each(|(_, hash, _, word)| *word = words.start(*hash));
            for (_, hash, _, word) in &mut batch[..count] {
                *word = word.and_then(|start| words.find(*hash, start));
            }
            for &(position, _, window, word) in &batch[..count] {
                let Some(word) = word else { continue };
                let (range, holders, positions) = words.get(word);
                // A plain loop over whole vectors, which is vectorised and leaves no scalar remainder.
                let (own, padded) = (window.planes(), range.len().next_multiple_of(LANES));
                let planes = words.planes.each_ref().map(|plane| &plane[range.start..][..padded]);
                scratch.resize(scratch.len().max(padded), 0);
                // Patterns of up to 64 have two planes, and then no check of an index is left in the loop.
                let first_two = planes[0].iter().zip(planes[1]);
                for (number, (found, (&low, &high))) in scratch.iter_mut().zip(first_two).enumerate() {
                    let mut other = [low; W];
                    other[1] = high;
                    for plane in 2..W {
                        other[plane] = planes[plane][number];
                    }
                    *found = self.windows.scorer.mismatches_if_accepted(&own, &Planes(other));
                }
                let mismatches = &scratch[..range.len()];
                if mismatches.iter().any(|&count| count != REJECTED) {
                    report(Found { position, holders, positions, mismatches });
                }
            }
            if count < batch.len() {
                return;
            }
        }
    }
}

/// [`WordIndex::search`] for a layout with a `search_inlined`, which is compiled once for each instruction set.
macro_rules! dispatched_search {
    () => {
        fn search(&self, simd: Simd, read: &Dna, starts: Starts, scratch: &mut Vec<u32>, report: &mut dyn FnMut(Found)) {
            dispatch!(simd, set => set.run(#[inline(always)] || self.search_inlined(read, starts, scratch, report)));
        }
    };
}
pub(crate) use dispatched_search;

impl<const W: usize> WordIndex for Shared<W> {
    fn pattern(&self) -> &Pattern {
        &self.windows.pattern
    }

    dispatched_search!();

    fn store<'a>(&'a self, pieces: &mut Pieces<'a>) {
        self.words.store(pieces);
    }
}
