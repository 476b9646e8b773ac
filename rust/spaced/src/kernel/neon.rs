//! NEON. It has no instruction that gathers a bit from each lane, so lanes are given weights and added up.

use std::arch::aarch64::*;
use std::mem::transmute;

use pyspam_runtime::Neon;

use super::{Block, Kernel, LANES, Mesh, STRIP, UNWANTED};
use crate::window::Planes;

/// Tables that turn 32 bytes of bases to a strand. Choosing the tables takes the place of a branch.
struct Strand {
    /// Where each byte comes from.
    order: [u8; 32],
    /// What the low and the high nibble of a byte become.
    nibbles: [[u8; 16]; 2],
}

/// Forward, and then the reverse complement.
static STRANDS: [Strand; 2] = {
    let [mut ahead, mut behind] = [const { Strand { order: [0; 32], nibbles: [[0; 16]; 2] } }; 2];
    let mut byte = 0;
    while byte < 32 {
        (ahead.order[byte], behind.order[byte]) = (byte as u8, 31 - byte as u8);
        byte += 1;
    }
    let mut nibble = 0;
    while nibble < 16 {
        let (same, turned) = (nibble as u8, !(nibble << 2 | nibble >> 2) as u8 & 15);
        (ahead.nibbles[0][nibble], ahead.nibbles[1][nibble]) = (same, same << 4);
        (behind.nibbles[0][nibble], behind.nibbles[1][nibble]) = (turned << 4, turned);
        nibble += 1;
    }
    [ahead, behind]
};

/// For each mask of four lanes, the bytes of the lanes that it names.
static KEPT_BYTES: [u128; 16] = {
    let (mut table, mut mask) = ([0_u128; 16], 1_usize);
    while mask < 16 {
        let lane = 0x0302_0100 + 0x0404_0404 * mask.trailing_zeros();
        table[mask] = table[mask & (mask - 1)] << 32 | lane as u128;
        mask += 1;
    }
    table
};

/// [`Mesh::passes`] for eight words, whose halves come as bytes.
#[inline(always)]
fn passes(_: Neon, mesh: &Mesh, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
    // SAFETY: the token proves NEON.
    unsafe {
        let (a, b) = (vreinterpretq_u16_u8(a), vreinterpretq_u16_u8(b));
        let mut high = veorq_u16(vminq_u16(a, b), vdupq_n_u16(mesh.salt[0]));
        let mut low = veorq_u16(vmaxq_u16(a, b), vdupq_n_u16(mesh.salt[1]));
        for [upper, lower] in mesh.factors {
            let front = vreinterpretq_u16_u32(vmull_n_u16(vget_low_u16(low), lower));
            let back = vreinterpretq_u16_u32(vmull_high_n_u16(low, lower));
            let carry = vshlq_u16(vuzp2q_u16(front, back), vdupq_n_s16(mesh.spare as i16));
            high = vmlaq_n_u16(vmlaq_n_u16(carry, low, upper), high, lower);
            low = veorq_u16(vuzp1q_u16(front, back), high);
        }
        vreinterpretq_u8_u16(vcleq_u16(vsubq_u16(high, vdupq_n_u16(mesh.first)), vdupq_n_u16(mesh.span)))
    }
}

impl Kernel for Neon {
    #[inline(always)]
    fn bases(self, words: &[u64], position: usize, reverse: bool) -> [u64; 4] {
        let words = &words[position / 32..position / 32 + 5];
        let (shift, strand) = (2 * (position % 32) as i64, &STRANDS[usize::from(reverse)]);
        // SAFETY: the token proves NEON. The loads stay within the five words of the slice and within the tables,
        // and both types are 32 plain bytes.
        unsafe {
            let ahead = |first: usize| {
                // A negative count shifts to the right, and one of 64 gives zero.
                let low = vshlq_u64(vld1q_u64(words[first..].as_ptr()), vdupq_n_s64(-shift));
                let high = vshlq_u64(vld1q_u64(words[first + 1..].as_ptr()), vdupq_n_s64(64 - shift));
                vreinterpretq_u8_u64(vorrq_u64(low, high))
            };
            let ahead = uint8x16x2_t(ahead(0), ahead(2));
            let turn = |first: usize| {
                let bytes = vqtbl2q_u8(ahead, vld1q_u8(strand.order[first..].as_ptr()));
                vorrq_u8(
                    vqtbl1q_u8(vld1q_u8(strand.nibbles[0].as_ptr()), vandq_u8(bytes, vdupq_n_u8(15))),
                    vqtbl1q_u8(vld1q_u8(strand.nibbles[1].as_ptr()), vshrq_n_u8::<4>(bytes)),
                )
            };
            transmute([turn(0), turn(16)])
        }
    }

