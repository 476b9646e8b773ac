//! Running sums: narrow ones in each thread, emptied into the shared [`Totals`] before they can overflow.

use super::counters::{Counters, GUARDS};
use super::steps::Steps;
use super::totals::{Layer, Square, Tile, Totals};
use super::{COHORT, bits};

const WAITING: usize = 2048;

/// Two sets of genomes that are equal or disjoint: each has, from the top, 8 bits of block, 24 of cohort and 32
/// of holders.
pub type Meeting = [u64; 2];

pub struct Sums<'a> {
    pub totals: &'a Totals<'a>,
    /// The words of the counters that are in use.
    pub words: usize,
    /// Unless there are blocks to keep apart.
    pub steps: Option<Steps>,
    /// Layer by layer, and in each the squares of every cohort that has rows.
    squares: Vec<Square>,
    starts: Vec<usize>,
    /// The same few sets of genomes meet again and again, so their sums wait here before they reach the rows.
    waiting: Vec<(Meeting, Counters)>,
}

impl<'a> Sums<'a> {
    pub fn new(totals: &'a Totals<'a>, palette: &[Counters]) -> Self {
        let (words, waiting) = (totals.width.div_ceil(4), vec![Default::default(); WAITING]);
        let steps = (totals.blocks == 1).then(|| Steps::new(totals.pairs, palette));
        let mut sums = Self { totals, words, steps, squares: Vec::new(), starts: vec![0], waiting };
        for cohort in 0..totals.pairs.rows().end.div_ceil(COHORT) {
            let squares = totals.pairs.samples.div_ceil(COHORT) - sums.first_column(cohort as u32) as usize;
            sums.starts.push(sums.starts[cohort] + squares);
        }
        sums.squares = vec![[Tile::ZERO; COHORT]; totals.blocks * words * sums.starts[sums.starts.len() - 1]];
        sums
    }

    /// The genomes of a cohort that have a row.
    #[inline(always)]
    pub fn rows(&self, cohort: u32) -> u32 {
        let count = self.totals.pairs.rows().end.saturating_sub(cohort as usize * COHORT).min(COHORT);
        ((1_u64 << count) - 1) as u32
    }

    /// The first cohort that the rows of `cohort` have a square with.
    #[inline(always)]
    pub fn first_column(&self, cohort: u32) -> u32 {
        cohort.max((self.totals.pairs.queries.unwrap_or(0) / COHORT) as u32)
    }

    /// The squares of a cohort that has rows.
    #[inline(always)]
    pub fn band(&mut self, Layer { block, word }: Layer, cohort: u32) -> &mut [Square] {
        let layer = (usize::from(block) * self.words + word) * self.starts[self.starts.len() - 1];
        &mut self.squares[layer + self.starts[cohort as usize]..layer + self.starts[cohort as usize + 1]]
    }

    /// Adds `counters` to each pair of genomes from the two sets.
    #[inline(always)]
    pub fn add(&mut self, meeting: Meeting, counters: Counters) {
        let hash =
            (meeting[0].wrapping_mul(0x2545_f491_4f6c_dd1d) ^ meeting[1]).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = &mut self.waiting[(hash >> (64 - WAITING.ilog2())) as usize];
        let sum = slot.1 + counters;
        if slot.0[0] == meeting[0] && slot.0[1] == meeting[1] && !sum.is_full() {
            slot.1 = sum;
        } else {
            let evicted = std::mem::replace(slot, (meeting, counters));
            self.settle(evicted);
        }
    }

    #[inline(never)]
    fn settle(&mut self, (meeting, counters): (Meeting, Counters)) {
        let block = block_of_match((meeting[0] >> 56) as u8, (meeting[1] >> 56) as u8);
        let [first, second] = meeting.map(|set| set << 8 >> 8);
        let (low, high) = (first.min(second), first.max(second));
        let (cohort, other, totals) = ((low >> 32) as u32, (high >> 32) as u32, self.totals);
        let Some(column) = other.checked_sub(self.first_column(cohort)) else { return };
        let words = if self.rows(cohort) == 0 { 0 } else { self.words };
        for (word, guards) in GUARDS.into_iter().enumerate().take(words) {
            let layer = Layer { block, word };
            let square = &mut self.band(layer, cohort)[column as usize];
            for a in bits(low as u32) {
                for b in bits(high as u32) {
                    let (row, column) =
                        if cohort == other && low != high { (a.min(b), a.max(b)) } else { (a, b) };
                    let tile = &mut square[row as usize];
                    tile.0[column as usize] += counters.0[word];
                    if tile.0[column as usize] & guards != 0 {
                        totals.empty(tile, layer, cohort as usize * COHORT + row as usize, other as usize);
                    }
                }
            }
        }
    }

    pub fn flush(&mut self) {
        if let Some(steps) = &mut self.steps {
            steps.empty(self.totals);
        }
        for slot in 0..WAITING {
            let waiting = std::mem::take(&mut self.waiting[slot]);
            self.settle(waiting);
        }
        let (totals, words) = (self.totals, self.words);
        for layer in
            (0..totals.blocks as u8).flat_map(|block| (0..words).map(move |word| Layer { block, word }))
        {
            for cohort in 0..self.starts.len() - 1 {
                let first = self.first_column(cohort as u32) as usize;
                for (square, other) in self.band(layer, cohort as u32).iter_mut().zip(first..) {
                    square
                        .iter_mut()
                        .zip(cohort * COHORT..)
                        .for_each(|(tile, row)| totals.empty(tile, layer, row, other));
                }
            }
        }
    }
}

/// The block of a match between windows in these blocks: one of the two, whatever their order.
#[inline(always)]
pub fn block_of_match(a: u8, b: u8) -> u8 {
    if (a ^ b) & 1 == 0 { a.min(b) } else { a.max(b) }
}
