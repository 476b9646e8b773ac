//! The references' windows for one pattern, by spaced word.
//!
//! Most references have the same window for a word, and relatives are neighbours in the tree. So each distinct
//! window is stored and scored once, and its holders are ranges of references in the order of their leaves.

use pyspam_seq::{Control, Dna, Error, InstructionSet, Result, Simd, dispatch, prefetch};
use pyspam_spaced::Pattern;
use pyspam_spaced::window::{Planes, Scorer, Window};
use rayon::prelude::*;

/// The index is built in this many independent shards, by the top bits of a word's hash.
const SHARD_BITS: u32 = 8;
/// Windows scored at once.
const LANES: usize = 8;
pub const REJECTED: u32 = u32::MAX;

/// The references `start..end` each have a window `copies` times.
#[derive(Clone, Copy)]
pub struct Holders {
    pub start: u32,
    pub end: u32,
    /// The window's number among those of its word.
    pub window: u32,
    pub copies: u32,
}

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

pub trait WordIndex: Send + Sync {
    fn pattern(&self) -> &Pattern;

    /// Reports each window of `read` that has a match. `scratch` is only working space.
    fn search(&self, simd: Simd, read: &Dna, scratch: &mut Vec<u32>, report: &mut dyn FnMut(Found));
}

/// The index, and how many windows were left out because their reference has over `max_repeats` different
/// windows with that word.
pub fn build(
    references: &[&Dna],
    pattern: &Pattern,
    (threshold, max_repeats): (i32, u32),
    control: &Control,
) -> Result<(Box<dyn WordIndex>, u64)> {
    if references.iter().any(|dna| dna.len() > u32::MAX as usize) {
        return Err(Error::Input("a reference has over 4,294,967,295 bases; subsample its reads".to_owned()));
    }
    match pattern.length() {
        ..=64 => Index::<2>::build(references, pattern, threshold, max_repeats, control),
        65..=128 => Index::<4>::build(references, pattern, threshold, max_repeats, control),
        _ => Index::<32>::build(references, pattern, threshold, max_repeats, control),
    }
}

#[derive(Clone, Copy)]
struct Occurrence<const W: usize> {
    hash: u32,
    window: [u64; W],
    reference: u32,
    position: u32,
}

/// Where a word's windows, holders and positions start. The next word's are their ends.
#[derive(Clone, Copy, Default)]
struct Word {
    hash: u32,
    windows: u32,
    holders: u32,
    positions: u32,
}

struct Shard<const W: usize> {
    /// Words whose hashes agree are stored as one, and told apart when they are scored.
    words: Vec<Word>,
    /// The first word for each value of the hash's next `bits` bits.
    table: Vec<u32>,
    bits: u32,
    planes: [Vec<u64>; W],
    holders: Vec<Holders>,
    positions: Vec<u32>,
}

struct Index<const W: usize> {
    pattern: Pattern,
    scorer: Scorer<W>,
    masks: [Window<W>; 2],
    shards: Vec<Shard<W>>,
}

