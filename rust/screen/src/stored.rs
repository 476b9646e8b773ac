//! An index within a sketch. Each bucket has a checksum of its own, so that it can be read alone.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;

use pyspam_dna::checksum;
use pyspam_runtime::{Control, Error, Result};
use rayon::prelude::*;

use crate::index::{Records, bucket_of};
use crate::markers::KEY_BITS;
use crate::shared::Counter;
use crate::{Entry, Index, Marker, Shared};

/// A line of the directory: a bucket's start, its length and its checksum.
const LINE: usize = 16;
/// Buckets this near each other are read together, but no more than `RUN` of them.
const GAP: usize = 16;
const RUN: usize = 512;

/// It covers the bucket's number, so that no bucket passes for another.
fn seal(bucket: usize, records: &[u8]) -> u32 {
    checksum(records) ^ (bucket as u32 + 1)
}

impl Index {
    /// The directory and then the records; nothing if there are no markers.
    pub fn into_bytes(mut self) -> Vec<u8> {
        let mut directory = Vec::new();
        for (bucket, ends) in self.starts.windows(2).enumerate().filter(|_| !self.records.is_empty()) {
            directory.extend((ends[0] as u64).to_le_bytes());
            directory.extend(((ends[1] - ends[0]) as u32).to_le_bytes());
            directory.extend(seal(bucket, &self.records[ends[0]..ends[1]]).to_le_bytes());
        }
        self.records.splice(0..0, directory);
        self.records
    }
}

#[derive(Debug, Clone)]
pub struct Stored {
    pub path: PathBuf,
    pub offset: u64,
    pub bytes: u64,
    pub bits: u32,
    pub samples: usize,
}

impl Stored {
    fn damaged(&self, cause: &str) -> Error {
        let file = self.path.display();
        Error::Input(format!("{file}: the sketch is damaged ({cause}); make or copy it again"))
    }

    fn malformed(&self) -> Error {
        self.damaged("its index is not as the format has it")
    }

    fn unreadable(&self, error: &std::io::Error) -> Error {
        Error::Input(format!("{}: cannot be read ({error}); check the file", self.path.display()))
    }

    fn open(&self) -> Result<File> {
        if self.bits > KEY_BITS {
            return Err(self.malformed());
        }
        File::open(&self.path).map_err(|error| self.unreadable(&error))
    }

    fn read(&self, mut file: &File, start: u64, length: u64) -> Result<Vec<u8>> {
        if start.checked_add(length).is_none_or(|end| end > self.bytes) {
            return Err(self.malformed());
        }
        let mut bytes = vec![0; length as usize];
        file.seek(SeekFrom::Start(self.offset + start))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|error| self.unreadable(&error))?;
        Ok(bytes)
    }

    /// Reads successive buckets, and shows `each` those that are `wanted`, once they are checked.
    fn visit<T>(
        &self,
        file: &File,
        buckets: Range<usize>,
        wanted: impl Iterator<Item = (usize, T)>,
        mut each: impl FnMut(T, &[u8]) -> Option<()>,
    ) -> Result<()> {
        let directory = self.read(file, (LINE * buckets.start) as u64, (LINE * buckets.len()) as u64)?;
        let line = |bucket: usize| {
            let line = u128::from_le_bytes(directory.as_chunks::<LINE>().0[bucket - buckets.start]);
            (line as u64, (line as u64).saturating_add(u64::from((line >> 64) as u32)), (line >> 96) as u32)
        };
        let (first, last) = (line(buckets.start).0, line(buckets.end - 1).1);
        let length = last.checked_sub(first).ok_or_else(|| self.malformed())?;
        let records = self.read(file, first.saturating_add((LINE as u64) << self.bits), length)?;
        for (bucket, item) in wanted {
            let (start, end, sealed) = line(bucket);
            if start < first || end > last {
                return Err(self.malformed());
            }
            let records = &records[(start - first) as usize..(end - first) as usize];
            if seal(bucket, records) != sealed {
                return Err(self.damaged("a checksum differs"));
            }
            each(item, records).ok_or_else(|| self.malformed())?;
        }
        Ok(())
    }

    /// What each of its samples shares with these markers.
    pub fn look_up(&self, markers: &[Marker]) -> Result<Vec<Shared>> {
        let mut total = vec![Shared::default(); self.samples];
        if self.bytes == 0 {
            return Ok(total);
        }
        let alike: Vec<_> = markers.chunk_by(|a, b| a.key == b.key).collect();
        let bucket = |alike: &[Marker]| bucket_of(alike[0].key, self.bits);
        let part = |alike: &[&[Marker]]| {
            let (file, mut counter) = (self.open()?, Counter::new(self.samples));
            for run in
                alike.chunk_by(|a, b| bucket(b) - bucket(a) <= GAP && bucket(a) / RUN == bucket(b) / RUN)
            {
                let buckets = bucket(run[0])..bucket(run[run.len() - 1]) + 1;
                let wanted = run.iter().map(|alike| (bucket(alike), *alike));
                self.visit(&file, buckets, wanted, |alike, records| counter.add(alike, records))?;
            }
            Ok(counter.shared)
        };
        let parts: Vec<Result<_>> = alike.par_chunks(2048).map(part).collect();
        for part in parts {
            total.iter_mut().zip(part?).for_each(|(total, part)| *total += part);
        }
        Ok(total)
    }

    /// Appends all its entries. `numbers` has the new number of each sample that is wanted.
    pub fn entries(
        &self,
        numbers: &[Option<u32>],
        entries: &mut Vec<Entry>,
        control: &Control,
    ) -> Result<()> {
        let file = self.open()?;
        let count = if self.bytes == 0 { 0 } else { 1 << self.bits };
        for first in (0..count).step_by(RUN) {
            let buckets = first..count.min(first + RUN);
            self.visit(&file, buckets.clone(), buckets.map(|bucket| (bucket, ())), |(), records| {
                let mut records = Records(records);
                while !records.0.is_empty() {
                    let Marker { key, flanks } = records.marker()?;
                    let entry = |sample| Entry { key, flanks, sample };
                    records.holders(numbers.len(), |sample| entries.extend(numbers[sample].map(entry)))?;
                }
                Some(())
            })?;
            control.check()?;
        }
        Ok(())
    }
}