    #[inline(always)]
    fn near<const W: usize>(self, Block(lanes): &Block<W>, window: &Planes<W>, limit: u32) -> u8 {
        const BITS: [u16; LANES] = [1, 2, 4, 8, 16, 32, 64, 128];
        const { assert!(13 * 32 * W < u16::MAX as usize, "a cost must fit 16 bits") };
        // SAFETY: the token proves NEON, and each load takes two of the eight lanes, or all of `BITS`.
        unsafe {
            // Each has four partial sums for each of two lanes.
            let mut costs = [vdupq_n_u16(0); LANES / 2];
            for block in (0..W).step_by(4) {
                for (pair, costs) in costs.iter_mut().enumerate() {
                    let differing = |word: usize| {
                        let own = vld1q_u64(lanes[block + word][2 * pair..].as_ptr());
                        vreinterpretq_u8_u64(veorq_u64(own, vdupq_n_u64(window.0[block + word])))
                    };
                    let count = |first, second| vaddq_u8(vcntq_u8(first), vcntq_u8(second));
                    let (first, second) = (differing(0), differing(2));
                    let mismatches = count(vorrq_u8(first, differing(1)), vorrq_u8(second, differing(3)));
                    // A byte holds at most 2 * 8 * (8 + 5) = 208.
                    let bytes = vmlaq_u8(vshlq_n_u8::<3>(mismatches), count(first, second), vdupq_n_u8(5));
                    *costs = vpadalq_u8(*costs, bytes);
                }
            }
            let costs = vpaddq_u16(vpaddq_u16(costs[0], costs[1]), vpaddq_u16(costs[2], costs[3]));
            let below = vcltq_u16(costs, vdupq_n_u16(limit.min(u16::MAX.into()) as u16));
            vaddvq_u16(vandq_u16(below, vld1q_u16(BITS.as_ptr()))) as u8
        }
    }

    #[inline(always)]
    fn sift(self, mesh: &Mesh, [[a_high, a_low], [b_high, b_low]]: [[&[u8; 32]; 2]; 2]) -> [u8; 32] {
        let mut flags = [0; 32];
        for first in [0, 16] {
            // SAFETY: the token proves NEON, and each load and store takes a half of an array.
            unsafe {
                let load = |bytes: &[u8; 32]| vld1q_u8(bytes[first..].as_ptr());
                let (a, b) = (vzipq_u8(load(a_low), load(a_high)), vzipq_u8(load(b_low), load(b_high)));
                let passing = vuzp1q_u8(passes(self, mesh, a.0, b.0), passes(self, mesh, a.1, b.1));
                vst1q_u8(flags[first..].as_mut_ptr(), passing);
            }
        }
        flags
    }

    #[inline(always)]
    fn select<const N: usize>(self, from: [&[u32; STRIP]; N], to: [&mut [u32; STRIP]; N]) -> usize {
        // The sum of the wanted lanes' weights has their mask in its low byte, and their size in bytes above that.
        const WEIGHTS: [u32; 4] = [0x401, 0x402, 0x404, 0x408];
        let mut filled = 0;
        for first in (0..STRIP).step_by(4) {
            // SAFETY: the token proves NEON, and at most `first` lanes are filled, so four fit at either place.
            unsafe {
                let unwanted = vceqq_u32(vld1q_u32(from[0].as_ptr().add(first)), vdupq_n_u32(UNWANTED));
                let sum = vaddvq_u32(vbicq_u32(vld1q_u32(WEIGHTS.as_ptr()), unwanted)) as usize;
                let order = vld1q_u8((&raw const KEPT_BYTES[sum % 16]).cast());
                for array in 0..N {
                    let lanes = vld1q_u8(from[array].as_ptr().add(first).cast());
                    vst1q_u8(to[array].as_mut_ptr().cast::<u8>().add(filled), vqtbl1q_u8(lanes, order));
                }
                filled += sum >> 8;
            }
        }
        filled / size_of::<u32>()
    }
}
