//! Telling raw reads from assemblies by the lengths of their records.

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
