//! Numbering the distinct windows of a component.

use super::cluster::Member;
use crate::window::Planes;

#[derive(Default)]
pub struct Distinct<const W: usize> {
    /// Each with its block, in the order in which they came up.
    pub windows: Vec<(Planes<W>, u8)>,
    /// A hash table of their numbers plus 1.
    slots: Vec<u32>,
}

impl<const W: usize> Distinct<W> {
    #[inline(always)]
    pub fn clear(&mut self, members: usize) {
        self.windows.clear();
        self.slots.clear();
        self.slots.resize((4 * members).next_power_of_two().max(64), 0);
    }

    #[inline(always)]
    pub fn number(&mut self, member: &Member<W>) -> u32 {
        let mixed = member.planes.0.iter().fold(0_u64, |sum, word| sum.rotate_left(13) ^ word);
        let mut slot =
            (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.slots.len().ilog2())) as usize;
        while let Some(number) = self.slots[slot].checked_sub(1) {
            let (planes, block) = &self.windows[number as usize];
            if planes.same(&member.planes) & (*block == member.block()) {
                return number;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        self.windows.push((member.planes, member.block()));
        self.slots[slot] = self.windows.len() as u32;
        self.slots[slot] - 1
    }
}
