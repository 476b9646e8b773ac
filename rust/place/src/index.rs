//! Listing the references' windows for one pattern, and finding those that match a read's.

use std::iter::StepBy;
use std::ops::Range;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, InstructionSet, Result, Simd, dispatch};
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
            let mut occurrences: Vec<_> =
                lists.iter().flat_map(|lists| &lists[shard]).map(occurrence).collect();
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
                let windows = range.len();
                scratch.resize(windows.next_multiple_of(LANES), 0);
                let planes = window.planes();
                for (found, first) in scratch.as_chunks_mut::<LANES>().0.iter_mut().zip(range.step_by(LANES))
                {
                    let lanes: [[u64; LANES]; W] = std::array::from_fn(|plane| {
                        words.planes[plane][first..][..LANES].try_into().expect("padded")
                    });
                    for lane in 0..LANES {
                        found[lane] = self.windows.scorer.mismatches_if_accepted(
                            &planes,
                            &Planes(std::array::from_fn(|plane| lanes[plane][lane])),
                        );
                    }
                }
                let mismatches = &scratch[..windows];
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
