//! What each pair of samples in memory shares. Their markers are sorted, so one small range of keys is taken from all
//! samples at a time, and needs no index.

use std::collections::{BTreeMap, HashMap};

use pyspam_pairs::Pairs;
use pyspam_runtime::{Control, InstructionSet, Result, dispatch, prefetch};
use rayon::prelude::*;

use crate::markers::KEY_BITS;
use crate::shared::{fewest, mismatches};
use crate::{Marker, Shared};

/// The keys of a range differ in this many bits.
const RANGE_BITS: u32 = 15;
const RANGES: usize = 1 << (KEY_BITS - RANGE_BITS);
/// Each thread has its own sums. Beyond three, they have no more than this many in all.
const MOST_SUMS: usize = 1 << 22;

/// A sample's markers of one key.
struct Holder<'a> {
    alike: &'a [Marker],
    /// What the number of a column is added to, to give its pair.
    origin: usize,
    /// The holder before, counted from 1.
    earlier: u32,
}

/// What each pair shares, by the pair's number.
trait Sums: Send {
    fn add(&mut self, pair: usize, shared: Shared);
}

impl Sums for Vec<Shared> {
    #[inline(always)]
    fn add(&mut self, pair: usize, shared: Shared) {
        self[pair] += shared;
    }
}

impl Sums for HashMap<usize, Shared> {
    #[inline(always)]
    fn add(&mut self, pair: usize, shared: Shared) {
        if shared.markers > 0 {
            *self.entry(pair).or_default() += shared;
        }
    }
}

fn counted<S: Sums>(
    markers: &[Vec<Marker>],
    pairs: Pairs,
    threads: usize,
    empty: impl Fn() -> S + Sync,
    control: &Control,
) -> Result<Vec<S>> {
    control.begin(RANGES as u64);
    let part = |thread: usize| {
        let ranges = thread * RANGES / threads..(thread + 1) * RANGES / threads;
        dispatch!(control.simd(), set => set.run(#[inline(always)] || count(markers, pairs, ranges, empty(), control)))
    };
    (0..threads).into_par_iter().map(part).collect()
}

/// The pairs that share a marker, by their rising numbers. If those are `few`, the others take no memory.
pub fn shared_by_pairs(
    markers: &[Vec<Marker>],
    pairs: Pairs,
    few: bool,
    control: &Control,
) -> Result<Vec<(usize, Shared)>> {
    let threads = rayon::current_num_threads();
    if few {
        let mut all = BTreeMap::<usize, Shared>::new();
        for (pair, shared) in counted(markers, pairs, threads, HashMap::new, control)?.into_iter().flatten() {
            *all.entry(pair).or_default() += shared;
        }
        return Ok(all.into_iter().collect());
    }
    let threads = threads.min((MOST_SUMS / pairs.count().max(1)).max(3));
    let mut parts = counted(markers, pairs, threads, || vec![Shared::default(); pairs.count()], control)?;
    let mut sums = parts.pop().expect("there is a thread");
    parts.into_iter().for_each(|part| sums.iter_mut().zip(part).for_each(|(sum, more)| *sum += more));
    Ok(sums.into_iter().enumerate().filter(|(_, shared)| shared.markers > 0).collect())
}

#[inline(always)]
fn count<S: Sums>(
    markers: &[Vec<Marker>],
    pairs: Pairs,
    ranges: std::ops::Range<usize>,
    mut sums: S,
    control: &Control,
) -> Result<S> {
    let range_of = |marker: &Marker| (marker.key >> RANGE_BITS) as usize;
    let mut rests: Vec<_> =
        markers.iter().map(|own| &own[own.partition_point(|each| range_of(each) < ranges.start)..]).collect();
    let (mut latest, mut holders) = (vec![0; 1 << RANGE_BITS], Vec::<Holder>::new());
    for range in ranges {
        latest.fill(0);
        holders.clear();
        for sample in 0..rests.len() {
            if let Some(later) = rests.get(sample + 2) {
                (0..8).for_each(|line| prefetch(later, 4 * line));
            }
            let own;
            (own, rests[sample]) = rests[sample]
                .split_at(rests[sample].iter().take_while(|each| range_of(each) == range).count());
            let (is_row, is_column) = (pairs.rows().contains(&sample), sample >= pairs.queries.unwrap_or(0));
            let origin =
                if is_row { pairs.row_start(sample).wrapping_sub(pairs.columns(sample).start) } else { 0 };
            for alike in own.chunk_by(|a, b| a.key == b.key) {
                let latest = &mut latest[alike[0].key as usize % (1 << RANGE_BITS)];
                let mut next = if is_column { *latest } else { 0 };
                while let Some(other) = holders.get((next as usize).wrapping_sub(1)) {
                    let least = fewest_between(alike, other.alike);
                    let shared = Shared { markers: least.is_some().into(), mismatches: least.unwrap_or(0) };
                    sums.add(other.origin.wrapping_add(sample), shared);
                    next = other.earlier;
                }
                if is_row {
                    holders.push(Holder { alike, origin, earlier: *latest });
                    *latest = holders.len() as u32;
                }
            }
        }
        control.advance(1)?;
    }
    Ok(sums)
}

#[inline(always)]
fn fewest_between(own: &[Marker], others: &[Marker]) -> Option<u32> {
    match (own, others) {
        ([a], [b]) => mismatches(a.flanks, b.flanks),
        _ => others.iter().filter_map(|other| fewest(own, other)).min(),
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::shared::Counter;
    use crate::{Entry, Index};

    #[test]
    fn pairs_share_what_an_index_finds() {
        let mut rng = Pcg64::seed_from_u64(1);
        let mut next = || rng.random::<u64>();
        let mut sample = || {
            let marker = |_| Marker { key: (next() % 300 * 55_921) as u32, flanks: next() & next() & next() };
            let mut markers: Vec<_> = (0..200).map(marker).collect();
            markers.sort_unstable();
            markers
        };
        let all: Vec<_> = (0..7).map(|_| sample()).collect();
        let looked_up = |(row, column): (usize, usize)| {
            let entries = all[column].iter().map(|&Marker { key, flanks }| Entry { key, flanks, sample: 0 });
            let (index, mut counter) = (Index::new(entries.collect()), Counter::new(1));
            all[row]
                .chunk_by(|a, b| a.key == b.key)
                .for_each(|alike| counter.add(alike, &index.records).unwrap());
            counter.shared[0]
        };
        for (queries, few) in [(None, false), (None, true), (Some(3), false), (Some(3), true)] {
            let pairs = Pairs::new(7, queries);
            let found = shared_by_pairs(&all, pairs, few, &Control::default()).unwrap();
            assert!(found.iter().all(|each| each.1.markers > 10));
            assert_eq!(found, pairs.iter().map(looked_up).enumerate().collect::<Vec<_>>());
        }
    }
}
