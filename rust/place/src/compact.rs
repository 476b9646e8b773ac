//! The layout for references that share few windows: only where each window starts, in the order of its word's hash.
//!
//! A look-up fetches the windows from the packed references, and groups them just as [`crate::words`] stores them.

use std::ops::Range;
use std::sync::Arc;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, InstructionSet, Result, Simd, dispatch, prefetch, with_huge_pages};
use pyspam_spaced::Pattern;
use pyspam_spaced::window::Window;
use rayon::prelude::*;

use crate::array::{Array, Pieces, Sections};
use crate::index::{Found, REJECTED, SHARD_BITS, Starts, Windows, WordIndex, dispatched_search};
use crate::words::{Occurrence, push_holders};

/// The references end to end.
pub struct Joined {
    dna: Dna,
    /// Where each reference starts.
    starts: Vec<u32>,
}

impl Joined {
    /// `None` if their positions need more than 32 bits.
    pub fn of(references: &[&Dna]) -> Option<Self> {
        u32::try_from(references.iter().map(|dna| dna.len()).sum::<usize>()).ok()?;
        let (mut dna, mut starts) = (Dna::default(), Vec::new());
        for reference in references {
            starts.push(dna.len() as u32);
            reference.runs().for_each(|run| dna.push_run(reference, run));
        }
        dna.shrink_to_fit();
        Some(Self { dna, starts })
    }

    #[inline(always)]
    fn occurrence<const W: usize>(&self, (hash, window): (u32, Window<W>), place: u32) -> Occurrence<W> {
        let reference = self.starts.partition_point(|&start| start <= place) - 1;
        Occurrence {
            hash,
            window: window.0,
            reference: reference as u32,
            position: place - self.starts[reference],
        }
    }
}

pub struct Compact<const W: usize> {
    windows: Windows<W>,
    joined: Arc<Joined>,
    /// For each value of a hash's top bits, where its places start; then their end.
    table: Array<u32>,
    places: Array<u32>,
}

/// A slot of the table has four to eight places.
fn slot_bits(windows: usize) -> u32 {
    (windows / 4).max(1 << SHARD_BITS).ilog2()
}

/// The memory of an index of this many windows.
pub fn bytes(windows: usize) -> usize {
    4 * windows + (4 << slot_bits(windows))
}

impl<const W: usize> Compact<W> {
    pub fn build(
        windows: Windows<W>,
        joined: Arc<Joined>,
        max_repeats: u32,
        control: &Control,
    ) -> Result<(Self, u64)> {
        let (mut places, sizes) = list_by_shard(&windows, &joined.dna, control)?;
        let bits = slot_bits(places.len());
        let mut table = with_huge_pages((1 << bits) + 1);
        table.resize((1 << bits) + 1, 0_u32);
        control.begin(1 << SHARD_BITS);
        let sort = |(places, counts): (&mut [u32], &mut [u32])| {
            let window = |place: u32| windows.window(&joined.dna, place as usize);
            let mut keys: Vec<u64> =
                places.iter().map(|&place| u64::from(window(place).0) << 32 | u64::from(place)).collect();
            keys.sort_unstable();
            let mut kept = 0;
            for same_hash in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
                let (first, all) = (kept, same_hash.iter().map(|&key| key as u32));
                let mut keep = |place| (places[kept], kept) = (place, kept + 1);
                if same_hash.len() > max_repeats as usize {
                    let mut occurrences = all.map(|place| joined.occurrence(window(place), place)).collect();
                    windows.sort_and_thin(&mut occurrences, max_repeats);
                    occurrences
                        .iter()
                        .for_each(|each| keep(joined.starts[each.reference as usize] + each.position));
                } else {
                    all.for_each(keep);
                }
                counts[(same_hash[0] >> (64 - bits)) as usize & (counts.len() - 1)] += (kept - first) as u32;
            }
            control.advance(1).map(|()| kept)
        };
        let counts = table[1..].par_chunks_mut(1 << (bits - SHARD_BITS));
        let kept: Vec<usize> = split(&mut places, sizes.iter().copied())
            .into_par_iter()
            .zip(counts)
            .map(sort)
            .collect::<Result<_>>()?;
        let (mut from, mut to) = (0, 0);
        for (size, kept) in sizes.into_iter().zip(kept) {
            places.copy_within(from..from + kept, to);
            (from, to) = (from + size, to + kept);
        }
        places.truncate(to);
        (1..table.len()).for_each(|slot| table[slot] += table[slot - 1]);
        Ok((Self { windows, joined, table: table.into(), places: places.into() }, (from - to) as u64))
    }

    /// The places are not checked here, since each look-up holds those that it uses against the references.
    pub fn load(windows: Windows<W>, joined: Arc<Joined>, sections: &mut Sections) -> Option<Self> {
        let (table, places) = (sections.array::<u32>()?, sections.array::<u32>()?);
        let count = joined.dna.windows(windows.pattern.length()) as usize;
        let whole = table.len() == (1 << slot_bits(count)) + 1
            && table[0] == 0
            && table[table.len() - 1] as usize == places.len()
            && table.iter().zip(&table[1..]).fold(true, |rising, (a, b)| rising & (a <= b));
        whole.then_some(Self { windows, joined, table, places })
    }

    #[inline(always)]
    fn slot(&self, hash: u32) -> usize {
        ((u64::from(hash) * (self.table.len() as u64 - 1)) >> 32) as usize
    }

    #[inline(always)]
    fn search_inlined(
        &self,
        read: &Dna,
        mut starts: Starts,
        mismatches: &mut Vec<u32>,
        report: &mut dyn FnMut(Found),
    ) {
        let (dna, length) = (&self.joined.dna, self.windows.pattern.length());
        let bases = dna.len();
        let (mut same, mut holders, mut positions) = (Vec::new(), Vec::new(), Vec::new());
        // Each step of a look-up is done for a whole batch, while what the next needs arrives from memory.
        let mut batch = [(0, 0, Window::ZERO, &self.places[..0]); 32];
        loop {
            let mut count = 0;
            for (slot, position) in batch.iter_mut().zip(starts.by_ref()) {
                let (hash, window) = self.windows.window(read, position);
                prefetch(&self.table, self.slot(hash));
                (*slot, count) = ((position, hash, window, &self.places[..0]), count + 1);
            }
            for (_, hash, _, places) in &mut batch[..count] {
                let slot = self.slot(*hash);
                *places = &self.places[self.table[slot] as usize..self.table[slot + 1] as usize];
                prefetch(places, 0);
            }
            for (.., places) in &batch[..count] {
                places.iter().take(32).for_each(|&place| prefetch(dna.words(), place as usize / 32));
            }
            for &(position, hash, window, places) in &batch[..count] {
                let planes = window.planes();
                let mut accepted = false;
                same.clear();
                for &place in places.iter().filter(|&&place| place as usize + length <= bases) {
                    let other = self.windows.window(dna, place as usize);
                    if other.0 > hash {
                        break;
                    }
                    if other.0 == hash {
                        accepted |= self.windows.scorer.mismatches_if_accepted(&planes, &other.1.planes())
                            != REJECTED;
                        same.push((other.1.0, place));
                    }
                }
                if !accepted {
                    continue;
                }
                // Only a stored index that is wrong has a place twice, or a window that leaves its run.
                same.sort_unstable();
                same.dedup();
                same.retain(|&(_, place)| {
                    dna.runs_from(place as usize).next().is_some_and(|run| place as usize + length <= run.end)
                });
                mismatches.clear();
                holders.clear();
                positions.clear();
                for (copies, number) in same.chunk_by(|a, b| a.0 == b.0).zip(0..) {
                    let other = Window(copies[0].0);
                    mismatches.push(self.windows.scorer.mismatches_if_accepted(&planes, &other.planes()));
                    let occurrences =
                        copies.iter().map(|&(_, place)| self.joined.occurrence((hash, other), place));
                    push_holders(occurrences, number, &mut holders, &mut positions);
                }
                report(Found { position, holders: &holders, positions: &positions, mismatches });
            }
            if count < batch.len() {
                return;
            }
        }
    }
}

