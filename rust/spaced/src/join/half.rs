//! One half of a spaced word, read at many positions at once.

use crate::kernel::STRIP;

/// Positions unpacked at a time.
pub const BLOCK: usize = 4096;

/// Up to 16 match positions, read as one number with the first in the highest place.
pub struct Half {
    pub offsets: Vec<usize>,
    pub complement: bool,
}

impl Half {
    #[inline(always)]
    pub fn read(&self, codes: &[u8], half: &mut [u32; STRIP]) {
        *half = [0; STRIP];
        // Four bases are put together in bytes, of which a vector holds most.
        for offsets in self.offsets.chunks(4) {
            let mut limb = [0_u8; STRIP];
            for &offset in offsets {
                let codes: &[u8; STRIP] = codes[offset..].first_chunk().expect("a strip was unpacked");
                limb.iter_mut().zip(codes).for_each(|(limb, code)| *limb = *limb << 2 | code);
            }
            let shift = 2 * offsets.len() as u32;
            let flip = if self.complement { u8::MAX >> (8 - shift) } else { 0 };
            half.iter_mut()
                .zip(limb)
                .for_each(|(half, limb)| *half = *half << shift | u32::from(limb ^ flip));
        }
    }
}
