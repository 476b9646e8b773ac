//! The integers that a comparison gathers for each pair. They add up, over tiles, shards and blocks alike.

use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use crate::{Estimate, Pairs, Table};

/// Turns the fields of one pair into its estimate.
pub trait Estimator: Send + Sync {
    /// The number of fields.
    fn width(&self) -> usize;

    fn estimate(&self, fields: &[u64], row: usize, column: usize) -> Estimate;
}

/// For each pair, `width` fields for each of `blocks` blocks. There is one block unless the comparison is
/// to be resampled; see [`crate::Stretches`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Evidence {
    pub pairs: Pairs,
    pub blocks: usize,
    pub width: usize,
    pub values: Vec<u64>,
}

impl Evidence {
    pub fn zeros(pairs: Pairs, blocks: usize, width: usize) -> Self {
        Self { pairs, blocks, width, values: vec![0; pairs.count() * blocks * width] }
    }

    /// Puts together what `gather` finds for each of the [`Pairs::tiles`].
    pub fn by_tiles(
        pairs: Pairs,
        side: usize,
        control: &Control,
        mut gather: impl FnMut(&[usize], Pairs) -> Result<Self>,
    ) -> Result<Self> {
        let (mut whole, count) = (None, pairs.tiles(side).count());
        for (number, (samples, tile)) in pairs.tiles(side).enumerate() {
            control.enter_part(number, count);
            let part = gather(&samples, tile)?;
            if count == 1 {
                return Ok(Self { pairs, ..part });
            }
            let whole = whole.get_or_insert_with(|| Self::zeros(pairs, part.blocks, part.width));
            let size = part.blocks * part.width;
            for ((row, column), fields) in tile.iter().zip(part.values.chunks(size)) {
                whole.values[size * pairs.index(samples[row], samples[column])..][..size]
                    .copy_from_slice(fields);
            }
        }
        Ok(whole.expect("a band has a row"))
    }

    /// The estimates, with each block taken as many times as `counts` says.
    pub fn table(&self, estimator: &dyn Estimator, counts: &[u64], control: &Control) -> Result<Table> {
        assert_eq!((self.width, self.blocks), (estimator.width(), counts.len()));
        let (pairs, size) = (self.pairs, self.blocks * self.width);
        let mut estimates = vec![Estimate::without_evidence(Default::default()); pairs.count()];
        pairs.split_rows(&mut estimates, 1).into_par_iter().zip(pairs.rows()).try_for_each(
            |(slots, row)| {
                let (mut sums, values) =
                    (vec![0_u64; self.width], &self.values[size * pairs.row_start(row)..]);
                for ((slot, column), blocks) in
                    slots.iter_mut().zip(pairs.columns(row)).zip(values.chunks(size))
                {
                    sums.fill(0);
                    for (fields, count) in blocks.chunks(self.width).zip(counts) {
                        for (sum, field) in sums.iter_mut().zip(fields) {
                            *sum = sum.saturating_add(field.saturating_mul(*count));
                        }
                    }
                    *slot = estimator.estimate(&sums, row, column);
                }
                control.check()
            },
        )?;
        Ok(Table { pairs, estimates, listed: None })
    }

    /// The values as unsigned LEB128.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(3 * self.values.len());
        for &(mut value) in &self.values {
            while value >= 0x80 {
                bytes.push(value as u8 | 0x80);
                value >>= 7;
            }
            bytes.push(value as u8);
        }
        bytes
    }

    /// Adds what [`Self::encode`] gave for evidence of the same shape; `None` if the bytes are not that.
    pub fn add_encoded(&mut self, bytes: &[u8]) -> Option<()> {
        let mut numbers = bytes.split_inclusive(|byte| *byte < 0x80);
        for value in &mut self.values {
            let number =
                numbers.next().filter(|number| number.len() <= 9 && number[number.len() - 1] < 0x80)?;
            *value = value
                .checked_add(number.iter().rev().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f)))?;
        }
        numbers.next().is_none().then_some(())
    }
}
