//! Sorting the suffixes.
//!
//! A search needs order only between buckets and within large ones. Two rounds of counting sort and a few
//! comparisons give that several times faster than a full suffix sort, and in parallel. Long repeats would make
//! the comparisons quadratic, so a genome that has many goes to libsais, whose time is always linear.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use libsais::SuffixArrayConstruction;
use pyspam_dna::{Dna, reverse_bases};
use pyspam_runtime::{Control, Result, prefetch};
use rayon::prelude::*;

use crate::index::{Entry, Index, KEY_BASES, SCANNED, key};
use crate::text::{Text, common_length};

/// Beyond either of these, comparing is left to libsais.
const MAX_COMPARED_BASES: usize = 1 << 15;
const MAX_COMPARED_SUFFIXES: usize = 1 << 12;
/// On average, comparisons may read this many bases for each suffix of the text.
const BASES_A_SUFFIX: usize = 512;

impl Index {
    pub fn build(&mut self, subject: &Dna, control: &Control) -> Result<()> {
        self.text = Text::new(subject);
        let (text, suffixes) = (&self.text, self.text.len());
        self.table_bits = Self::table_bits(suffixes);
        // The first round makes parts that fit the cache, and the second sorts each into its buckets.
        let part_bits = self.table_bits.saturating_sub(13).min(12);
        let low_bits = self.table_bits - part_bits;
        self.entries.resize(suffixes + 2, 0);
        self.entries[suffixes + 1] = 0;
        self.table.resize((1 << self.table_bits) + 1, 0);
        self.table[1 << self.table_bits] = suffixes as u32 + 1;
        let sizes = partition(text, &mut self.entries[1..=suffixes], part_bits, control)?;
        let (mut rest, mut start) = (&mut self.entries[1..], 1);
        let parts: Vec<_> = sizes
            .into_iter()
            .map(|size| {
                start += size;
                (rest.split_off_mut(..size).expect("the sizes add up"), start - size)
            })
            .collect();
        let budget = AtomicUsize::new(BASES_A_SUFFIX * suffixes);
        let sorted: Result<Vec<bool>> = parts
            .into_par_iter()
            .zip(self.table.par_chunks_mut(1 << low_bits))
            .map_init(Vec::new, |copy, ((part, start), table)| {
                control.check()?;
                sort_into_buckets(part, table, 64 - self.table_bits, copy);
                let mut end = part.len();
                let mut sorted = true;
                for bound in table.iter_mut().rev() {
                    if end - *bound as usize > SCANNED {
                        sorted = sorted && sort_by_comparing(text, &mut part[*bound as usize..end], &budget);
                    }
                    end = std::mem::replace(bound, *bound + start as u32) as usize;
                }
                Ok(sorted)
            })
            .collect();
        if sorted?.contains(&false) {
            self.sort_whole();
        }
        Ok(())
    }

    /// Puts all entries in order. Each bucket keeps its suffixes, so the table still holds.
    pub fn sort_whole(&mut self) {
        let (text, mut letters, mut start) = (&self.text, Vec::new(), 0);
        let mut separators = Vec::with_capacity(text.ends.len());
        for &end in &text.ends {
            letters.extend((start..end as usize).map(|position| text.dna.code(position) + 1));
            separators.push(letters.len() as i64);
            letters.push(0);
            start = end as usize;
        }
        self.entries = Vec::new();
        let sorted = SuffixArrayConstruction::for_text(&letters).in_owned_buffer64().single_threaded().run();
        let suffixes = sorted.expect("libsais takes any text").into_vec();
        self.entries = suffixes.into_iter().map(|suffix| suffix as u64).collect();
        // The separators sort first.
        self.entries.drain(..separators.len());
        self.entries.par_iter_mut().for_each(|entry| {
            let run = separators.partition_point(|&separator| separator < *entry as i64);
            let position = *entry as usize - run;
            *entry = u64::from(key(&text.dna, position, text.ends[run] as usize - position)) << 32
                | position as u64;
        });
        self.entries.insert(0, 0);
        self.entries.push(0);
    }
}

