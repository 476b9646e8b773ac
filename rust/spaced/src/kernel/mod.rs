//! The steps of the join that are written by hand for each instruction set.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod mesh;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;

use pyspam_dna::Dna;
use pyspam_runtime::{InstructionSet, prefetch};

pub use self::mesh::Mesh;
use crate::window::{Planes, Window};

/// Windows that [`Kernel::near`] takes at once.
pub const LANES: usize = 8;
/// Positions that [`Kernel::select`] takes at once.
pub const STRIP: usize = 64;

/// A table of up to this many values fits two of the widest registers.
pub const SHORT_TABLE: usize = 16;

/// The bucket of a position that is not wanted.
pub const UNWANTED: u32 = u32::MAX;

/// The planes of several windows, word by word.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Block<const W: usize>([[u64; LANES]; W]);

impl<const W: usize> Block<W> {
    pub const ZERO: Self = Self([[0; LANES]; W]);

    #[inline(always)]
    pub fn new(windows: &[Window<W>; LANES]) -> Self {
        let mut block = Self::ZERO;
        for (lane, window) in windows.iter().enumerate() {
            let planes = window.planes();
            for word in 0..W {
                block.0[word][lane] = planes.0[word];
            }
        }
        block
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Planes<W> {
        Planes(std::array::from_fn(|word| self.0[word][lane]))
    }
}

/// The length of a window, and a mask of that many positions.
#[derive(Clone)]
pub struct Shape<const W: usize> {
    pub length: usize,
    mask: Window<W>,
}

impl<const W: usize> Shape<W> {
    pub fn new(length: usize) -> Self {
        Self { length, mask: Window::mask(0..length) }
    }

    /// Asks for what [`Kernel::window`] will read.
    #[inline(always)]
    pub fn prefetch(&self, dna: &Dna, position: usize, reverse: bool) {
        let word = position.wrapping_sub(usize::from(reverse) * (32 * W - self.length)) / 32;
        prefetch(dna.words(), word);
        prefetch(dna.words(), word + 4);
    }
}

pub trait Kernel: InstructionSet {
    /// The 128 bases from `position` on, or their reverse complement. `words` is a [`Dna`]'s.
    fn bases(self, words: &[u64], position: usize, reverse: bool) -> [u64; 4];

    /// Bit `i` says whether `8 * mismatches + 5 * transversions` between `window` and lane `i` is below `limit`.
    fn near<const W: usize>(self, block: &Block<W>, window: &Planes<W>, limit: u32) -> u8;

    /// Copies the lanes that are not [`UNWANTED`] in the first array to the front of `to`, and counts them.
    fn select<const N: usize>(self, from: [&[u32; STRIP]; N], to: [&mut [u32; STRIP]; N]) -> usize;

    /// For each of 32 words, 255 if it passes the mesh and else 0. They come as the high and the low bytes of one
    /// half, and of the other.
    #[inline(always)]
    fn sift(self, mesh: &Mesh, [a, b]: [[&[u8; 32]; 2]; 2]) -> [u8; 32] {
        let mut flags = [0; 32];
        for (lane, flag) in flags.iter_mut().enumerate() {
            let half = |[high, low]: [&[u8; 32]; 2]| u16::from_be_bytes([high[lane], low[lane]]);
            *flag = 255 * u8::from(mesh.passes(half(a), half(b)));
        }
        flags
    }

    /// Looks up each index, which is below `length`, in `table`, which has at least [`SHORT_TABLE`] values.
    #[inline(always)]
    fn look_up(self, table: &[u64], length: usize, indices: &[u32; 32], found: &mut [u64; 32]) {
        if length <= SHORT_TABLE {
            let table = &table[..SHORT_TABLE];
            found
                .iter_mut()
                .zip(indices)
                .for_each(|(found, &index)| *found = table[index as usize % SHORT_TABLE]);
        } else {
            let table = &table[..length];
            found
                .iter_mut()
                .zip(indices)
                .for_each(|(found, &index)| *found = table[(index as usize).min(length - 1)]);
        }
    }

    /// The window at `position`.
    #[inline(always)]
    fn window<const W: usize>(
        self,
        dna: &Dna,
        position: usize,
        reverse: bool,
        shape: &Shape<W>,
    ) -> Window<W> {
        let Shape { length, ref mask } = *shape;
        // The blocks of a reversed window end where it ends, so they must not begin before the sample does.
        if position + length < 32 * W {
            return Window::read(dna, position, length, reverse);
        }
        let mut window = Window::ZERO;
        for (index, block) in window.0.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let (ahead, behind) = (position + 128 * index, position + length - 128 * (index + 1));
            let bits =
                self.bases(dna.words(), std::hint::select_unpredictable(reverse, behind, ahead), reverse);
            *block = std::array::from_fn(|word| bits[word] & mask.0[4 * index + word]);
        }
        window
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use pyspam_runtime::{Simd, dispatch};

