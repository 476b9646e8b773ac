//! Reducing a sample of raw reads to about one copy of its genome.

use pyo3::prelude::*;
use pyspam_reads::Assembly;
use pyspam_seq::{Control, Nature, Noise, Result, Sample, Sequencing, Simd};
use pyspam_spaced::{SHAPES, skim};

/// Below this share of the genome in the contigs, the reads have no bases to spare.
const COMPLETE: f64 = 0.999;

/// The contigs, and the least quality of the bases that made them.
fn assemble(sample: &Sample, for_snps: bool, control: &Control) -> Result<Option<(Assembly, u8)>> {
    let quality = if for_snps { sample.doubts.cutoff(sample.dna.len()) } else { 0 };
    if quality > 0 && !sample.doubts.is_empty() {
        let found = pyspam_reads::assemble(&sample.doubts.cut(&sample.dna, quality), control)?;
        if let Some(assembly) = found.filter(|assembly| assembly.complete >= COMPLETE) {
            return Ok(Some((assembly, quality)));
        }
    }
    Ok(pyspam_reads::assemble(&sample.dna, control)?.map(|assembly| (assembly, 0)))
}

/// Deep reads become contigs, and the others a skim.
pub fn reduce(sample: &mut Sample, for_snps: bool, simd: Simd, control: &Control) -> Result<()> {
    if sample.nature == Nature::Fragments && !pyspam_reads::may_overlap(&sample.dna) {
        return Ok(());
    }
    let (dna, sequencing) = match assemble(sample, for_snps, control)? {
        Some((Assembly { dna, genome, depth, error, cutoff, mixed, complete }, quality)) => {
            let (noise, shape) = (Noise::default(), SHAPES[0]);
            (dna, Sequencing { genome, depth, error, noise, cutoff, complete, mixed, shape, quality })
        }
        None if sample.nature == Nature::Reads => skim(&sample.dna, simd, control)?,
        None => return Ok(()),
    };
    (sample.dna, sample.nature, sample.sequencing) = (dna, Nature::Reads, Some(sequencing));
    Ok(())
}

/// The fields of Python's `Sequencing`.
#[derive(IntoPyObject)]
pub struct Fields(u64, f64, f64, f64, f64, f64, u32, f64, u64, usize, usize, u8);

impl From<Sequencing> for Fields {
    fn from(
        Sequencing { genome, depth, error, noise, cutoff, complete, mixed, shape, quality }: Sequencing,
    ) -> Self {
        Self(
            genome,
            depth,
            error,
            noise.errors,
            noise.excess,
            noise.spread,
            cutoff,
            complete,
            mixed,
            shape.0,
            shape.1,
            quality,
        )
    }
}
