//! Counts words in an open-addressing table, a batch at a time so that many cache misses overlap.

use pyspam_runtime::{prefetch, with_huge_pages};

use crate::word::Word;

const BATCH: usize = 1024;
const AHEAD: usize = 24;
const ONE: u128 = 1 << 96;

pub struct Counts {
    /// A word with its count above it, or zero.
    slots: Vec<u128>,
    used: usize,
    waiting: Vec<Word>,
}

fn empty(slots: usize) -> Vec<u128> {
    let mut table = with_huge_pages(slots);
    table.resize(slots, 0);
    table
}

impl Counts {
    pub fn with_capacity(words: usize) -> Self {
        Self { slots: empty(2 * words + 4 * BATCH), used: 0, waiting: Vec::with_capacity(BATCH) }
    }

    #[inline(always)]
    pub fn add(&mut self, word: Word) {
        self.waiting.push(word);
        if self.waiting.len() == BATCH {
            self.finish();
        }
    }

    /// Counts the words that are waiting. Call it before reading.
    pub fn finish(&mut self) -> &Self {
        if 10 * (self.used + BATCH) > 7 * self.slots.len() {
            let larger = empty(2 * self.slots.len());
            for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|&slot| slot != 0) {
                let word = Word(slot % ONE);
                let at = self.find(word, self.home(word));
                self.slots[at] = slot;
            }
        }
        let mut homes = [0; BATCH + AHEAD];
        homes.iter_mut().zip(&self.waiting).for_each(|(home, &word)| *home = self.home(word));
        homes[..AHEAD].iter().for_each(|&home| prefetch(&self.slots, home));
        for (index, &word) in self.waiting.iter().enumerate() {
            prefetch(&self.slots, homes[index + AHEAD]);
            let at = self.find(word, homes[index]);
            let slot = self.slots[at] | word.0;
            self.used += usize::from(slot < ONE);
            self.slots[at] = slot.checked_add(ONE).unwrap_or(slot);
        }
        self.waiting.clear();
        self
    }

    #[inline(always)]
    fn home(&self, word: Word) -> usize {
        ((u128::from(word.hash()) * self.slots.len() as u128) >> 64) as usize
    }

    /// The slot that holds the word, or the empty one where it belongs.
    #[inline(always)]
    fn find(&self, word: Word, mut at: usize) -> usize {
        while (self.slots[at] % ONE != word.0) & (self.slots[at] != 0) {
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
        at
    }

    pub fn get(&self, word: Word) -> u32 {
        (self.slots[self.find(word, self.home(word))] / ONE) as u32
    }

    /// In an order that depends on the order of adding.
    pub fn iter(&self) -> impl Iterator<Item = (Word, u32)> + '_ {
        self.slots.iter().filter(|&&slot| slot != 0).map(|slot| (Word(slot % ONE), (slot / ONE) as u32))
    }
}
