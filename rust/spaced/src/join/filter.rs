//! Grouping a bucket's occurrences into components, outside which no match passes the filter.

use pyspam_dna::Dna;
use pyspam_pairs::Pairs;
use pyspam_runtime::{Control, Key, Result};

use super::bucket::Occurrence;
use super::{COHORT, bits, cohort_of, room};
use crate::kernel::{Block, Kernel, LANES, Shape};
use crate::window::{Planes, Window};

/// Components of up to this many members are listed by size, so that the loops over them are predictable.
pub const SMALL: usize = 5;
const HITS: usize = 1024;
/// A digest with more occurrences than this is *large*. Most of them are then related, and flooding from one
/// finds the others with far fewer comparisons than trying all pairs.
const LARGE: usize = 16;
/// The filter's cost is a metric. So a flood that reaches this much further than the filter's limit need not go
/// on from the windows that are this close, which is about six mismatches.
const CLOSE: u32 = 64;
/// How many blocks before its turn a block is asked for.
const PREFETCH_AHEAD: usize = 3;

/// The occurrences from `first` on, by the bits of `lanes`, may match `index`.
#[derive(Default, Clone, Copy)]
struct Hit {
    index: u32,
    first: u32,
    lanes: u8,
}

#[derive(Clone, Copy)]
pub struct Member<const W: usize> {
    pub planes: Planes<W>,
    pub cohort_block: u32,
    pub holders: u32,
}

impl<const W: usize> Member<W> {
    pub const NONE: Self = Self { planes: Planes([0; W]), cohort_block: 0, holders: 0 };

    #[inline(always)]
    pub fn cohort(&self) -> u32 {
        cohort_of(self.cohort_block)
    }

    #[inline(always)]
    pub fn block(&self) -> u8 {
        (self.cohort_block >> 24) as u8
    }

    #[inline(always)]
    pub fn key(&self) -> WindowInBlock<W> {
        WindowInBlock(self.planes, self.block())
    }
}

/// What makes members distinct: copies of a window in different blocks are.
#[derive(Clone, Copy)]
pub struct WindowInBlock<const W: usize>(pub Planes<W>, pub u8);

impl<const W: usize> Key for WindowInBlock<W> {
    #[inline(always)]
    fn mixed(&self) -> u64 {
        self.0.0.iter().fold(0, |sum: u64, word| sum.rotate_left(13) ^ word)
    }

    #[inline(always)]
    fn same(&self, other: &Self) -> bool {
        self.0.same(&other.0) & (self.1 == other.1)
    }
}

pub struct Components<const W: usize> {
    shape: Shape<W>,
    /// The genomes that have rows, which come first. Two occurrences of the others need no comparing.
    rows: usize,
    /// Whether a component with a row must be whole all the same, so that the others' repeats are seen.
    whole: bool,
    blocks: Vec<Block<W>>,
    /// The cohort, block and holders of each occurrence.
    sets: Vec<[u32; 2]>,
    /// A union-find forest in which no parent comes after its child.
    parents: Vec<u32>,
    hits: Vec<Hit>,
    /// For flooding: the blocks with lanes that are in no component yet, and the occurrences to go on from.
    open: Vec<(usize, u8)>,
    front: Vec<usize>,
    /// For a component's first occurrence, its size. For any occurrence, the next of its component.
    sizes: Vec<u32>,
    next: Vec<u32>,
    /// The first occurrences of the components of each size, larger ones sharing the last list.
    by_size: Vec<u32>,
    by_size_counts: [usize; SMALL + 2],
}

impl<const W: usize> Components<W> {
    pub fn new(shape: Shape<W>, pairs: Pairs, whole: bool) -> Self {
        let (blocks, sets, parents, hits, open, front, sizes, next, by_size, by_size_counts) =
            Default::default();
        let rows = pairs.rows().end;
        Self {
            shape,
            rows,
            whole,
            blocks,
            sets,
            parents,
            hits,
            open,
            front,
            sizes,
            next,
            by_size,
            by_size_counts,
        }
    }

