//! Counting equal columns, so that each is computed once.

use pyspam_seq::AMBIGUOUS;

use super::{Column, LANES};

#[derive(Default)]
pub struct Distinct {
    /// Each with its count, in the order in which they came up.
    pub counted: Vec<(Column, u32)>,
    /// A hash table of their numbers plus 1.
    slots: Vec<u32>,
}

impl Distinct {
    /// With room for `most` different columns.
    pub fn new(most: usize) -> Self {
        Self { counted: Vec::with_capacity(most), slots: vec![0; (2 * most + 2).next_power_of_two()] }
    }

    /// A column without any base is left out.
    #[inline(always)]
    pub fn add(&mut self, column: Column) {
        if column == [AMBIGUOUS; LANES] {
            return;
        }
        let words = column.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word));
        let mixed = words.fold(0, |hash: u64, word| hash.rotate_left(11) ^ word);
        let mut slot =
            (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.slots.len().ilog2())) as usize;
        while let Some(number) = self.slots[slot].checked_sub(1) {
            let (known, count) = &mut self.counted[number as usize];
            if *known == column {
                return *count += 1;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        self.counted.push((column, 1));
        self.slots[slot] = self.counted.len() as u32;
    }
}
