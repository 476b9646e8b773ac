//! One bucket's occurrences, sorted by digest.

use pyspam_seq::prefetch;

use super::chunk::Chunk;
use super::plan::Plan;
use super::{COHORT, bits, room};
use crate::kernel::{Kernel, Shape};
use crate::window::Window;

#[derive(Default, Clone, Copy)]
pub struct Occurrence {
    pub chunk: u32,
    /// The position in the chunk, doubled, plus 1 for the reverse strand.
    place: u32,
    pub holders: u32,
    /// The index of the first occurrence with the same digest.
    pub group: u32,
}

impl Occurrence {
    #[inline(always)]
    pub fn window<K: Kernel, const W: usize>(
        &self,
        kernel: K,
        chunks: &[Chunk],
        shape: &Shape<W>,
    ) -> Window<W> {
        let chunk = &chunks[self.chunk as usize];
        kernel.window(chunk.dna, chunk.origin + self.place as usize / 2, self.place % 2 == 1, shape)
    }

    #[inline(always)]
    pub fn prefetch<const W: usize>(&self, chunks: &[Chunk], shape: &Shape<W>) {
        let (chunk, back) = (&chunks[self.chunk as usize], self.place as usize % 2 * (32 * W - shape.length));
        let word = (chunk.origin + self.place as usize / 2).wrapping_sub(back) / 32;
        prefetch(chunk.dna.words(), word);
        prefetch(chunk.dna.words(), word + 4);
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
        for (chunk, index) in chunks.iter().zip(0..) {
            for entry in chunk.bucket(bucket) {
                let [group, next] = &mut groups[(entry.place >> place_bits) as usize];
                let place = entry.place & ((1 << place_bits) - 1);
                occurrences[*next as usize] =
                    Occurrence { chunk: index, place, holders: entry.holders, group: *group };
                *next += 1;
            }
        }
    }

    /// Takes a genome from the holders of each word that it has more than `limit` times, and reports the
    /// genome with the number of windows that it loses.
    pub fn skip_repeats(
        &mut self,
        chunks: &[Chunk],
        limit: u32,
        word: impl Fn(&Occurrence) -> u64,
        report: impl Fn(usize, u64),
    ) {
        if self.largest_group <= limit {
            return;
        }
        let cohort = |occurrence: &Occurrence| chunks[occurrence.chunk as usize].cohort() as usize;
        let occurrences = &mut self.occurrences[..self.count];
        for group in occurrences.chunk_by_mut(|a, b| a.group == b.group && cohort(a) == cohort(b)) {
            if group.len() <= limit as usize {
                continue;
            }
            let mut words: Vec<(u64, &mut Occurrence)> =
                group.iter_mut().map(|each| (word(each), each)).collect();
            words.sort_unstable_by_key(|(word, _)| *word);
            for copies in words.chunk_by_mut(|a, b| a.0 == b.0) {
                let mut counts = [0; COHORT];
                copies
                    .iter()
                    .flat_map(|(_, each)| bits(each.holders))
                    .for_each(|lane| counts[lane as usize] += 1);
                for (lane, count) in counts.into_iter().enumerate().filter(|(_, count)| *count > limit) {
                    report(cohort(copies[0].1) * COHORT + lane, u64::from(count));
                    copies.iter_mut().for_each(|(_, each)| each.holders &= !(1 << lane));
                }
            }
        }
        let (mut kept, mut group) = (0, 0);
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
