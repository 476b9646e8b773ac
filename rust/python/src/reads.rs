//! Reducing a sample of raw reads to about one copy of its genome.

use pyo3::prelude::*;
use pyspam_seq::{Control, Nature, Noise, Result, Sample, Sequencing, Simd};
use pyspam_spaced::{SHAPES, skim};

/// Deep reads become contigs, and the others a skim.
pub fn reduce(sample: &mut Sample, simd: Simd, control: &Control) -> Result<()> {
    if sample.nature == Nature::Fragments && !pyspam_reads::may_overlap(&sample.dna) {
        return Ok(());
    }
    let (dna, sequencing) = match pyspam_reads::assemble(&sample.dna, control)? {
        Some(pyspam_reads::Assembly { dna, genome, depth, error, cutoff, mixed, complete }) => {
            let (noise, shape) = (Noise::default(), SHAPES[0]);
            (dna, Sequencing { genome, depth, error, noise, cutoff, complete, mixed, shape })
        }
        None if sample.nature == Nature::Reads => skim(&sample.dna, simd, control)?,
        None => return Ok(()),
    };
    (sample.dna, sample.nature, sample.sequencing) = (dna, Nature::Reads, Some(sequencing));
    Ok(())
}

/// The fields of Python's `Sequencing`.
#[derive(IntoPyObject)]
pub struct Fields(u64, f64, f64, f64, f64, f64, u32, f64, u64, usize, usize);

impl From<Sequencing> for Fields {
    fn from(Sequencing { genome, depth, error, noise, cutoff, complete, mixed, shape }: Sequencing) -> Self {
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
        )
    }
}
