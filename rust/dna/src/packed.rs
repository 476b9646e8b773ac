//! Packed DNA as sketches store it: the number of runs, the length of each, and the bases of all.

use crate::Dna;

/// CRC-32, as in gzip.
pub fn checksum(bytes: &[u8]) -> u32 {
    crc32fast::hash(bytes)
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
