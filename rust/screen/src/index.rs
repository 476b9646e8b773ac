//! The holders of each marker, in buckets by the top bits of its key. docs/how/stored-files.md has the bytes.

use rayon::prelude::*;

use crate::Marker;
use crate::markers::KEY_BITS;

/// A record starts with a key of three bytes and flanks of eight.
const HEAD: usize = 11;
/// A bucket has this many records or more on average, to pay for its line in the directory.
const BUCKET_RECORDS: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub key: u32,
    pub flanks: u64,
    pub sample: u32,
}

pub struct Index {
    pub bits: u32,
    /// Where each bucket starts among the records, and where the last one ends.
    pub(crate) starts: Vec<usize>,
    pub(crate) records: Vec<u8>,
}

pub(crate) fn bucket_of(key: u32, bits: u32) -> usize {
    (key >> (KEY_BITS - bits)) as usize
}

impl Index {
    pub fn new(mut entries: Vec<Entry>) -> Self {
        entries.par_sort_unstable_by_key(|each| {
            u128::from(each.key) << 96 | u128::from(each.flanks) << 32 | u128::from(each.sample)
        });
        let groups = || entries.chunk_by(|a, b| (a.key, a.flanks) == (b.key, b.flanks));
        let count = groups().count();
        let bits = (count / BUCKET_RECORDS).max(1).ilog2().min(KEY_BITS);
        let (mut starts, mut records) = (Vec::new(), Vec::with_capacity((HEAD + 1) * count + entries.len()));
        for group in groups() {
            starts.resize(bucket_of(group[0].key, bits) + 1, records.len());
            records.extend(&group[0].key.to_le_bytes()[..3]);
            records.extend(group[0].flanks.to_le_bytes());
            let mut last = 0;
            for (number, entry) in group.iter().enumerate() {
                let mut value = u64::from(entry.sample - last) << 1 | u64::from(number + 1 < group.len());
                while value >= 0x80 {
                    records.push(value as u8 | 0x80);
                    value >>= 7;
                }
                records.push(value as u8);
                last = entry.sample;
            }
        }
        starts.resize((1 << bits) + 1, records.len());
        Self { bits, starts, records }
    }
}

/// Reads records, and gives `None` where they are not as written.
pub(crate) struct Records<'a>(pub &'a [u8]);

impl Records<'_> {
    #[inline(always)]
    pub fn marker(&mut self) -> Option<Marker> {
        let ([a, b, c, flanks @ ..], rest) = self.0.split_first_chunk::<HEAD>()?;
        self.0 = rest;
        Some(Marker { key: u32::from_le_bytes([*a, *b, *c, 0]), flanks: u64::from_le_bytes(*flanks) })
    }

    /// Follows each [`Self::marker`].
    #[inline(always)]
    pub fn holders(&mut self, samples: usize, mut each: impl FnMut(usize)) -> Option<()> {
        let mut sample = 0;
        loop {
            let (mut value, mut shift) = (0, 0);
            loop {
                let byte = *self.0.split_off_first().filter(|_| shift < 35)?;
                value |= u64::from(byte & 0x7f) << shift;
                shift += 7;
                if byte < 0x80 {
                    break;
                }
            }
            sample += value >> 1;
            (sample < samples as u64).then(|| each(sample as usize))?;
            if value & 1 == 0 {
                return Some(());
            }
        }
    }
}
