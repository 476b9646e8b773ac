//! Picking the few windows of a block whose hash may be wanted.

use std::ops::Range;

use super::half::{BLOCK, Half};
use crate::kernel::{Kernel, Mesh};

const AT_ONCE: usize = 5;

/// The high and the low byte of a half at each position.
type Limbs = [[u8; BLOCK]; 2];

#[repr(C, align(64))]
pub struct Sieve {
    limbs: [Limbs; 2],
    flags: [u8; BLOCK],
    places: [u16; BLOCK + AT_ONCE],
}

pub struct Sifted<'a> {
    pub places: &'a [u16],
    limbs: &'a [Limbs; 2],
    /// The bits of the 16 that a half does not use.
    spare: u32,
}

impl Sifted<'_> {
    #[inline(always)]
    pub fn halves(&self, place: u16) -> [u32; 2] {
        let at = usize::from(place) % BLOCK;
        let half = |[high, low]: &Limbs| (u32::from(high[at]) << 8 | u32::from(low[at])) >> self.spare;
        [half(&self.limbs[0]), half(&self.limbs[1])]
    }
}

impl Sieve {
    pub fn new() -> Box<Self> {
        Box::new(Self { limbs: [[[0; BLOCK]; 2]; 2], flags: [0; BLOCK], places: [0; BLOCK + AT_ONCE] })
    }

    /// Of `count` windows of a symmetric pattern, all whose hash is among `hashes`, and a few others. A half has up
    /// to eight bases.
    #[inline(always)]
    pub fn sift(
        &mut self,
        kernel: impl Kernel,
        codes: &[u8],
        count: usize,
        halves: &[Half; 2],
        salt: u32,
        hashes: &Range<u64>,
    ) -> Sifted<'_> {
        for (half, limbs) in halves.iter().zip(&mut self.limbs) {
            read(half, codes, count, limbs);
        }
        let mesh = Mesh::new(2 * halves[0].offsets.len() as u32, salt, hashes);
        for (at, flags) in self.flags[..count].as_chunks_mut::<32>().0.iter_mut().enumerate() {
            let [a, b] =
                self.limbs.each_ref().map(|[high, low]| [&high.as_chunks().0[at], &low.as_chunks().0[at]]);
            *flags = kernel.sift(&mesh, [a, b]);
        }
        let places = kernel.flagged::<AT_ONCE>(&self.flags[..count], &mut self.places);
        Sifted { places, limbs: &self.limbs, spare: mesh.spare }
    }
}

/// Fills the limbs from the top, four bases to each.
#[inline(always)]
fn read(half: &Half, codes: &[u8], count: usize, limbs: &mut Limbs) {
    const BYTES: u64 = 0x0101_0101_0101_0101;
    let (high, low) = half.offsets.split_at(half.offsets.len().min(4));
    for (offsets, limb) in [high, low].into_iter().zip(limbs) {
        let mask = BYTES * (0xff00 >> (2 * offsets.len()) & 0xff);
        let flip = if half.complement { mask } else { 0 };
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|index| codes[*offsets.get(index).unwrap_or(&0)..][..count].as_chunks::<8>().0);
        for (at, eight) in limb[..count].as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let [a, b, c, d] = [a[at], b[at], c[at], d[at]].map(u64::from_le_bytes);
            *eight = ((a << 6 | b << 4 | c << 2 | d) & mask ^ flip).to_le_bytes();
        }
    }
}
