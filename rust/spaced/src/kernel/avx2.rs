//! AVX2. Bits are counted a nibble at a time, by table look-up.

use std::arch::x86_64::*;
use std::mem::transmute;

use pyspam_seq::Avx2;

use super::{Block, Kernel, STRIP, UNWANTED};
use crate::window::Planes;

/// The number of bits in each nibble, times `weight`.
pub const fn nibble_counts(weight: u8) -> __m128i {
    let (mut table, mut nibble) = ([0_u8; 16], 0);
    while nibble < 16 {
        table[nibble] = weight * nibble.count_ones() as u8;
        nibble += 1;
    }
    // SAFETY: both types are 16 plain bytes.
    unsafe { transmute(table) }
}

/// For each mask of eight lanes, the lanes that it names, a byte each.
static KEPT_LANES: [u64; 256] = {
    let (mut table, mut mask) = ([0_u64; 256], 1_usize);
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

/// Looks up the low nibble of each byte in `low` and the high one in `high`, and adds the two.
#[inline(always)]
fn look_up(_: Avx2, bytes: __m256i, low: __m128i, high: __m128i) -> __m256i {
    // SAFETY: the token proves AVX2.
    unsafe {
        let nibble = _mm256_set1_epi8(0x0f);
        let upper = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), nibble);
        _mm256_add_epi8(
            _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(low), _mm256_and_si256(bytes, nibble)),
            _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(high), upper),
        )
    }
}

impl Kernel for Avx2 {
    #[inline(always)]
    fn bases(self, words: &[u64], position: usize, reverse: bool) -> [u64; 4] {
        let words = &words[position / 32..position / 32 + 5];
        let shift = 2 * (position % 32) as i64;
        // SAFETY: the token proves AVX2, and the two loads cover the five words of the slice.
        unsafe {
            let ahead = _mm256_or_si256(
                _mm256_srlv_epi64(_mm256_loadu_si256(words.as_ptr().cast()), _mm256_set1_epi64x(shift)),
                _mm256_sllv_epi64(
                    _mm256_loadu_si256(words[1..].as_ptr().cast()),
                    _mm256_set1_epi64x(64 - shift),
                ),
            );
            let backwards = _mm256_broadcastsi128_si256(_mm_set_epi8(
                0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
            ));
            let bytes = _mm256_permute4x64_epi64::<0b0100_1110>(_mm256_shuffle_epi8(ahead, backwards));
            // The reverse complement of the two bases in a nibble.
            let turned = _mm_setr_epi8(15, 11, 7, 3, 14, 10, 6, 2, 13, 9, 5, 1, 12, 8, 4, 0);
            let behind = look_up(self, bytes, _mm_slli_epi16::<4>(turned), turned);
            transmute(_mm256_blendv_epi8(ahead, behind, _mm256_set1_epi32(-i32::from(reverse))))
        }
    }

    #[inline(always)]
    fn near<const W: usize>(self, Block(lanes): &Block<W>, window: &Planes<W>, limit: u32) -> u8 {
        let (eights, fives) = const { (nibble_counts(8), nibble_counts(5)) };
        let mut found = 0;
        for first in [0, 4] {
            // SAFETY: the token proves AVX2, and each load takes four of the eight lanes.
            unsafe {
                let zero = _mm256_setzero_si256();
                let mut costs = zero;
                for block in (0..W).step_by(4) {
                    // A byte holds at most 2 * 8 * (8 + 5) = 208.
                    let mut bytes = zero;
                    for low in [block, block + 2] {
                        let (x, y) = (lanes[low][first..].as_ptr(), lanes[low + 1][first..].as_ptr());
                        let x = _mm256_xor_si256(
                            _mm256_loadu_si256(x.cast()),
                            _mm256_set1_epi64x(window.0[low] as i64),
                        );
                        let y = _mm256_xor_si256(
                            _mm256_loadu_si256(y.cast()),
                            _mm256_set1_epi64x(window.0[low + 1] as i64),
                        );
                        bytes = _mm256_add_epi8(bytes, look_up(self, _mm256_or_si256(x, y), eights, eights));
                        bytes = _mm256_add_epi8(bytes, look_up(self, x, fives, fives));
                    }
                    costs = _mm256_add_epi64(costs, _mm256_sad_epu8(bytes, zero));
                }
                let below = _mm256_cmpgt_epi64(_mm256_set1_epi64x(i64::from(limit)), costs);
                found |= (_mm256_movemask_pd(_mm256_castsi256_pd(below)) as u8) << first;
            }
        }
        found
    }

    #[inline(always)]
    fn select<const N: usize>(self, from: [&[u32; STRIP]; N], to: [&mut [u32; STRIP]; N]) -> usize {
        let mut count = 0;
        for first in (0..STRIP).step_by(8) {
            // SAFETY: the token proves AVX2, and `count <= first`, so eight lanes fit at either place.
            unsafe {
                let buckets = _mm256_loadu_si256(from[0].as_ptr().add(first).cast());
                let unwanted = _mm256_cmpeq_epi32(buckets, _mm256_set1_epi32(UNWANTED as i32));
                let wanted = !(_mm256_movemask_ps(_mm256_castsi256_ps(unwanted)) as u8);
                let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(KEPT_LANES[usize::from(wanted)] as i64));
                for array in 0..N {
                    let lanes = _mm256_loadu_si256(from[array].as_ptr().add(first).cast());
                    _mm256_storeu_si256(
                        to[array].as_mut_ptr().add(count).cast(),
                        _mm256_permutevar8x32_epi32(lanes, order),
                    );
                }
                count += wanted.count_ones() as usize;
            }
        }
        count
    }
}