    use super::*;
    use crate::hash::hash;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn windows_equal_the_plain_reading(text in "[ACGT]{330}", length in 1..=256_usize, reverse: bool) {
            let (dna, shape) = (Dna::from_contigs([text]), Shape::<8>::new(length));
            for simd in Simd::available() {
                for position in 0..=dna.len() - length {
                    let found = dispatch!(simd, kernel => kernel.window(&dna, position, reverse, &shape));
                    prop_assert_eq!(found, Window::read(&dna, position, length, reverse));
                }
            }
        }

        #[test]
        fn near_is_exact_at_the_limit(texts in prop::collection::vec("[ACGT]{256}", LANES + 1)) {
            let window = |lane: usize| Window::<8>::read(&Dna::from_contigs([&texts[lane]]), 0, 256, false);
            let block = Block::new(&std::array::from_fn(window));
            let cost = |text: &String| -> u32 {
                let site = |(a, b)| if a == b { 0 } else if "AG".contains(a) == "AG".contains(b) { 8 } else { 13 };
                text.chars().zip(texts[LANES].chars()).map(site).sum()
            };
            for limit in [cost(&texts[0]), cost(&texts[5]) + 1] {
                let expected: u8 = (0..LANES).map(|lane| u8::from(cost(&texts[lane]) < limit) << lane).sum();
                for simd in Simd::available() {
                    let found = dispatch!(simd, kernel => kernel.near(&block, &window(LANES).planes(), limit));
                    prop_assert_eq!(found, expected);
                }
            }
        }

        #[test]
        fn near_holds_the_greatest_cost_and_any_limit(limit: u32) {
            let window = |base: &str| Window::<32>::read(&Dna::from_contigs([base.repeat(1024)]), 0, 1024, false);
            let (block, planes) = (Block::new(&[window("C"); LANES]), window("A").planes());
            for limit in [0, 13 * 1024, 13 * 1024 + 1, 1 << 16, limit] {
                for simd in Simd::available() {
                    let found = dispatch!(simd, kernel => kernel.near(&block, &planes, limit));
                    prop_assert_eq!(found, 255 * u8::from(13 * 1024 < limit));
                }
            }
        }

        #[test]
        fn the_mesh_goes_by_the_top_half_of_the_hash(bytes: [[[u8; 32]; 2]; 2], bases in 1..=8_u32, salt: u32, ends: [u32; 2]) {
            let (bits, [first, last]) = (2 * bases, [ends[0].min(ends[1]), ends[0].max(ends[1])]);
            let mesh = Mesh::new(bits, salt, &(first.into()..u64::from(last) + 1));
            let used = (u16::MAX << (16 - bits)).to_be_bytes();
            let bytes = bytes.map(|half| [0, 1].map(|limb| half[limb].map(|byte| byte & used[limb])));
            let expected: [u8; 32] = std::array::from_fn(|lane| {
                let [a, b] = bytes.map(|[high, low]| u32::from(u16::from_be_bytes([high[lane], low[lane]])) >> (16 - bits));
                let [top, first, last] = [hash(a.min(b), a.max(b), bits, salt), first, last].map(|each| each >> (32 - bits));
                255 * u8::from((first..=last).contains(&top))
            });
            for simd in Simd::available() {
                let found = dispatch!(simd, kernel => kernel.sift(&mesh, bytes.each_ref().map(|half| half.each_ref())));
                prop_assert_eq!(found, expected);
            }
        }

        #[test]
        fn select_keeps_the_order(wanted: u64) {
            let entries: [u32; STRIP] = std::array::from_fn(|i| i as u32);
            let buckets = entries.map(|i| if wanted >> i & 1 == 1 { 100 + i } else { UNWANTED });
            let expected: Vec<_> = buckets.into_iter().zip(entries).filter(|pair| pair.0 != UNWANTED).collect();
            for simd in Simd::available() {
                let (mut first, mut second) = ([0; STRIP], [0; STRIP]);
                let count = dispatch!(simd, kernel => kernel.select([&buckets, &entries], [&mut first, &mut second]));
                prop_assert_eq!(&first.into_iter().zip(second).take(count).collect::<Vec<_>>(), &expected);
            }
        }
    }
}
