//! Spaced words of the pattern 110110110…, with their flanks beside them, and the matches between two such lists.

use pyspam_runtime::{Control, Result};

use crate::constants::{FLANK_MISMATCHES, MOST_MATCHES};
use crate::text::{Planes, Text};

/// A genome's sampled words, by their hashes. So a sparser sample is the start of the list.
pub struct Seeds {
    length: usize,
    /// A hash, and in the lowest bit whether the word is read on the second strand.
    keys: Vec<u32>,
    /// On the first strand.
    places: Vec<u32>,
    /// The 32 bases before the word and the 32 after it.
    flanks: Vec<Planes>,
}

#[inline(always)]
fn are_alike(first: Planes, second: Planes) -> bool {
    (first[0] ^ second[0] | first[1] ^ second[1]).count_ones() <= FLANK_MISMATCHES
}

impl Seeds {
    /// One in `sparsity` words of this weight.
    #[inline(always)]
    pub fn new(text: &Text, weight: usize, sparsity: u32, control: &Control) -> Result<Self> {
        let length = weight / 2 * 3 - 1;
        let pattern = (0..length).filter(|at| at % 3 != 2).map(|at| 1 << at).sum::<u64>();
        let word =
            |[low, high]: Planes, shift: usize| low >> shift & pattern | (high >> shift & pattern) << 32;
        let limit = u64::MAX / u64::from(sparsity);
        let mut found = Vec::with_capacity(text.bases() / sparsity as usize / 16 * 17 + 64);
        for run in text.runs() {
            let end = run.end + 1 - length;
            for block in (run.start..end).step_by(32) {
                let (ahead, behind) = (text.at(block), text.at(text.mirror(block + length + 31)));
                let (mut entries, mut taken) = ([0; 32], 0_u32);
                for (shift, entry) in entries.iter_mut().enumerate() {
                    let (ahead, behind) = (word(ahead, shift), word(behind, 31 - shift));
                    let mixed = (ahead.min(behind) ^ 0x5bd1_e995).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                    let hash = (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
                    let key = hash.wrapping_mul(u64::from(sparsity)) >> 33 << 1 | u64::from(behind < ahead);
                    *entry = key << 32 | (block + shift) as u64;
                    taken |= u32::from(hash <= limit && ahead != behind) << shift;
                }
                taken &= u32::MAX >> (32 - (end - block).min(32));
                while taken != 0 {
                    found.push(entries[taken.trailing_zeros() as usize]);
                    taken &= taken - 1;
                }
                control.check()?;
            }
        }
        found.sort_unstable();
        let (keys, places) = found.into_iter().map(|entry| ((entry >> 32) as u32, entry as u32)).unzip();
        let mut seeds = Self { length, keys, places, flanks: Vec::new() };
        let flanks = |number: usize| {
            let start = seeds.start(text, number, false);
            let (before, after) = (text.at(start - 32), text.at(start + length));
            [0, 1].map(|plane| before[plane] & 0xffff_ffff | after[plane] << 32)
        };
        seeds.flanks = (0..seeds.keys.len()).map(flanks).collect();
        Ok(seeds)
    }

    /// Each word that an earlier one equals, flanks and all: its place, and that of the first.
    pub fn twins<'a>(&'a self, text: &'a Text) -> impl Iterator<Item = [usize; 2]> + 'a {
        (1..self.keys.len()).filter_map(move |later| {
            let word = (0..later)
                .rev()
                .take(MOST_MATCHES)
                .take_while(|&at| self.keys[at] >> 1 == self.keys[later] >> 1);
            let first = word.filter(|&at| self.flanks[at] == self.flanks[later]).last()?;
            let [first, later] =
                if self.places[first] < self.places[later] { [first, later] } else { [later, first] };
            Some([self.places[later] as usize, self.start(text, first, self.keys[later] & 1 == 1)])
        })
    }

    /// The places of the words that have a like word, flanks and all, on either side of them in the list.
    pub fn repeated(&self) -> impl Iterator<Item = usize> + '_ {
        let is_like_next = |at: usize| {
            self.keys[at] >> 1 == self.keys[at + 1] >> 1 && are_alike(self.flanks[at], self.flanks[at + 1])
        };
        (2..self.keys.len())
            .filter(move |at| is_like_next(at - 2) && is_like_next(at - 1))
            .map(|at| self.places[at - 1] as usize)
    }

    /// On the strand on which it is read, or on the `other`.
    #[inline(always)]
    fn start(&self, text: &Text, number: usize, other: bool) -> usize {
        let place = self.places[number] as usize;
        if (self.keys[number] & 1 == 1) != other { text.mirror(place + self.length) } else { place }
    }
}

/// The middles of the matches that pass the filter, among one in `sparsity` of the seeds. The first genome's lie on
/// its first strand.
#[inline(always)]
pub fn matches(texts: [&Text; 2], [first, second]: [&Seeds; 2], sparsity: u32) -> Vec<[usize; 2]> {
    let [a, b] = [first, second]
        .map(|each| &each.keys[..each.keys.partition_point(|key| key >> 1 <= u32::MAX / 2 / sparsity)]);
    let (mut found, mut i, mut j) = (Vec::new(), 0, 0);
    let mut shared = [[0; 2]; 256];
    while i < a.len() && j < b.len() {
        // Without a branch: each word of the first list that the second has, and where it starts there.
        let mut count = 0;
        while i < a.len() && j < b.len() && count < shared.len() {
            let (left, right) = (a[i] >> 1, b[j] >> 1);
            shared[count] = [i, j];
            count += usize::from(left == right);
            (i, j) = (i + usize::from(left <= right), j + usize::from(right < left));
        }
        for &[i, j] in &shared[..count] {
            let is_word = |key: &&u32| **key >> 1 == a[i] >> 1;
            let (own, before) = (first.flanks[i], found.len());
            let mut others = 0;
            for (other, _) in
                second.flanks[j..].iter().zip(b[j..].iter().take_while(is_word)).take(MOST_MATCHES + 1)
            {
                if are_alike(own, *other) {
                    let starts =
                        [first.places[i] as usize, second.start(texts[1], j + others, a[i] & 1 == 1)];
                    found.push(starts.map(|start| start + first.length / 2));
                }
                others += 1;
            }
            if found.len() > before {
                let earlier = a[..i].iter().rev().take(MOST_MATCHES).take_while(is_word).count();
                if others * (earlier + a[i..].iter().take(MOST_MATCHES + 1).take_while(is_word).count())
                    > MOST_MATCHES
                {
                    found.truncate(before);
                }
            }
        }
    }
    found
}
