//! What is known of a sample of raw reads.

use pyspam_pairs::Noise;
use pyspam_spaced::PatternShape;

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
    /// Of a pattern that fits the reads.
    pub shape: PatternShape,
    /// Bases of a lower quality were left out.
    pub quality: u8,
}
