//! One genome's windows in one bucket, laid out so that another genome's can be looked up without a branch.

use std::ops::Range;

use pyspam_dna::Dna;

use super::chunk::Chunk;
use super::counters::Meter;
use super::plan::Plan;
use super::room;
use crate::Settings;
use crate::kernel::{Kernel, Shape};
use crate::window::Planes;

/// A digest with more windows than this in one genome is *crowded*.
const FEW: usize = 7;
pub const COUNT_BITS: u32 = 3;
/// How many windows before its turn one is asked for.
const AHEAD: usize = 24;

#[derive(Default)]
pub struct Shelf<const W: usize> {
    /// In order of digest, as are the next two.
    pub planes: Vec<Planes<W>>,
    pub digests: Vec<u16>,
    /// Whether a different window of the genome matches it. Only the calibrated estimator asks.
    pub is_repeat: Vec<bool>,
    /// For each digest that is not crowded, its first window and below that their number.
    pub table: Vec<u32>,
    /// The others, in order, with their windows.
    pub crowded: Vec<(u16, Range<usize>)>,
}

/// What filling a shelf takes, kept from one to the next.
pub struct Stocker<'a, const W: usize> {
    settings: &'a Settings,
    plan: &'a Plan,
    pub meter: Meter<W>,
    shape: Shape<W>,
    /// Twice a position, and 1 for the reverse strand.
    places: Vec<usize>,
}

impl<const W: usize> Shelf<W> {
    #[inline(always)]
    pub fn range(&self, digest: u16) -> Range<usize> {
        match self.table[usize::from(digest)] as usize {
            0 => self
                .crowded
                .binary_search_by_key(&digest, |each| each.0)
                .map_or(0..0, |at| self.crowded[at].1.clone()),
            entry => entry >> COUNT_BITS..(entry >> COUNT_BITS) + entry % (1 << COUNT_BITS),
        }
    }

    /// Drops the words with over `max_repeats` windows, and counts those.
    #[cold]
    fn skip_repeats(&mut self, Settings { pattern, max_repeats, .. }: &Settings) -> u64 {
        let word = |planes: &Planes<W>| planes.window().word(pattern);
        let mut all: Vec<_> = self
            .digests
            .iter()
            .zip(&self.planes)
            .map(|(&digest, each)| (digest, word(each), *each))
            .collect();
        all.sort_unstable_by_key(|each| (each.0, each.1));
        let kept =
            all.chunk_by(|a, b| a.1 == b.1).filter(|same| same.len() <= *max_repeats as usize).flatten();
        (self.digests, self.planes) = kept.map(|each| (each.0, each.2)).unzip();
        (all.len() - self.digests.len()) as u64
    }
}

impl<'a, const W: usize> Stocker<'a, W> {
    pub fn new(settings: &'a Settings, plan: &'a Plan) -> Self {
        let (meter, shape) = (Meter::new(settings), Shape::new(settings.pattern.length()));
        Self { settings, plan, meter, shape, places: Vec::new() }
    }

    /// Gives the number of windows that were skipped as repeats. Every digest of palindromes is crowded. With an `only`
    /// partner, the digests that it lacks are left out.
    #[inline(always)]
    pub fn fill(
        &mut self,
        kernel: impl Kernel,
        shelf: &mut Shelf<W>,
        (dna, chunks): (&Dna, &[Chunk]),
        (bucket, palindromes): (usize, bool),
        only: Option<&Shelf<W>>,
    ) -> u64 {
        let place_bits = self.plan.position_bits + 1;
        shelf.table.clear();
        shelf.table.resize(self.plan.digests(), 0);
        for chunk in chunks {
            chunk
                .bucket(bucket)
                .iter()
                .for_each(|entry| shelf.table[(entry.place >> place_bits) as usize] += 1);
        }
        let (mut count, mut largest) = (0, 0);
        for slot in &mut shelf.table {
            let size = std::mem::replace(slot, count);
            (count, largest) = (count + size, largest.max(size));
        }
        let mut places = room(&mut self.places, count as usize, 0);
        shelf.digests.resize(count as usize, 0);
        for chunk in chunks {
            for entry in chunk.bucket(bucket) {
                let next = &mut shelf.table[(entry.place >> place_bits) as usize];
                places[*next as usize] = 2 * chunk.origin + (entry.place & ((1 << place_bits) - 1)) as usize;
                shelf.digests[*next as usize] = (entry.place >> place_bits) as u16;
                *next += 1;
            }
        }
        if let Some(only) = only.filter(|_| largest <= self.settings.max_repeats) {
            shelf.table.copy_from_slice(&only.table);
            only.crowded.iter().for_each(|each| shelf.table[usize::from(each.0)] = 1);
            let mut kept = 0;
            for at in 0..places.len() {
                (places[kept], shelf.digests[kept]) = (places[at], shelf.digests[at]);
                kept += usize::from(shelf.table[usize::from(shelf.digests[kept])] != 0);
            }
            places = &mut places[..kept];
            shelf.digests.truncate(kept);
        }
        shelf.planes.clear();
        places.iter().take(AHEAD).for_each(|&place| self.shape.prefetch(dna, place / 2, place % 2 == 1));
        for (at, &place) in places.iter().enumerate() {
            places.get(at + AHEAD).inspect(|&&later| self.shape.prefetch(dna, later / 2, later % 2 == 1));
            shelf.planes.push(kernel.window(dna, place / 2, place % 2 == 1, &self.shape).planes());
        }
        let skipped = if largest > self.settings.max_repeats { shelf.skip_repeats(self.settings) } else { 0 };
        self.index(shelf, if palindromes { 0 } else { FEW });
        skipped
    }

    #[inline(always)]
    fn index(&mut self, Shelf { planes, digests, is_repeat, table, crowded }: &mut Shelf<W>, most: usize) {
        table.fill(0);
        crowded.clear();
        is_repeat.clear();
        is_repeat.resize(planes.len(), false);
        // The windows that follow another of their digest are few, and are listed without a branch.
        let (followers, mut count, mut first) = (room(&mut self.places, planes.len(), 0), 0, 0);
        for (at, &digest) in digests.iter().enumerate() {
            first = std::hint::select_unpredictable(digests[first] == digest, first, at);
            let size = at + 1 - first;
            table[usize::from(digest)] = if size > most { 0 } else { (first << COUNT_BITS | size) as u32 };
            if size > most {
                crowded.truncate(crowded.len() - usize::from(size > most + 1));
                crowded.push((digest, first..at + 1));
            }
            followers[count] = at;
            count += usize::from((size > 1) & (size <= most));
        }
        for &at in followers[..count].iter().filter(|_| self.meter.is_calibrated()) {
            for other in (0..at).rev().take_while(|&other| digests[other] == digests[at]) {
                let (a, b) = (&planes[at], &planes[other]);
                if self.meter.scorer.accept(a, b).is_some() && !a.same(b) {
                    (is_repeat[at], is_repeat[other]) = (true, true);
                }
            }
        }
    }
}