    /// `limit` is the vector filter's. Without one, all occurrences of a digest form a component.
    pub fn build<K: Kernel>(
        &mut self,
        kernel: K,
        merged: &Dna,
        occurrences: &[Occurrence],
        limit: Option<u32>,
        control: &Control,
    ) -> Result<()> {
        self.parents.clear();
        match limit {
            Some(_) => self.parents.extend(0..occurrences.len() as u32),
            None => self.parents.extend(occurrences.iter().map(|occurrence| occurrence.group)),
        }
        kernel.run(
            #[inline(always)]
            || self.link(kernel, merged, occurrences, limit, control),
        )?;
        self.collect();
        Ok(())
    }

    /// The components of `size` members, or of more for `SMALL + 1`, that have more than one genome in them.
    #[inline(always)]
    pub fn of_size(&self, size: usize) -> &[u32] {
        &self.by_size[size * self.parents.len()..][..self.by_size_counts[size]]
    }

    /// The members of a component, in order of cohort.
    #[inline(always)]
    pub fn members<'a>(&self, component: u32, buffer: &'a mut Vec<Member<W>>) -> &'a [Member<W>] {
        let mut index = component as usize;
        let members = room(buffer, self.sizes[index] as usize, Member::NONE);
        for member in members.iter_mut() {
            member.planes = self.blocks[index / LANES].lane(index % LANES);
            [member.cohort_block, member.holders] = self.sets[index];
            index = self.next[index] as usize;
        }
        members
    }

    /// Compares each occurrence with the earlier ones of its digest, while later ones arrive from memory.
    #[inline(always)]
    fn link<K: Kernel>(
        &mut self,
        kernel: K,
        merged: &Dna,
        occurrences: &[Occurrence],
        limit: Option<u32>,
        control: &Control,
    ) -> Result<()> {
        let shape = self.shape.clone();
        let blocks = room(&mut self.blocks, occurrences.len().div_ceil(LANES), Block::ZERO);
        let sets = room(&mut self.sets, occurrences.len(), [0; 2]);
        let hits: &mut [Hit; HITS] =
            room(&mut self.hits, HITS, Hit::default()).try_into().expect("just sized");
        let is_large =
            |group: usize| occurrences.get(group + LARGE).is_some_and(|each| each.group as usize == group);
        let mut large = Vec::new();
        let (mut windows, mut hit_count) = ([Window::ZERO; LANES], 0);
        for (number, (batch, sets)) in occurrences.chunks(LANES).zip(sets.chunks_mut(LANES)).enumerate() {
            let first = number * LANES;
            let mut later = occurrences.iter().skip(first + PREFETCH_AHEAD * LANES);
            for ((occurrence, window), set) in batch.iter().zip(&mut windows).zip(sets) {
                // One at a time, since a burst of requests stalls the processor.
                later.next().inspect(|later| later.prefetch(merged, &shape));
                *set = [occurrence.cohort_block(), occurrence.holders];
                *window = occurrence.window(kernel, merged, &shape);
            }
            blocks[number] = Block::new(&windows);
            let Some(limit) = limit else { continue };
            // Lanes of later digests are compared as well, and `unite` ignores their rare hits.
            let (mut index, mut end, valid) =
                (batch[0].group as usize, first + batch.len() - 1, (1_u32 << batch.len()) - 1);
            if is_large(index) {
                index = first + batch.partition_point(|each| each.group as usize == index);
            }
            if is_large(batch[batch.len() - 1].group as usize) {
                end = batch[batch.len() - 1].group as usize;
                large.extend((end >= first).then_some(end));
            }
            let block = blocks[number];
            for index in index..end {
                let later = valid >> (index + 1).saturating_sub(first) << (index + 1).saturating_sub(first);
                let lanes =
                    kernel.near(&block, &blocks[index / LANES].lane(index % LANES), limit) & later as u8;
                hits[hit_count % HITS] = Hit { index: index as u32, first: first as u32, lanes };
                hit_count += usize::from(lanes != 0);
            }
            if hit_count >= HITS / 2 {
                unite(&mut self.parents, occurrences, &hits[..std::mem::take(&mut hit_count)]);
            }
        }
        unite(&mut self.parents, occurrences, &hits[..hit_count]);
        for start in large {
            let size = occurrences[start..].partition_point(|each| each.group as usize == start);
            self.flood(kernel, &occurrences[..start + size], start, limit.unwrap_or(0), control)?;
        }
        Ok(())
    }

    /// Finds the components of the occurrences from `start` on.
    #[inline(always)]
    fn flood<K: Kernel>(
        &mut self,
        kernel: K,
        occurrences: &[Occurrence],
        start: usize,
        limit: u32,
        control: &Control,
    ) -> Result<()> {
        let Self { blocks, parents, open, front, rows, whole, .. } = self;
        let has_row = |each: &Occurrence| {
            each.cohort() as usize * COHORT + (each.holders.trailing_zeros() as usize) < *rows
        };
        let (end, rows_end) = (
            occurrences.len(),
            occurrences[start..].iter().rposition(has_row).map_or(start, |last| start + last + 1),
        );
        let below = |bound: usize, block: usize| {
            ((1_u32 << bound.saturating_sub(block * LANES).min(LANES)) - 1) as u8
        };
        open.clear();
        open.extend(
            (start / LANES..end.div_ceil(LANES))
                .map(|block| (block, below(end, block) & !below(start, block))),
        );
        while let Some((block, lanes)) = open.first_mut() {
            let root = *block * LANES + lanes.trailing_zeros() as usize;
            *lanes &= *lanes - 1;
            let mut emptied = *lanes == 0;
            front.push(root);
            while let Some(index) = front.pop() {
                parents[index] = root as u32;
                let planes = blocks[index / LANES].lane(index % LANES);
                let (reach, close) =
                    if index < rows_end || *whole && root < rows_end { (end, CLOSE) } else { (rows_end, 0) };
                for (block, lanes) in open.iter_mut().take_while(|(block, _)| block * LANES < reach) {
                    let hits = kernel.near(&blocks[*block], &planes, limit + close) & *lanes;
                    if hits != 0 {
                        let (far, first) =
                            (hits & !kernel.near(&blocks[*block], &planes, close), *block * LANES);
                        bits(hits.into()).for_each(|lane| parents[first + lane as usize] = root as u32);
                        front.extend(bits(far.into()).map(|lane| first + lane as usize));
                        *lanes &= !hits;
                        emptied |= *lanes == 0;
                    }
                }
                if std::mem::take(&mut emptied) {
                    open.retain(|(_, lanes)| *lanes != 0);
                }
                control.check()?;
            }
        }
        Ok(())
    }

    /// Chains the occurrences of each component, and lists the components.
    #[inline(never)]
    fn collect(&mut self) {
        let (stride, parents) = (self.parents.len(), &mut self.parents[..]);
        for index in 0..parents.len() {
            parents[index] = parents[parents[index] as usize];
        }
        let (sizes, next) = (room(&mut self.sizes, parents.len(), 0), room(&mut self.next, parents.len(), 0));
        sizes.fill(0);
        let by_size = room(&mut self.by_size, (SMALL + 2) * stride, 0);
        let mut counts = [0; SMALL + 2];
        // Going backwards, a root comes up last, and until then its link heads the chain of the others.
        for (index, (&root, [_, holders])) in
            parents.iter().zip(&self.sets[..parents.len()]).enumerate().rev()
        {
            let head = std::mem::replace(&mut next[root as usize], index as u32);
            next[index] = head;
            sizes[root as usize] += 1;
            let size = (sizes[index] as usize).min(SMALL + 1);
            by_size[size * stride + counts[size]] = index as u32;
            counts[size] += usize::from((size > 1) | (size == 1) & (holders & (holders - 1) != 0));
        }
        self.by_size_counts = counts;
    }
}

#[inline(never)]
fn unite(parents: &mut [u32], occurrences: &[Occurrence], hits: &[Hit]) {
    for hit in hits {
        let mut root = find(parents, hit.index);
        for lane in bits(u32::from(hit.lanes)) {
            if occurrences[(hit.first + lane) as usize].group > hit.index {
                break;
            }
            let other = find(parents, hit.first + lane);
            parents[root.max(other) as usize] = root.min(other);
            root = root.min(other);
        }
    }
}

#[inline(always)]
fn find(parents: &mut [u32], index: u32) -> u32 {
    let mut root = parents[index as usize];
    while parents[root as usize] != root {
        root = parents[root as usize];
        parents[index as usize] = root;
    }
    root
}
