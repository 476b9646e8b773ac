//! The suffix array of a subject, and the longest match of a query in it.

use std::ops::Range;

use pyspam_dna::{Dna, reverse_bases};
use pyspam_runtime::{prefetch, with_huge_pages};

use crate::text::{Text, common_length};

/// Bases of a suffix that its entry holds. Most chance matches are shorter, and never touch the text.
pub const KEY_BASES: usize = 14;
/// A bucket of up to this many suffixes is searched through. Only larger ones need to be in order.
pub const SCANNED: usize = 32;

/// From the top: the suffix's first bases, with zeros past the end of its run; in four bits, how many there
/// are; and its position in 32.
pub type Entry = u64;

#[inline(always)]
pub fn key(dna: &Dna, position: usize, available: usize) -> u32 {
    let bases = available.min(KEY_BASES);
    (reverse_bases(dna.bits(position)) >> 32) as u32 & !(u32::MAX >> (2 * bases)) | bases as u32
}

#[inline(always)]
fn shared_bases(entry: Entry, key: u32) -> u32 {
    let own = (entry >> 32) as u32;
    ((own ^ key).leading_zeros() / 2).min(own & 15)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Match {
    pub length: usize,
    /// Where it is in the text, if it occurs only once.
    pub position: Option<usize>,
}

/// A position in a query.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub dna: &'a Dna,
    pub position: usize,
}

/// Suffixes are sorted into *buckets* by their first `table_bits` bits.
pub struct Index {
    pub text: Text,
    /// With an empty entry before the first and after the last.
    pub entries: Vec<Entry>,
    /// Bucket `b` is `entries[table[b]..table[b + 1]]`.
    pub table: Vec<u32>,
    pub table_bits: u32,
}

impl Index {
    /// Room for subjects of up to this many bases.
    pub fn with_capacity(bases: usize) -> Self {
        let (entries, table) =
            (with_huge_pages(2 * bases + 2), with_huge_pages((1 << Self::table_bits(2 * bases)) + 1));
        Self { text: Text::default(), entries, table, table_bits: 0 }
    }

    /// One or two suffixes a bucket.
    pub fn table_bits(suffixes: usize) -> u32 {
        suffixes.max(4).ilog2().min(2 * KEY_BASES as u32)
    }

    #[inline(always)]
    pub fn prefetch_table(&self, key: u32) {
        prefetch(&self.table, (key >> (32 - self.table_bits)) as usize);
    }

    #[inline(always)]
    pub fn bucket(&self, key: u32) -> Range<usize> {
        let bounds = &self.table[(key >> (32 - self.table_bits)) as usize..][..2];
        prefetch(&self.entries, bounds[0] as usize - 1);
        prefetch(&self.entries, bounds[1] as usize);
        bounds[0] as usize..bounds[1] as usize
    }

    /// The longest match of the query's `available` bases from `position` on, given their key and bucket. One
    /// that is shorter than `minimum` may come without its position.
    #[inline(always)]
    pub fn longest(
        &self,
        query: Place,
        available: usize,
        key: u32,
        bucket: Range<usize>,
        minimum: usize,
    ) -> Match {
        if available < KEY_BASES || bucket.len() > SCANNED {
            return self.longest_slowly(query, available, key, bucket);
        }
        // The entries on either side stand for all other buckets, unless their runs end within their keys.
        let entries = &self.entries[bucket.start - 1..=bucket.end];
        let (mut closest, mut whole) = (u32::MAX, u32::MAX);
        for entry in entries.iter().map(|entry| (entry >> 32) as u32) {
            (closest, whole) = (closest.min(entry ^ key), whole & entry);
        }
        let length = (closest.leading_zeros() as usize / 2).min(KEY_BASES);
        let all_whole = whole & KEY_BASES as u32 == KEY_BASES as u32;
        if all_whole && length < minimum.min(KEY_BASES) {
            return Match { length, position: None };
        }
        if all_whole && 2 * length >= self.table_bits as usize {
            let longest = entries.iter().filter(|&&entry| shared_bases(entry, key) as usize == length);
            return self.best_of(longest, query, available);
        }
        self.longest_slowly(query, available, key, bucket)
    }

