//! Numbering the distinct values of a short list, within a kernel.

/// A value that [`Distinct`] can number. Both functions are to be `#[inline(always)]`.
pub trait Key: Copy {
    /// Any mix of its bits; the table spreads it further.
    fn mixed(&self) -> u64;

    fn same(&self, other: &Self) -> bool;
}

/// A probing table that never grows, and so has no calls in it that would keep it out of a kernel.
pub struct Distinct<K> {
    /// In the order in which they came up.
    pub keys: Vec<K>,
    /// Their numbers plus 1, or 0 for an empty slot.
    slots: Vec<u32>,
}

impl<K> Default for Distinct<K> {
    fn default() -> Self {
        Self { keys: Vec::new(), slots: Vec::new() }
    }
}

impl<K: Key> Distinct<K> {
    /// Starts anew, with room for `most` different keys.
    #[inline(always)]
    pub fn clear(&mut self, most: usize) {
        self.keys.clear();
        self.slots.clear();
        self.slots.resize((4 * most).next_power_of_two().max(64), 0);
    }

    #[inline(always)]
    pub fn number(&mut self, key: K) -> u32 {
        let mut slot =
            (key.mixed().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.slots.len().ilog2())) as usize;
        while let Some(number) = self.slots[slot].checked_sub(1) {
            if self.keys[number as usize].same(&key) {
                return number;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        self.keys.push(key);
        self.slots[slot] = self.keys.len() as u32;
        self.slots[slot] - 1
    }
}

impl<const N: usize> Key for [u8; N] {
    #[inline(always)]
    fn mixed(&self) -> u64 {
        self.as_chunks().0.iter().fold(0, |hash: u64, word| hash.rotate_left(11) ^ u64::from_le_bytes(*word))
    }

    #[inline(always)]
    fn same(&self, other: &Self) -> bool {
        self == other
    }
}
