//! Plain Rust, in loops that compilers vectorise.

use std::hint::select_unpredictable;

use pyspam_dna::reverse_bases;
use pyspam_runtime::Portable;

use super::{Block, Kernel, LANES, STRIP, UNWANTED};
use crate::window::Planes;

impl Kernel for Portable {
    #[inline(always)]
    fn bases(self, words: &[u64], position: usize, reverse: bool) -> [u64; 4] {
        let words = &words[position / 32..position / 32 + 5];
        let shift = 2 * (position % 32);
        let ahead: [u64; 4] = std::array::from_fn(|i| words[i] >> shift | words[i + 1] << 1 << (63 - shift));
        std::array::from_fn(|i| select_unpredictable(reverse, reverse_bases(!ahead[3 - i]), ahead[i]))
    }

    #[inline(always)]
    fn near<const W: usize>(self, Block(lanes): &Block<W>, window: &Planes<W>, limit: u32) -> u8 {
        let mut costs = [0_u64; LANES];
        for low in (0..W).step_by(2) {
            for (lane, cost) in costs.iter_mut().enumerate() {
                let transversions = lanes[low][lane] ^ window.0[low];
                let mismatches = transversions | (lanes[low + 1][lane] ^ window.0[low + 1]);
                *cost += 8 * u64::from(mismatches.count_ones()) + 5 * u64::from(transversions.count_ones());
            }
        }
        (0..LANES).map(|lane| u8::from((costs[lane] as u32) < limit) << lane).sum()
    }

    #[inline(always)]
    fn select<const N: usize>(self, from: [&[u32; STRIP]; N], to: [&mut [u32; STRIP]; N]) -> usize {
        let mut count = 0;
        for (lane, &bucket) in from[0].iter().enumerate() {
            (0..N).for_each(|array| to[array][count % STRIP] = from[array][lane]);
            count += usize::from(bucket != UNWANTED);
        }
        count
    }
}
