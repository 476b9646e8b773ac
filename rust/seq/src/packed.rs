//! Packed DNA as sketches store it: the number of runs, the length of each, and the bases of all.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;

use crate::decode::read_error;
use crate::{Dna, Error, Result};

/// One sample within a sketch file.
#[derive(Debug, Clone)]
pub struct Packed {
    pub path: PathBuf,
    pub offset: u64,
    pub bytes: u64,
    pub checksum: u32,
}

impl Packed {
    pub fn read(&self) -> Result<Dna> {
        let (file, mut bytes) = (self.path.display().to_string(), Vec::new());
        let read = File::open(&self.path).and_then(|mut stream| {
            stream.seek(SeekFrom::Start(self.offset))?;
            stream.take(self.bytes).read_to_end(&mut bytes)
        });
        read.map_err(|error| read_error(&file, &error))?;
        let damaged =
            |cause| Error::in_file(&file, format!("the sketch is damaged ({cause}); make or copy it again"));
        if checksum(&bytes) != self.checksum {
            return Err(damaged("a checksum differs"));
        }
        unpack(&bytes).ok_or_else(|| damaged("its runs and bases do not agree"))
    }
}

/// CRC-32, as in gzip.
pub fn checksum(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

pub fn pack(dna: &Dna) -> Vec<u8> {
    let mut bytes = (dna.runs().count() as u64).to_le_bytes().to_vec();
    bytes.extend(dna.runs().flat_map(|run| (run.len() as u32).to_le_bytes()));
    bytes.reserve_exact(8 * dna.len().div_ceil(32));
    dna.words()[..dna.len().div_ceil(32)].iter().for_each(|word| bytes.extend(word.to_le_bytes()));
    bytes
}

pub fn unpack(bytes: &[u8]) -> Option<Dna> {
    let (count, rest) = bytes.split_first_chunk()?;
    let (lengths, rest) =
        rest.split_at_checked(usize::try_from(u64::from_le_bytes(*count)).ok()?.checked_mul(4)?)?;
    let (words, []) = rest.as_chunks() else { return None };
    let lengths = lengths.as_chunks().0.iter().map(|length| u32::from_le_bytes(*length) as usize);
    Dna::from_runs(words.iter().map(|word| u64::from_le_bytes(*word)), lengths)
}
