//! From anchors to aligned bases.

use pyspam_seq::{Dna, Tally};

use crate::anchors::Anchor;

const EVEN: u64 = 0x5555_5555_5555_5555;

/// The evidence from one direction.
#[derive(Debug, Default, Clone, Copy)]
pub struct Counts {
    anchors: u32,
    sites: u32,
    /// By the query's base, then the subject's. The diagonal is filled only on request.
    pub bases: [[u32; 4]; 4],
}

impl Counts {
    /// Successive anchors on one diagonal count with the bases between them. A lone anchor counts if it has
    /// twice the minimum length.
    #[inline(always)]
    pub fn of(anchors: &[Anchor], query: &Dna, text: &Dna, minimum: usize, composition: bool) -> Self {
        let mut counts = Self::default();
        let diagonal = |anchor: &Anchor| (anchor.subject.wrapping_sub(anchor.query), anchor.run_ends);
        for chain in anchors.chunk_by(|a, b| diagonal(a) == diagonal(b)) {
            if chain.len() == 1 && (chain[0].length as usize) < 2 * minimum {
                continue;
            }
            let (start, end) = (chain[0].query as usize, chain[chain.len() - 1].query_end());
            let subject = |position: usize| position - start + chain[0].subject as usize;
            counts.anchors += chain.len() as u32;
            counts.sites += (end - start) as u32;
            if composition {
                counts.add::<true>((query, start), (text, subject(start)), end - start);
            } else {
                for pair in chain.windows(2) {
                    let gap = pair[0].query_end();
                    counts.add::<false>((query, gap), (text, subject(gap)), pair[1].query as usize - gap);
                }
            }
        }
        counts
    }

    #[inline(always)]
    fn add<const EQUAL: bool>(&mut self, (query, a): (&Dna, usize), (text, b): (&Dna, usize), length: usize) {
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

    /// `matches` is the number of anchors that count.
    pub fn tally(&self) -> Tally {
        let differing =
            |change: usize| (0..4).map(|base| u64::from(self.bases[base][base ^ change])).sum::<u64>();
        let transversions = differing(1) + differing(3);
        Tally {
            matches: self.anchors.into(),
            sites: self.sites.into(),
            mismatches: transversions + differing(2),
            transversions,
        }
    }
}
