//! Telling raw reads from assemblies, and what is known of a sample of reads.

use std::ops::Range;

use crate::{AMBIGUOUS, Dna, base_code};

/// No run of long reads has this mean length.
const LONGEST_READS: usize = 200_000;

/// What a sample's records are, as far as their lengths and qualities tell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Nature {
    Assembly,
    /// A poor assembly, or long reads without their qualities. Only their depth can tell.
    Fragments,
    Reads,
}

/// The lengths of a sample's records.
#[derive(Default)]
pub struct Lengths {
    records: usize,
    pub letters: usize,
    longest: usize,
    as_long: usize,
    qualities: bool,
}

impl Lengths {
    pub fn add(&mut self, letters: usize, qualities: bool) {
        self.records += 1;
        self.letters += letters;
        if letters > self.longest {
            (self.longest, self.as_long) = (letters, 0);
        }
        self.as_long += usize::from(letters == self.longest);
        self.qualities |= qualities;
    }

    /// A few records with qualities are contigs. Short reads without qualities are many, and either of one
    /// length or all shorter than an assembly's longest contig would be.
    pub fn nature(&self) -> Nature {
        let short = self.longest <= 310 || self.longest <= 700 && 2 * self.as_long >= self.records;
        if self.qualities && self.records >= 10 || short && self.records >= 50 {
            Nature::Reads
        } else if self.records >= 50
            && 20 * self.longest <= self.letters
            && self.letters / self.records < LONGEST_READS
        {
            Nature::Fragments
        } else {
            Nature::Assembly
        }
    }
}

/// The sequencing errors that are left in a sample, as mismatches a site. All 0 for an assembly.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Noise {
    pub errors: f64,
    /// How much more the sample's reads differ from each other than errors explain. It comes from the copies
    /// of repeats, which a skim cannot tell apart.
    pub excess: f64,
    /// The standard error of `errors`.
    pub spread: f64,
}

/// What was found out about a sample of reads, when they were reduced to about one copy of their genome.
#[derive(Debug, Default, Clone, Copy)]
pub struct Sequencing {
    pub genome: u64,
    /// Bases of reads for each base of the genome; 0 if the reads do not overlap enough to tell.
    pub depth: f64,
    /// For each base of the reads.
    pub error: f64,
    pub noise: Noise,
    /// If the reads were joined into contigs, the least depth that was believed; otherwise 0.
    pub cutoff: u32,
    /// The share of the genome that is in those contigs, and the sites that had two alleles.
    pub complete: f64,
    pub mixed: u64,
    /// The weight and the don't-care positions of a pattern that fits the reads.
    pub shape: (usize, usize),
    /// Bases of a lower quality were left out.
    pub quality: u8,
}

/// The bases of low quality in a sample's reads.
#[derive(Debug, Default, Clone)]
pub struct Doubts(Vec<u64>);

impl Doubts {
    /// No base of this quality is doubted.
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
