//! Telling raw reads from assemblies, and what is known of a sample of reads.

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
        } else if self.records >= 50 && 20 * self.longest <= self.letters {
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
}
