//! One bucket's occurrences, sorted by digest.

use pyspam_dna::Dna;
use pyspam_runtime::prefetch;

use super::chunk::Chunk;
use super::plan::Plan;
use super::{COHORT, bits, cohort_of, room};
use crate::kernel::{Kernel, Shape};
use crate::window::Window;

#[derive(Default, Clone, Copy)]
pub struct Occurrence {
    /// From the top: 8 bits of block, 16 of cohort, 39 of position in the merged DNA, and 1 for the reverse strand.
    place: u64,
    pub holders: u32,
    /// The index of the first occurrence with the same digest.
    pub group: u32,
}

impl Occurrence {
    const COHORT_SHIFT: u32 = 40;

    #[inline(always)]
    pub fn cohort(&self) -> u32 {
        cohort_of(self.cohort_block())
    }

    #[inline(always)]
    pub fn cohort_block(&self) -> u32 {
        (self.place >> 32) as u32 & 0xff00_0000 | (self.place >> Self::COHORT_SHIFT) as u32 & 0xffff
    }

    #[inline(always)]
    fn position(&self) -> usize {
        (self.place % (1 << Self::COHORT_SHIFT) / 2) as usize
    }

    #[inline(always)]
    pub fn window<K: Kernel, const W: usize>(&self, kernel: K, merged: &Dna, shape: &Shape<W>) -> Window<W> {
        kernel.window(merged, self.position(), self.place % 2 == 1, shape)
    }

    #[inline(always)]
    pub fn prefetch<const W: usize>(&self, merged: &Dna, shape: &Shape<W>) {
        shape.prefetch(merged, self.position(), self.place % 2 == 1);
    }
}

#[derive(Default)]
pub struct Bucket {
    /// Within a digest they are in order of cohort.
    occurrences: Vec<Occurrence>,
    count: usize,
    /// For each digest, its first occurrence and where its next goes.
    groups: Vec<[u32; 2]>,
    largest_group: u32,
}

impl Bucket {
    pub fn occurrences(&self) -> &[Occurrence] {
        &self.occurrences[..self.count]
    }

    #[inline(never)]
    pub fn list(&mut self, chunks: &[Chunk], bucket: usize, plan: &Plan) {
        let groups = room(&mut self.groups, plan.digests(), [0; 2]);
        groups.fill([0; 2]);
        let place_bits = plan.position_bits + 1;
        for (index, chunk) in chunks.iter().enumerate() {
            if let Some(later) = chunks.get(index + 4) {
                let entries = later.bucket(bucket);
                (0..entries.len()).step_by(8).for_each(|line| prefetch(entries, line + 7));
            }
            chunk
                .bucket(bucket)
                .iter()
                .for_each(|entry| groups[(entry.place >> place_bits) as usize][0] += 1);
        }
        let (mut count, mut largest) = (0, 0);
        for group in groups.iter_mut() {
            let size = std::mem::replace(group, [count; 2])[0];
            (count, largest) = (count + size, largest.max(size));
        }
        (self.count, self.largest_group) = (count as usize, largest);
        let occurrences = room(&mut self.occurrences, self.count, Occurrence::default());
        for chunk in chunks {
            let cohort_block = u64::from(chunk.cohort_block >> 24 << 16 | cohort_of(chunk.cohort_block));
            let origin = cohort_block << Occurrence::COHORT_SHIFT | (2 * chunk.origin as u64);
            for entry in chunk.bucket(bucket) {
                let [group, next] = &mut groups[(entry.place >> place_bits) as usize];
                let place = origin + u64::from(entry.place & ((1 << place_bits) - 1));
                occurrences[*next as usize] = Occurrence { place, holders: entry.holders, group: *group };
                *next += 1;
            }
        }
    }

    /// Groups by the word itself, for a bucket in which many words share a digest.
    pub fn group_exactly(&mut self, word: impl Fn(&Occurrence) -> u64) {
        let occurrences = &mut self.occurrences[..self.count];
        occurrences.sort_by_cached_key(|occurrence| (word(occurrence), occurrence.cohort()));
        let (mut group, mut last) = (0, None);
        for (occurrence, index) in occurrences.iter_mut().zip(0..) {
            if last.replace(word(occurrence)) != last {
                group = index;
            }
            occurrence.group = group;
        }
    }

    /// Takes a genome from the holders of each word that it has more than `limit` times, and reports the
    /// genome with the number of windows that it loses.
    pub fn skip_repeats(
        &mut self,
        limit: u32,
        prefetch: impl Fn(&Occurrence),
        word: impl Fn(&Occurrence) -> u64,
        mut report: impl FnMut(usize, u64),
    ) {
        if self.largest_group <= limit {
            return;
        }
        let cohort = |occurrence: &Occurrence| occurrence.cohort() as usize;
        let occurrences = &mut self.occurrences[..self.count];
        for group in occurrences.chunk_by_mut(|a, b| a.group == b.group && cohort(a) == cohort(b)) {
            if group.len() <= limit as usize
                || copies_of_each(group.iter()).into_iter().all(|count| count <= limit)
            {
                continue;
            }
            group.iter().for_each(&prefetch);
            let mut words: Vec<(u64, &mut Occurrence)> =
                group.iter_mut().map(|each| (word(each), each)).collect();
            words.sort_unstable_by_key(|(word, _)| *word);
            for copies in words.chunk_by_mut(|a, b| a.0 == b.0) {
                let counts = copies_of_each(copies.iter().map(|(_, each)| &**each));
                for (lane, count) in counts.into_iter().enumerate().filter(|(_, count)| *count > limit) {
                    report(cohort(copies[0].1) * COHORT + lane, u64::from(count));
                    copies.iter_mut().for_each(|(_, each)| each.holders &= !(1 << lane));
                }
            }
        }
        self.compact();
    }

    /// Drops the groups in which no occurrence is `wanted`.
    pub fn keep_groups_with(&mut self, wanted: impl Fn(&Occurrence) -> bool) {
        for group in self.occurrences[..self.count].chunk_by_mut(|a, b| a.group == b.group) {
            if !group.iter().any(&wanted) {
                group.iter_mut().for_each(|occurrence| occurrence.holders = 0);
            }
        }
        self.compact();
    }

    /// Drops the occurrences without a holder.
    fn compact(&mut self) {
        let (occurrences, mut kept, mut group) = (&mut self.occurrences, 0, 0);
        for index in 0..self.count {
            let occurrence = occurrences[index];
            if occurrence.group as usize == index {
                group = kept as u32;
            }
            occurrences[kept] = Occurrence { group, ..occurrence };
            kept += usize::from(occurrence.holders != 0);
        }
        self.count = kept;
    }
}

/// For each genome of one cohort.
fn copies_of_each<'a>(occurrences: impl Iterator<Item = &'a Occurrence>) -> [u32; COHORT] {
    let mut counts = [0; COHORT];
    occurrences.flat_map(|each| bits(each.holders)).for_each(|lane| counts[lane as usize] += 1);
    counts
}
