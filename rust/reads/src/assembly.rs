//! What either way of assembling gives, and the memory that both take.

use pyspam_dna::Dna;

#[derive(Debug, Clone, PartialEq)]
pub struct Assembly {
    /// The contigs, as runs.
    pub dna: Dna,
    /// The estimated bases of the genome, with what is too thin or repeated to assemble.
    pub genome: u64,
    /// Bases of reads for each base of the genome.
    pub depth: f64,
    /// The share of the reads' bases that are wrong.
    pub error: f64,
    /// The least count that was believed. Of a very deep sample, only some reads are counted.
    pub cutoff: u32,
    /// Sites with two well-supported alleles.
    pub mixed: u64,
    /// The estimated share of the genome that reaches the cutoff.
    pub complete: f64,
}

/// About the most that counting so many `distinct` edges takes, and then the graph of the `believed` ones.
pub fn working_bytes(distinct: f64, believed: f64) -> usize {
    (36.0 * distinct + 32.0 * believed).max(150.0 * believed) as usize + (6 << 20)
}
