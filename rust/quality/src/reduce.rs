//! Reducing a sample of raw reads to about one copy of its genome.

use pyspam_input::{Nature, Sample};
use pyspam_pairs::Noise;
use pyspam_reads::Assembly;
use pyspam_runtime::{Control, Result};
use pyspam_spaced::{SHAPES, Skim, skim};

use crate::Sequencing;

/// Below this share of the genome in the contigs, the reads have no bases to spare.
const COMPLETE: f64 = 0.999;

/// The contigs, and the least quality of the bases that made them.
fn assemble(sample: &Sample, by_quality: bool, control: &Control) -> Result<Option<(Assembly, u8)>> {
    let quality = if by_quality { sample.low_quality.cutoff(sample.dna.len()) } else { 0 };
    if quality > 0 && !sample.low_quality.is_empty() {
        let found = pyspam_reads::assemble(&sample.low_quality.cut(&sample.dna, quality), control)?;
        if let Some(assembly) = found.filter(|assembly| assembly.complete >= COMPLETE) {
            return Ok(Some((assembly, quality)));
        }
    }
    Ok(pyspam_reads::assemble(&sample.dna, control)?.map(|assembly| (assembly, 0)))
}

/// Deep reads become contigs, and the others a skim. `None` if the sample turns out to be an assembly.
/// With `by_quality`, bases of low quality are left out where the depth allows it.
pub fn reduce(sample: &mut Sample, by_quality: bool, control: &Control) -> Result<Option<Sequencing>> {
    if sample.nature == Nature::Fragments && !pyspam_reads::may_overlap(&sample.dna) {
        return Ok(None);
    }
    let (dna, sequencing) = match assemble(sample, by_quality, control)? {
        Some((Assembly { dna, genome, depth, error, cutoff, mixed, complete }, quality)) => {
            let (noise, shape) = (Noise::default(), SHAPES[0]);
            (dna, Sequencing { genome, depth, error, noise, cutoff, complete, mixed, shape, quality })
        }
        None if sample.nature == Nature::Reads => {
            let Skim { dna, genome, depth, error, noise, shape } =
                skim(&sample.dna, control.simd(), control)?;
            (dna, Sequencing { genome, depth, error, noise, shape, ..Sequencing::default() })
        }
        None => return Ok(None),
    };
    (sample.dna, sample.nature) = (dna, Nature::Reads);
    Ok(Some(sequencing))
}
