//! AVX2. Bits are counted a nibble at a time, by table look-up.

use std::arch::x86_64::*;
use std::mem::transmute;

use pyspam_runtime::Avx2;

use super::{Block, Kernel, Mesh, STRIP, UNWANTED};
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

/// With a factor that stays the same in a loop, the intrinsic for this becomes seven instructions.
#[inline]
#[target_feature(enable = "avx2")]
fn high_products(mut numbers: __m256i, factors: __m256i) -> __m256i {
    // SAFETY: it touches only these two registers.
    unsafe {
        std::arch::asm!(
            "vpmulhuw {0}, {0}, {1}",
            inout(ymm_reg) numbers,
            in(ymm_reg) factors,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    numbers
}

/// [`Mesh::passes`] for 16 words.
#[inline(always)]
fn passes(_: Avx2, mesh: &Mesh, a: __m256i, b: __m256i) -> __m256i {
    // SAFETY: the token proves AVX2.
    unsafe {
        let mut high = _mm256_xor_si256(_mm256_min_epu16(a, b), _mm256_set1_epi16(mesh.salt[0] as i16));
        let mut low = _mm256_xor_si256(_mm256_max_epu16(a, b), _mm256_set1_epi16(mesh.salt[1] as i16));
        for [upper, lower] in mesh.factors {
            let (upper, lower) = (_mm256_set1_epi16(upper as i16), _mm256_set1_epi16(lower as i16));
            let carry = _mm256_sll_epi16(high_products(low, lower), _mm_cvtsi32_si128(mesh.spare as i32));
            let crossed = _mm256_add_epi16(_mm256_mullo_epi16(low, upper), _mm256_mullo_epi16(high, lower));
            high = _mm256_add_epi16(crossed, carry);
            low = _mm256_xor_si256(_mm256_mullo_epi16(low, lower), high);
        }
        let beyond = _mm256_sub_epi16(high, _mm256_set1_epi16(mesh.first as i16));
        _mm256_cmpeq_epi16(_mm256_min_epu16(beyond, _mm256_set1_epi16(mesh.span as i16)), beyond)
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
    fn sift(self, mesh: &Mesh, [[a_high, a_low], [b_high, b_low]]: [[&[u8; 32]; 2]; 2]) -> [u8; 32] {
        // SAFETY: the token proves AVX2, and both types are 32 plain bytes.
        unsafe {
            let [a_high, a_low, b_high, b_low] =
                transmute::<[[u8; 32]; 4], [__m256i; 4]>([*a_high, *a_low, *b_high, *b_low]);
            // Packing undoes the order that unpacking makes.
            transmute(_mm256_packs_epi16(
                passes(self, mesh, _mm256_unpacklo_epi8(a_low, a_high), _mm256_unpacklo_epi8(b_low, b_high)),
                passes(self, mesh, _mm256_unpackhi_epi8(a_low, a_high), _mm256_unpackhi_epi8(b_low, b_high)),
            ))
        }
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
