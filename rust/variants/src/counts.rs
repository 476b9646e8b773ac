//! The shared sites and the SNPs of all pairs, in one sweep along the reference for each block of columns.
//!
//! Only a sample that differs from the reference adds to its row: 2 for each column that has the reference's base, and 1
//! for each that has a third base, since that one's row gets the other 1. A pair's count is half the sum of its two cells.

use pyspam_dna::Dna;
use pyspam_pairs::{Evidence, Pairs};
use pyspam_runtime::{Control, InstructionSet, Result, dispatch};
use rayon::prelude::*;

use crate::sites::{ENDS, STARTS, Sites};

/// The rows of a block this wide stay in the processor's cache for thousands of samples.
const BLOCK: usize = 64;

type Lanes = [u32; BLOCK];

struct Block {
    shared: Vec<Lanes>,
    /// The mismatches, and the transversions.
    differing: Vec<[Lanes; 2]>,
}

pub struct Counts(Vec<Block>);

#[inline(always)]
fn sweep(sites: &Sites, reference: &Dna, first: usize, control: &Control) -> Result<Block> {
    let mut block =
        Block { shared: vec![[0; BLOCK]; sites.samples], differing: vec![[[0; BLOCK]; 2]; sites.samples] };
    // A column has `before + known * position` known bases up to a position, with sums that wrap around.
    let (mut known, mut before) = ([0_u32; BLOCK], [0_u32; BLOCK]);
    for (position, events) in sites.events().filter(|(_, events)| !events.is_empty()) {
        let (borders, bases) = events.split_at(events.partition_point(|event| event & 7 >= STARTS));
        for &event in borders {
            let (sample, sign) = (event as usize >> 3, if event & 7 == ENDS { 1 } else { u32::MAX });
            for (lane, shared) in block.shared[sample].iter_mut().enumerate() {
                *shared =
                    shared.wrapping_add(sign.wrapping_mul(before[lane].wrapping_add(known[lane] * position)));
            }
            if let Some(lane) = sample.checked_sub(first).filter(|lane| *lane < BLOCK) {
                (known[lane], before[lane]) =
                    (u32::from(sign != 1), before[lane].wrapping_add(sign.wrapping_mul(position)));
            }
        }
        if bases.is_empty() {
            continue;
        }
        let (mut codes, mut weights) =
            ([u32::from(reference.code(position as usize)); BLOCK], known.map(|is| 2 * is));
        let own = &bases[bases.partition_point(|event| (*event as usize >> 3) < first)..];
        for &event in own.iter().take_while(|event| (**event as usize >> 3) < first + BLOCK) {
            (codes[(event as usize >> 3) - first], weights[(event as usize >> 3) - first]) = (event & 3, 1);
        }
        for &event in bases {
            let [mismatches, transversions] = &mut block.differing[event as usize >> 3];
            for lane in 0..BLOCK {
                let change = codes[lane] ^ event & 3;
                mismatches[lane] += if change != 0 { weights[lane] } else { 0 };
                transversions[lane] += if change & 1 != 0 { weights[lane] } else { 0 };
            }
        }
    }
    control.advance(1).map(|()| block)
}

impl Counts {
    pub fn new(sites: &Sites, reference: &Dna, control: &Control) -> Result<Self> {
        let count = sites.samples.div_ceil(BLOCK);
        control.begin(count as u64);
        let block = |block| dispatch!(control.simd(), set => set.run(#[inline(always)] || sweep(sites, reference, BLOCK * block, control)));
        (0..count).into_par_iter().map(block).collect::<Result<_>>().map(Self)
    }

    fn differing(&self, kind: usize, a: usize, b: usize) -> u32 {
        let cell = |row: usize, column: usize| self.0[column / BLOCK].differing[row][kind][column % BLOCK];
        cell(a, b).midpoint(cell(b, a))
    }

    pub fn mismatches(&self, a: usize, b: usize) -> u32 {
        self.differing(0, a, b)
    }

    /// In the form that [`pyspam_snp::SnpEstimator`] reads. A pair's alignment is taken for one stretch.
    pub fn evidence(&self, pairs: Pairs) -> Evidence {
        let fields = |(a, b): (usize, usize)| {
            let sites = self.0[b / BLOCK].shared[a][b % BLOCK];
            [sites.min(1), sites, self.differing(0, a, b), self.differing(1, a, b)].map(u64::from)
        };
        Evidence { pairs, blocks: 1, width: 4, values: pairs.iter().flat_map(fields).collect() }
    }
}