/// Where each window starts, shard after shard, and the size of each shard. Counting first spares a second copy.
fn list_by_shard<const W: usize>(
    windows: &Windows<W>,
    dna: &Dna,
    control: &Control,
) -> Result<(Vec<u32>, Vec<usize>)> {
    const STRETCH: usize = 1 << 20;
    const SHARDS: usize = 1 << SHARD_BITS;
    let length = windows.pattern.length();
    let starts = |stretch: usize| {
        let Range { start, end } = stretch * STRETCH..(stretch + 1) * STRETCH;
        let runs = dna.runs_from(start).take_while(move |run| run.start < end);
        runs.flat_map(move |run| run.start.max(start)..(run.end + 1).saturating_sub(length).min(end))
    };
    let shard = |place: usize| (windows.window(dna, place).0 >> (32 - SHARD_BITS)) as usize;
    let count = |stretch: usize| {
        let mut counts = [0; SHARDS];
        starts(stretch).for_each(|place| counts[shard(place)] += 1);
        control.check().map(|()| counts)
    };
    let counts: Vec<[usize; SHARDS]> =
        (0..dna.len().div_ceil(STRETCH)).into_par_iter().map(count).collect::<Result<_>>()?;
    let sizes: Vec<usize> =
        (0..SHARDS).map(|shard| counts.iter().map(|counts| counts[shard]).sum()).collect();
    let mut places = with_huge_pages(sizes.iter().sum());
    places.resize(sizes.iter().sum(), 0);
    let mut slots: Vec<Vec<_>> = counts.iter().map(|_| Vec::new()).collect();
    let parts =
        split(&mut places, (0..SHARDS).flat_map(|shard| counts.iter().map(move |counts| counts[shard])));
    parts
        .into_iter()
        .enumerate()
        .for_each(|(part, places)| slots[part % counts.len()].push(places.iter_mut()));
    slots.into_par_iter().enumerate().try_for_each(|(stretch, mut slots)| {
        starts(stretch).for_each(|place| *slots[shard(place)].next().expect("it was counted") = place as u32);
        control.check()
    })?;
    Ok((places, sizes))
}

fn split(mut all: &mut [u32], sizes: impl Iterator<Item = usize>) -> Vec<&mut [u32]> {
    sizes.map(|size| all.split_off_mut(..size).expect("the sizes add up")).collect()
}

impl<const W: usize> WordIndex for Compact<W> {
    fn pattern(&self) -> &Pattern {
        &self.windows.pattern
    }

    dispatched_search!();

    fn store<'a>(&'a self, pieces: &mut Pieces<'a>) {
        pieces.array(&self.table);
        pieces.array(&self.places);
    }
}
