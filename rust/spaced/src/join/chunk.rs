//! Equal parts of the merged DNA, each with its windows listed by bucket.

use std::ops::Range;

use pyspam_dna::Dna;

/// Consecutive windows, and the genomes of the cohort for which they stand.
#[derive(Clone, Copy)]
pub struct Span {
    /// Counted from the origin of its piece or chunk.
    pub start: u32,
    pub windows: u32,
    pub holders: u32,
}

impl Span {
    pub const MAX_WINDOWS: usize = 1024;

    /// Spans for all windows of this length that start in `range`, counted from its start.
    pub fn cover(dna: &Dna, range: Range<usize>, length: usize, holders: u32) -> impl Iterator<Item = Self> {
        let Range { start: origin, end: stop } = range;
        dna.runs_from(origin).take_while(move |run| run.start < stop).flat_map(move |run| {
            let end = (run.end + 1).saturating_sub(length).min(stop);
            (run.start.max(origin)..end).step_by(Self::MAX_WINDOWS).map(move |start| Self {
                start: (start - origin) as u32,
                windows: Self::MAX_WINDOWS.min(end - start) as u32,
                holders,
            })
        })
    }

    #[inline(always)]
    pub fn range(&self) -> Range<usize> {
        self.start as usize..(self.start + self.windows) as usize
    }
}

#[derive(Default, Clone, Copy)]
pub struct Entry {
    /// See [`super::plan::Plan`].
    pub place: u32,
    pub holders: u32,
}

/// Windows of one cohort and block.
#[derive(Default)]
pub struct Chunk {
    pub cohort_block: u32,
    /// Where it starts in the merged DNA.
    pub origin: usize,
    pub spans: Vec<Span>,
    /// Bucket `b` of the current pass is `entries[bounds[b]..bounds[b + 1]]`.
    entries: Vec<Entry>,
    bounds: Vec<u32>,
}

impl Chunk {
    pub fn new(cohort_block: u32, origin: usize) -> Self {
        Self { cohort_block, origin, ..Self::default() }
    }

    #[inline(always)]
    pub fn bucket(&self, bucket: usize) -> &[Entry] {
        &self.entries[self.bounds[bucket] as usize..self.bounds[bucket + 1] as usize]
    }

    /// Replaces the lists with these entries.
    #[inline(never)]
    pub fn fill(&mut self, [buckets, places, holders]: [&[u32]; 3], bucket_count: usize) {
        // Counted two places up, so that placing the entries leaves each bucket's start at its own index.
        self.bounds.clear();
        self.bounds.resize(bucket_count + 2, 0);
        let counts = &mut self.bounds[2..];
        buckets.iter().for_each(|&bucket| counts[bucket as usize] += 1);
        for bucket in 1..counts.len() {
            counts[bucket] += counts[bucket - 1];
        }
        // Writing the list in order first brings it into the cache far more cheaply than scattered writes do.
        self.entries.clear();
        if self.entries.capacity() < places.len() {
            self.entries = Vec::with_capacity(places.len() + places.len() / 32);
        }
        self.entries.resize(places.len(), Entry::default());
        let (next, sorted) = (&mut self.bounds[1..], &mut self.entries[..]);
        for ((&bucket, &place), &holders) in buckets.iter().zip(places).zip(holders) {
            let slot = &mut next[bucket as usize];
            sorted[*slot as usize] = Entry { place, holders };
            *slot += 1;
        }
    }
}
