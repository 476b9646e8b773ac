//! From letters to codes of two bits.

#[cfg(target_arch = "aarch64")]
use pyspam_runtime::Neon;
use pyspam_runtime::Portable;
#[cfg(target_arch = "x86_64")]
use pyspam_runtime::{Avx2, Avx512};

/// The code of a letter that is not A, C, G, T or U.
pub const AMBIGUOUS: u8 = 4;

/// A 0, C 1, G 2, T and U 3, in either case. The complement of a code is `code ^ 3`, and the XOR of two
/// codes is 2 for a transition and odd for a transversion.
#[inline(always)]
pub fn base_code(letter: u8) -> u8 {
    if is_base(letter & !0x20) { code_bits(u64::from(letter)) as u8 } else { AMBIGUOUS }
}

#[inline(always)]
pub fn is_base(letter: u8) -> bool {
    (letter == b'A') | (letter == b'C') | (letter == b'G') | (letter == b'T') | (letter == b'U')
}

/// The codes of eight unambiguous letters, each in its byte.
#[inline(always)]
fn code_bits(letters: u64) -> u64 {
    ((letters >> 1) ^ (letters >> 2)) & 0x0303_0303_0303_0303
}

pub trait Packer: Copy {
    /// The codes of 32 letters, if all are bases once they are ANDed with `fold`.
    fn pack(self, block: &[u8; 32], fold: u8) -> Option<u64>;
}

impl Packer for Portable {
    #[inline(always)]
    fn pack(self, block: &[u8; 32], fold: u8) -> Option<u64> {
        let mut bits = 0;
        for (part, eight) in block.as_chunks::<8>().0.iter().enumerate() {
            let mut packed = code_bits(u64::from_le_bytes(*eight));
            packed = (packed | packed >> 6) & 0x000f_000f_000f_000f;
            packed = (packed | packed >> 12) & 0x0000_00ff_0000_00ff;
            bits |= ((packed | packed >> 24) & 0xffff) << (16 * part);
        }
        block.iter().fold(true, |all, &letter| all & is_base(letter & fold)).then_some(bits)
    }
}

#[cfg(target_arch = "x86_64")]
impl Packer for Avx2 {
    #[inline(always)]
    fn pack(self, block: &[u8; 32], fold: u8) -> Option<u64> {
        use std::arch::x86_64::*;
        // The low nibbles of the five bases differ. Any other nibble gets a byte that does not have it.
        const LETTERS: &[u8; 16] = b"\x01A\0CTU\0G\0\0\0\0\0\0\0\0";
        const CODES: &[u8; 16] = &[0, 0, 0, 1, 3, 3, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0];
        // SAFETY: the token proves AVX2, and each load takes one whole array.
        unsafe {
            let letters =
                _mm256_and_si256(_mm256_loadu_si256(block.as_ptr().cast()), _mm256_set1_epi8(fold as i8));
            let expected = _mm256_shuffle_epi8(
                _mm256_broadcastsi128_si256(_mm_loadu_si128(LETTERS.as_ptr().cast())),
                letters,
            );
            let codes = _mm256_shuffle_epi8(
                _mm256_broadcastsi128_si256(_mm_loadu_si128(CODES.as_ptr().cast())),
                letters,
            );
            let pairs = _mm256_maddubs_epi16(codes, _mm256_set1_epi16(0x0401));
            let fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(0x0010_0001));
            let halves = _mm256_shuffle_epi8(fours, _mm256_set1_epi32(0x0c08_0400));
            let bits =
                _mm_unpacklo_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256::<1>(halves));
            (_mm256_movemask_epi8(_mm256_cmpeq_epi8(letters, expected)) == -1)
                .then_some(_mm_cvtsi128_si64(bits) as u64)
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Packer for Avx512 {
    #[inline(always)]
    fn pack(self, block: &[u8; 32], fold: u8) -> Option<u64> {
        self.avx2().pack(block, fold)
    }
}

#[cfg(target_arch = "aarch64")]
impl Packer for Neon {
    #[inline(always)]
    fn pack(self, block: &[u8; 32], fold: u8) -> Option<u64> {
        use std::arch::aarch64::*;
        const IS_BASE: u8 = 0x80;
        /// For the 32 letters from `@` on. A look-up beyond them gives zero.
        const CODES: [u8; 32] = {
            let (mut table, mut base) = ([0; 32], 0);
            while base < 5 {
                table[(b"ACGTU"[base] - b'@') as usize] = IS_BASE | [0, 1, 2, 3, 3][base];
                base += 1;
            }
            table
        };
        // SAFETY: the token proves NEON, and each load takes one whole array.
        unsafe {
            let (table, uint8x16x2_t(even, odd)) = (vld1q_u8_x2(CODES.as_ptr()), vld2q_u8(block.as_ptr()));
            let (fold, first) = (vdupq_n_u8(fold), vdupq_n_u8(b'@'));
            let even = vqtbl2q_u8(table, vsubq_u8(vandq_u8(even, fold), first));
            let odd = vqtbl2q_u8(table, vsubq_u8(vandq_u8(odd, fold), first));
            // This drops both flags, and leaves two codes in the low nibble of each byte.
            let pairs = vreinterpretq_u16_u8(vsliq_n_u8::<2>(even, odd));
            let bits = vget_lane_u64::<0>(vreinterpret_u64_u8(vmovn_u16(vsraq_n_u16::<4>(pairs, pairs))));
            (vminvq_u8(vandq_u8(even, odd)) >= IS_BASE).then_some(bits)
        }
    }
}

#[cfg(test)]
mod tests {
    use pyspam_runtime::{Simd, dispatch};

    use super::*;

    #[test]
    fn every_byte_in_every_place_packs_alike() {
        for (byte, place) in (0..=255).flat_map(|byte| (0..32).map(move |place| (byte, place))) {
            let mut block = *b"ACGTUGGCATTCAGACTTGCAAGTCCATGUCA";
            block[place] = byte;
            for (simd, fold) in Simd::available().into_iter().flat_map(|simd| [(simd, 0xff), (simd, !0x20)]) {
                assert_eq!(
                    dispatch!(simd, set => set.pack(&block, fold)),
                    Portable.pack(&block, fold),
                    "{byte}"
                );
            }
        }
    }
}
