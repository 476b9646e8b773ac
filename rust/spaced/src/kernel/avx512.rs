//! AVX-512 as every processor with it has it: without the vector popcount.

use std::arch::x86_64::*;

use pyspam_runtime::Avx512;

use super::avx2::nibble_counts;
use super::{Block, Kernel, Mesh, SHORT_TABLE, STRIP, UNWANTED};
use crate::window::Planes;

#[inline(always)]
fn count_bytes(_: Avx512, bytes: __m512i, table: __m128i) -> __m512i {
    // SAFETY: the token proves AVX-512.
    unsafe {
        let (nibble, table) = (_mm512_set1_epi8(0x0f), _mm512_broadcast_i32x4(table));
        _mm512_add_epi8(
            _mm512_shuffle_epi8(table, _mm512_and_si512(bytes, nibble)),
            _mm512_shuffle_epi8(table, _mm512_and_si512(_mm512_srli_epi16::<4>(bytes), nibble)),
        )
    }
}

impl Kernel for Avx512 {
    #[inline(always)]
    fn bases(self, words: &[u64], position: usize, reverse: bool) -> [u64; 4] {
        self.avx2().bases(words, position, reverse)
    }

    #[inline(always)]
    fn near<const W: usize>(self, Block(lanes): &Block<W>, window: &Planes<W>, limit: u32) -> u8 {
        let (eights, fives) = const { (nibble_counts(8), nibble_counts(5)) };
        // SAFETY: the token proves AVX-512, and each load takes one whole array of lanes.
        unsafe {
            let zero = _mm512_setzero_si512();
            let mut costs = zero;
            for block in (0..W).step_by(4) {
                // A byte holds at most 2 * 8 * (8 + 5) = 208.
                let mut bytes = zero;
                for low in [block, block + 2] {
                    let (x, y) = (lanes[low].as_ptr(), lanes[low + 1].as_ptr());
                    let x = _mm512_xor_si512(
                        _mm512_loadu_si512(x.cast()),
                        _mm512_set1_epi64(window.0[low] as i64),
                    );
                    let y = _mm512_xor_si512(
                        _mm512_loadu_si512(y.cast()),
                        _mm512_set1_epi64(window.0[low + 1] as i64),
                    );
                    bytes = _mm512_add_epi8(bytes, count_bytes(self, _mm512_or_si512(x, y), eights));
                    bytes = _mm512_add_epi8(bytes, count_bytes(self, x, fives));
                }
                costs = _mm512_add_epi64(costs, _mm512_sad_epu8(bytes, zero));
            }
            _mm512_cmplt_epu64_mask(costs, _mm512_set1_epi64(i64::from(limit)))
        }
    }

    #[inline(always)]
    fn look_up(self, table: &[u64], length: usize, indices: &[u32; 32], found: &mut [u64; 32]) {
        if length > SHORT_TABLE {
            let table = &table[..length];
            for (found, indices) in found.as_chunks_mut::<8>().0.iter_mut().zip(indices.as_chunks::<8>().0) {
                // SAFETY: the token proves AVX-512, and no index is left above the table's last.
                unsafe {
                    let last = _mm256_set1_epi32((length - 1) as i32);
                    let indices = _mm256_min_epu32(_mm256_loadu_si256(indices.as_ptr().cast()), last);
                    let values = _mm512_i32gather_epi64::<8>(indices, table.as_ptr().cast());
                    _mm512_storeu_si512(found.as_mut_ptr().cast(), values);
                }
            }
            return;
        }
        let table = &table[..SHORT_TABLE];
        for (found, indices) in found.as_chunks_mut::<8>().0.iter_mut().zip(indices.as_chunks::<8>().0) {
            // SAFETY: the token proves AVX-512, and every load and the store take eight elements that exist.
            unsafe {
                let (low, high) = (
                    _mm512_loadu_si512(table.as_ptr().cast()),
                    _mm512_loadu_si512(table[8..].as_ptr().cast()),
                );
                let indices = _mm512_cvtepu32_epi64(_mm256_loadu_si256(indices.as_ptr().cast()));
                _mm512_storeu_si512(found.as_mut_ptr().cast(), _mm512_permutex2var_epi64(low, indices, high));
            }
        }
    }

    #[inline(always)]
    fn sift(self, mesh: &Mesh, halves: [[&[u8; 32]; 2]; 2]) -> [u8; 32] {
        self.avx2().sift(mesh, halves)
    }

    #[inline(always)]
    fn select<const N: usize>(self, from: [&[u32; STRIP]; N], to: [&mut [u32; STRIP]; N]) -> usize {
        let mut count = 0;
        for first in (0..STRIP).step_by(16) {
            // SAFETY: the token proves AVX-512, and `count <= first`, so sixteen lanes fit at either place.
            unsafe {
                let buckets = _mm512_loadu_si512(from[0].as_ptr().add(first).cast());
                let wanted = _mm512_cmpneq_epu32_mask(buckets, _mm512_set1_epi32(UNWANTED as i32));
                for array in 0..N {
                    let lanes = _mm512_loadu_si512(from[array].as_ptr().add(first).cast());
                    _mm512_storeu_si512(
                        to[array].as_mut_ptr().add(count).cast(),
                        _mm512_maskz_compress_epi32(wanted, lanes),
                    );
                }
                count += wanted.count_ones() as usize;
            }
        }
        count
    }
}
