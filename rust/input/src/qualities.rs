//! The bases that a sequencer was unsure of.

use std::ops::Range;

use pyspam_dna::{AMBIGUOUS, Dna, base_code};

/// The bases of low quality in a sample's reads. Each entry is a position, with its quality in the low byte.
#[derive(Debug, Default, Clone)]
pub struct LowQualityBases(Vec<u64>);

impl LowQualityBases {
    /// No base of this quality or more is listed.
    const SURE: u8 = 20;
    const PHRED: u8 = b'!';

    /// For a record whose letters have become the bases in `range`.
    pub fn add(&mut self, range: Range<usize>, letters: &[u8], qualities: &[u8]) {
        let low = |quality: &u8| *quality < Self::PHRED + Self::SURE;
        let mut push = |position: usize, quality: &u8| {
            self.0.push((position as u64) << 8 | u64::from(quality.saturating_sub(Self::PHRED)))
        };
        if range.len() == qualities.len() {
            for (chunk, start) in qualities.chunks(16).zip(range.step_by(16)) {
                if chunk.iter().fold(false, |any, quality| any | low(quality)) {
                    (start..).zip(chunk).filter(|(_, each)| low(each)).for_each(|(at, each)| push(at, each));
                }
            }
        } else {
            let of_bases =
                qualities.iter().zip(letters).filter(|(_, letter)| base_code(**letter) != AMBIGUOUS);
            range.zip(of_bases).filter(|(_, (each, _))| low(each)).for_each(|(at, (each, _))| push(at, each));
        }
    }

    pub fn bytes(&self) -> usize {
        8 * self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The highest cut-off that costs a hundredth of the bases at most, or a twentieth for the worst ones.
    pub fn cutoff(&self, bases: usize) -> u8 {
        let mut counts = [0; Self::SURE as usize];
        self.0.iter().for_each(|entry| counts[*entry as u8 as usize] += 1);
        let cheap = |cutoff: &u8| {
            counts[..usize::from(*cutoff)].iter().sum::<usize>()
                <= bases / if *cutoff <= 10 { 20 } else { 100 }
        };
        (0..=Self::SURE).rfind(cheap).unwrap_or(0)
    }

    /// The reads, cut at each base below the cut-off.
    pub fn cut(&self, reads: &Dna, cutoff: u8) -> Dna {
        let mut bad = self
            .0
            .iter()
            .filter(|entry| (**entry as u8) < cutoff)
            .map(|entry| (entry >> 8) as usize)
            .peekable();
        let mut kept = Dna::default();
        for Range { mut start, end } in reads.runs() {
            while start < end {
                let stop = bad.next_if(|position| *position < end).unwrap_or(end);
                kept.push_run(reads, start..stop);
                start = stop + 1;
            }
        }
        kept
    }
}