    #[inline(always)]
    fn extend(&self, entry: Entry, query: Place, available: usize) -> usize {
        let position = entry as u32 as usize;
        if entry == 0 {
            return 0;
        }
        let length = common_length(
            query.dna,
            query.position,
            &self.text.dna,
            position,
            available.min(self.text.len() - position),
        );
        length.min(self.text.run_end(position) - position)
    }

    #[inline(always)]
    fn best_of<'a>(&self, entries: impl Iterator<Item = &'a Entry>, query: Place, available: usize) -> Match {
        let mut best = Match { length: 0, position: None };
        for &entry in entries {
            let length = self.extend(entry, query, available);
            if length >= best.length {
                best = Match { length, position: (length > best.length).then_some(entry as u32 as usize) };
            }
        }
        best
    }

    /// Widens `range` by two whole keys on each side, which is enough to see the best match and any equal one.
    #[inline(always)]
    fn longest_outside(&self, query: Place, available: usize, key: u32, range: Range<usize>) -> Match {
        let whole = |&index: &usize| self.entries[index] >> 32 & 15 == KEY_BASES as u64;
        let first = (0..range.start).rev().filter(whole).nth(1).unwrap_or(0);
        let last = (range.end..self.entries.len()).filter(whole).nth(1).unwrap_or(self.entries.len() - 1);
        let (mut best, limit) = (Match { length: 0, position: None }, available.min(KEY_BASES));
        for &entry in &self.entries[first..=last] {
            let length = (shared_bases(entry, key) as usize).min(limit);
            if length >= best.length {
                best = Match { length, position: (length > best.length).then_some(entry as u32 as usize) };
            }
        }
        let longest = self.entries[first..=last]
            .iter()
            .filter(|&&entry| shared_bases(entry, key) as usize == KEY_BASES);
        if best.length < KEY_BASES { best } else { self.best_of(longest, query, available) }
    }

    /// For the last bases of a run, and for large buckets.
    #[inline(never)]
    fn longest_slowly(&self, query: Place, available: usize, key: u32, mut range: Range<usize>) -> Match {
        if range.len() > SCANNED {
            let before = |&entry: &Entry| {
                if (entry >> 32) as u32 != key {
                    return ((entry >> 32) as u32) < key;
                }
                let (length, position) = (self.extend(entry, query, available), entry as u32 as usize);
                length < available
                    && (position + length == self.text.run_end(position)
                        || self.text.dna.code(position + length) < query.dna.code(query.position + length))
            };
            let place = range.start + self.entries[range.clone()].partition_point(before);
            range = place..place;
        }
        self.longest_outside(query, available, key, range)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use pyspam_runtime::Control;

    use super::*;

    fn naive(subject: &str, query: &str) -> (usize, bool) {
        let complement = |base| char::from(b"TGCAN"["ACGTN".find(base).unwrap()]);
        let text = format!("{subject}N{}", subject.chars().rev().map(complement).collect::<String>());
        let common =
            |start: usize| text[start..].bytes().zip(query.bytes()).take_while(|(a, b)| a == b).count();
        let longest = (0..text.len()).map(common).max().unwrap();
        (longest, longest > 0 && (0..text.len()).filter(|&start| common(start) == longest).count() == 1)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 60, ..ProptestConfig::default() })]

        #[test]
        fn both_sorts_give_the_longest_match(
            subject in "([ACGT]{0,80}N?|A{0,90}|(AC){0,60}G?|([ACGT]{1,9}N){0,9}){1,5}",
            query in "([ACGT]{1,20}|A{1,40}|(AC){1,30}){1,3}",
            own: bool,
            whole: bool,
        ) {
            let query = if own { subject.replace('N', "") } else { query };
            let (dna, query_dna) = (Dna::from_contigs([&subject]), Dna::from_contigs([&query]));
            let mut index = Index::with_capacity(dna.len());
            index.build(&dna, &Control::default()).unwrap();
            if whole {
                index.sort_whole();
            }
            for position in 0..query.len() {
                let available = query.len() - position;
                let key = key(&query_dna, position, available);
                let found = index.longest(Place { dna: &query_dna, position }, available,key, index.bucket(key), 1);
                prop_assert_eq!((found.length, found.position.is_some()), naive(&subject, &query[position..]));
            }
        }
    }
}
