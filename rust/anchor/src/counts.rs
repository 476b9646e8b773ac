//! From anchors to aligned bases.

use pyspam_dna::Dna;
use pyspam_pairs::Labels;

use crate::anchors::Anchor;

const EVEN: u64 = 0x5555_5555_5555_5555;

/// The evidence from one direction.
#[derive(Debug, Default, Clone, Copy)]
pub struct Counts {
    anchors: u32,
    sites: u32,
    /// By the query's base, then the subject's. The diagonal is filled only on request.
    bases: [[u32; 4]; 4],
}

/// How to count the anchors of one query.
pub struct Counter<'a> {
    pub query: &'a Dna,
    pub text: &'a Dna,
    pub minimum: usize,
    pub composition: bool,
    pub labels: Option<&'a Labels>,
}

impl Counter<'_> {
    /// The counts of each block. Successive anchors on one diagonal count with the bases between them. A lone
    /// anchor counts if it has twice the minimum length.
    #[inline(always)]
    pub fn count(&self, anchors: &[Anchor], blocks: usize) -> Vec<Counts> {
        let (query, text, mut all) = (self.query, self.text, vec![Counts::default(); blocks]);
        let diagonal = |anchor: &Anchor| (anchor.subject.wrapping_sub(anchor.query), anchor.run_ends);
        for chain in anchors.chunk_by(|a, b| diagonal(a) == diagonal(b)) {
            if chain.len() == 1 && (chain[0].length as usize) < 2 * self.minimum {
                continue;
            }
            let (start, end) = (chain[0].query as usize, chain[chain.len() - 1].query_end());
            let subject = |position: usize| position - start + chain[0].subject as usize;
            if let Some(labels) = self.labels {
                let mut uncounted = chain.len() as u32;
                for (part, block) in labels.cut(start..end, 0) {
                    let counts = &mut all[usize::from(block)];
                    counts.anchors += std::mem::take(&mut uncounted);
                    counts.sites += part.len() as u32;
                    counts.add::<true>(query, part.start, text, subject(part.start), part.len());
                }
                continue;
            }
            let counts = &mut all[0];
            counts.anchors += chain.len() as u32;
            counts.sites += (end - start) as u32;
            if self.composition {
                counts.add::<true>(query, start, text, subject(start), end - start);
            } else {
                for pair in chain.windows(2) {
                    let gap = pair[0].query_end();
                    counts.add::<false>(query, gap, text, subject(gap), pair[1].query as usize - gap);
                }
            }
        }
        all
    }
}

impl Counts {
    #[inline(always)]
    fn add<const EQUAL: bool>(&mut self, query: &Dna, a: usize, text: &Dna, b: usize, length: usize) {
        for offset in (0..length).step_by(32) {
            let (x, y) = (query.bits(a + offset), text.bits(b + offset));
            let valid = EVEN >> (64 - 2 * (length - offset).min(32));
            let mut different = ((x ^ y) | (x ^ y) >> 1) & valid;
            for base in (0..4).filter(|_| EQUAL) {
                let other = x ^ (EVEN * base as u64);
                self.bases[base][base] += (!(other | other >> 1) & valid & !different).count_ones();
            }
            while different != 0 {
                let shift = different.trailing_zeros();
                self.bases[(x >> shift & 3) as usize][(y >> shift & 3) as usize] += 1;
                different &= different - 1;
            }
        }
    }

    /// A pair's fields are the anchors, sites, mismatches and transversions with its first sample as the query,
    /// the same with its second, and for LogDet the sites by the first's base and the second's.
    pub fn add_to(&self, fields: &mut [u64], direction: usize) {
        let differing =
            |change: usize| (0..4).map(|base| u64::from(self.bases[base][base ^ change])).sum::<u64>();
        let transversions = differing(1) + differing(3);
        let tally = [self.anchors.into(), self.sites.into(), transversions + differing(2), transversions];
        fields[4 * direction..][..4].copy_from_slice(&tally);
        for (index, field) in fields[8..].iter_mut().enumerate() {
            let bases = [index / 4, index % 4];
            *field += u64::from(self.bases[bases[direction]][bases[1 - direction]]);
        }
    }
}