impl<const W: usize> Index<W> {
    fn build(
        references: &[&Dna],
        pattern: &Pattern,
        threshold: i32,
        max_repeats: u32,
        control: &Control,
    ) -> Result<(Box<dyn WordIndex>, u64)> {
        let masks = [Window::mask(0..pattern.length()), Window::mask(pattern.offsets().iter().copied())];
        let mut index = Self {
            pattern: pattern.clone(),
            scorer: Scorer::new(pattern, threshold),
            masks,
            shards: Vec::new(),
        };
        // Only places are listed at first, at a quarter of the size of whole occurrences.
        let group = references.len().div_ceil(2 * rayon::current_num_threads()).max(1);
        let list = |(number, group_references): (usize, &[&Dna])| {
            let mut lists = vec![Vec::new(); 1 << SHARD_BITS];
            for (dna, reference) in group_references.iter().zip((number * group) as u32..) {
                for position in index.starts(dna) {
                    lists[(index.window(dna, position).0 >> (32 - SHARD_BITS)) as usize]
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
                let (hash, window) = index.window(references[reference as usize], position as usize);
                Occurrence { hash, window: window.0, reference, position }
            };
            let mut occurrences: Vec<_> =
                lists.iter().flat_map(|lists| &lists[shard]).map(occurrence).collect();
            let skipped = index.sort_and_thin(&mut occurrences, max_repeats);
            control.advance(1).map(|()| (Shard::new(&occurrences), skipped))
        };
        let (shards, skipped): (Vec<_>, Vec<u64>) =
            (0..1 << SHARD_BITS).into_par_iter().map(shard).collect::<Result<_>>()?;
        index.shards = shards;
        Ok((Box::new(index), skipped.iter().sum()))
    }

    fn starts<'a>(&self, dna: &'a Dna) -> impl Iterator<Item = usize> + use<'a, W> {
        let length = self.pattern.length();
        dna.runs().flat_map(move |run| run.start..(run.end + 1).saturating_sub(length))
    }

    /// A window and the hash of its spaced word.
    #[inline(always)]
    fn window(&self, dna: &Dna, position: usize) -> (u32, Window<W>) {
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
    fn sort_and_thin(&self, occurrences: &mut Vec<Occurrence<W>>, max_repeats: u32) -> u64 {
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

    #[inline(always)]
    fn search_inlined(&self, read: &Dna, scratch: &mut Vec<u32>, report: &mut dyn FnMut(Found)) {
        let shard = |hash: u32| &self.shards[(hash >> (32 - SHARD_BITS)) as usize];
        let (mut starts, mut batch) = (self.starts(read), [(0, 0, Window::ZERO, None); 32]);
        loop {
            let mut count = 0;
            for (slot, position) in batch.iter_mut().zip(starts.by_ref()) {
                let (hash, window) = self.window(read, position);
                prefetch(&shard(hash).table, shard(hash).slot(hash));
                (*slot, count) = ((position, hash, window, None), count + 1);
            }
            for (_, hash, _, words) in &mut batch[..count] {
                *words = shard(*hash).find(*hash);
            }
            for &(position, hash, window, words) in &batch[..count] {
                let (shard, Some([word, next])) = (shard(hash), words) else { continue };
                let windows = (next.windows - word.windows) as usize;
                scratch.resize(windows.next_multiple_of(LANES), 0);
                let planes = window.planes();
                for (found, first) in scratch
                    .as_chunks_mut::<LANES>()
                    .0
                    .iter_mut()
                    .zip((word.windows as usize..).step_by(LANES))
                {
                    let lanes: [[u64; LANES]; W] = std::array::from_fn(|plane| {
                        shard.planes[plane][first..][..LANES].try_into().expect("padded")
                    });
                    for lane in 0..LANES {
                        found[lane] = self.scorer.mismatches_if_accepted(
                            &planes,
                            &Planes(std::array::from_fn(|plane| lanes[plane][lane])),
                        );
                    }
                }
                let mismatches = &scratch[..windows];
                if mismatches.iter().any(|&count| count != REJECTED) {
                    let holders = &shard.holders[word.holders as usize..next.holders as usize];
                    report(Found {
                        position,
                        holders,
                        positions: &shard.positions[word.positions as usize..],
                        mismatches,
                    });
                }
            }
            if count < batch.len() {
                return;
            }
        }
    }
}

impl<const W: usize> WordIndex for Index<W> {
    fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    fn search(&self, simd: Simd, read: &Dna, scratch: &mut Vec<u32>, report: &mut dyn FnMut(Found)) {
        dispatch!(simd, set => set.run(#[inline(always)] || self.search_inlined(read, scratch, report)));
    }
}

impl<const W: usize> Shard<W> {
    fn new(sorted: &[Occurrence<W>]) -> Self {
        let (words, table, holders, positions) = Default::default();
        let mut shard =
            Self { words, table, bits: 0, planes: std::array::from_fn(|_| Vec::new()), holders, positions };
        for same_word in sorted.chunk_by(|a, b| a.hash == b.hash) {
            shard.open_word(same_word[0].hash);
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
        let count = shard.words.len();
        shard.open_word(0);
        shard.bits = (count.max(1).ilog2() + 2).min(32 - SHARD_BITS);
        let mut word = 0;
        for slot in 0..=1 << shard.bits {
            word += shard.words[word..count].iter().take_while(|each| shard.slot(each.hash) < slot).count();
            shard.table.push(word as u32);
        }
        for plane in &mut shard.planes {
            plane.extend([0; LANES]);
            plane.shrink_to_fit();
        }
        shard.holders.shrink_to_fit();
        shard.positions.shrink_to_fit();
        shard
    }

    fn open_word(&mut self, hash: u32) {
        let [windows, holders, positions] =
            [self.planes[0].len(), self.holders.len(), self.positions.len()].map(|size| size as u32);
        self.words.push(Word { hash, windows, holders, positions });
    }

    #[inline(always)]
    fn slot(&self, hash: u32) -> usize {
        (hash << SHARD_BITS >> (32 - self.bits)) as usize
    }

    /// A word and the next. Its data is asked for from memory.
    #[inline(always)]
    fn find(&self, hash: u32) -> Option<[Word; 2]> {
        let slot = self.slot(hash);
        let index = (self.table[slot] as usize..self.table[slot + 1] as usize)
            .find(|&index| self.words[index].hash == hash)?;
        let word = self.words[index];
        self.planes.iter().for_each(|plane| prefetch(plane, word.windows as usize));
        prefetch(&self.holders, word.holders as usize);
        Some([word, self.words[index + 1]])
    }
}