/// Calls `visit` with the entry of each suffix in `range`.
#[inline(always)]
fn for_each_entry(text: &Text, range: Range<usize>, mut visit: impl FnMut(Entry)) {
    let mut position = range.start;
    while position < range.end {
        let run_end = text.run_end(position);
        let (stop, whole_keys) =
            (run_end.min(range.end), (run_end + 1).saturating_sub(KEY_BASES).min(range.end));
        while position < whole_keys {
            // 32 bases hold the keys of 16 suffixes.
            let mut bases = reverse_bases(text.dna.bits(position));
            for _ in 0..16.min(whole_keys - position) {
                visit(bases & u64::MAX << 36 | (KEY_BASES as u64) << 32 | position as u64);
                (bases, position) = (bases << 2, position + 1);
            }
        }
        for position in position..stop {
            visit(u64::from(key(&text.dna, position, run_end - position)) << 32 | position as u64);
        }
        position = stop;
    }
}

/// Writes the entries in order of their top `bits`, and gives the size of each part.
fn partition(text: &Text, entries: &mut [Entry], bits: u32, control: &Control) -> Result<Vec<usize>> {
    let part = |entry: Entry| (entry >> 32 >> (32 - bits)) as usize;
    let step = text.len().div_ceil(2 * rayon::current_num_threads()).clamp(1 << 16, 1 << 23);
    let ranges: Vec<_> =
        (0..text.len()).step_by(step).map(|start| start..text.len().min(start + step)).collect();
    let count = |range: &Range<usize>| {
        let mut counts = vec![0_usize; 1 << bits];
        for_each_entry(text, range.clone(), |entry| counts[part(entry)] += 1);
        control.check().map(|()| counts)
    };
    let counts: Vec<Vec<usize>> = ranges.par_iter().map(count).collect::<Result<_>>()?;
    let mut slots: Vec<Vec<std::slice::IterMut<Entry>>> = ranges.iter().map(|_| Vec::new()).collect();
    let mut rest = entries;
    for part in 0..1 << bits {
        for (slots, counts) in slots.iter_mut().zip(&counts) {
            slots.push(rest.split_off_mut(..counts[part]).expect("the counts add up").iter_mut());
        }
    }
    ranges.into_par_iter().zip(slots).try_for_each(|(range, mut slots)| {
        for_each_entry(text, range, |entry| {
            let slots = &mut slots[part(entry)];
            prefetch(slots.as_slice(), 16);
            *slots.next().expect("it was counted") = entry;
        });
        control.check()
    })?;
    Ok((0..1 << bits).map(|part| counts.iter().map(|counts| counts[part]).sum()).collect())
}

/// Leaves the start of each bucket within `part` in `table`.
fn sort_into_buckets(part: &mut [Entry], table: &mut [u32], shift: u32, copy: &mut Vec<Entry>) {
    let last = table.len() - 1;
    let bucket = |entry: Entry| (entry >> shift) as usize & last;
    part.clone_into(copy);
    table.fill(0);
    copy.iter().for_each(|&entry| table[bucket(entry)] += 1);
    let mut end = 0;
    for count in table.iter_mut() {
        end += *count;
        *count = end;
    }
    for &entry in copy.iter() {
        let slot = &mut table[bucket(entry)];
        *slot -= 1;
        part[*slot as usize] = entry;
    }
}

/// Whether the bucket could be sorted within the limits.
fn sort_by_comparing(text: &Text, bucket: &mut [Entry], budget: &AtomicUsize) -> bool {
    // Keys alone order most suffixes, and put one that ends before any that goes on.
    bucket.sort_unstable();
    let mut ties =
        bucket.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|tied| tied[0] >> 32 & 15 == KEY_BASES as u64);
    ties.all(|tied| {
        let (mut read, mut decided) = (0, tied.len() <= MAX_COMPARED_SUFFIXES);
        if decided {
            tied.sort_unstable_by(|&a, &b| {
                let [a, b] = [a, b].map(|entry| entry as u32 as usize);
                let [left, right] =
                    [a, b].map(|position| (text.run_end(position) - position).min(MAX_COMPARED_BASES));
                let common = common_length(&text.dna, a, &text.dna, b, left.min(right));
                read += common;
                decided &= common < MAX_COMPARED_BASES;
                match common < left.min(right) {
                    true => text.dna.code(a + common).cmp(&text.dna.code(b + common)),
                    false => left.cmp(&right),
                }
            });
        }
        decided && (read == 0 || budget.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(read)).is_ok())
    })
}
