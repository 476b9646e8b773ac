//! Pieces of genome, each with its windows listed by bucket.

use std::ops::Range;

use pyspam_seq::Dna;

use super::COHORT;

/// Consecutive windows, and the genomes of the cohort for which they stand.
#[derive(Clone, Copy)]
pub struct Span {
    /// Counted from the chunk's origin.
    pub start: u32,
    pub windows: u32,
    pub holders: u32,
}

impl Span {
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

/// The windows that start in `origin..end` of one genome.
pub struct Chunk<'a> {
    pub dna: &'a Dna,
    pub genome: usize,
    pub origin: usize,
    pub end: usize,
    pub spans: Vec<Span>,
    /// Bucket `b` of the current pass is `entries[bounds[b]..bounds[b + 1]]`.
    entries: Vec<Entry>,
    bounds: Vec<u32>,
}

impl<'a> Chunk<'a> {
    pub fn split(genomes: &[&'a Dna], size: usize) -> Vec<Self> {
        let chunks = genomes.iter().enumerate().flat_map(|(genome, &dna)| {
            (0..dna.len()).step_by(size).map(move |origin| {
                let (spans, entries, bounds) = Default::default();
                Self { dna, genome, origin, end: dna.len().min(origin + size), spans, entries, bounds }
            })
        });
        chunks.collect()
    }

    #[inline(always)]
    pub fn cohort(&self) -> u32 {
        (self.genome / COHORT) as u32
    }

    pub fn windows(&self) -> u64 {
        self.spans.iter().map(|span| u64::from(span.windows)).sum()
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
