//! Examining a sample as it is read, and reducing raw reads to about one copy of their genome.

use pyspam_dna::Dna;
use pyspam_input::{Nature, Sample};
use pyspam_pairs::Noise;
use pyspam_reads::Assembly;
use pyspam_runtime::{Control, Result};
use pyspam_spaced::{SHAPES, Skim, skim};

use crate::signature::Signature;
use crate::{Kind, Sequencing, Traits};

/// Below this share of the genome in the contigs, the reads have no bases to spare.
const COMPLETE: f64 = 0.999;
/// The repeats of an assembly overlap each other as the reads of a skim of up to this depth would.
const REPEATS_AS_DEPTH: f64 = 0.2;
/// What measuring a skim's overlaps takes besides its copies.
const SKIM_BYTES: usize = 56 << 20;

/// What becomes of a sample of raw reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RawReads {
    /// Nothing, and no sample is examined.
    Unexamined,
    Kept,
    Reduced,
    /// Bases of low quality are left out too, where the depth allows it.
    ReducedByQuality,
}

#[derive(Debug, Default, Clone)]
pub struct Findings {
    /// If its reads have been reduced.
    pub sequencing: Option<Sequencing>,
    pub traits: Traits,
}

/// The contigs, and the least quality of the bases that made them.
fn assemble(sample: &Sample, held: usize, control: &Control) -> Result<Option<(Assembly, u8)>> {
    let quality = sample.low_quality.cutoff(sample.dna.len());
    if quality > 0 && !sample.low_quality.is_empty() {
        let cut = sample.low_quality.cut(&sample.dna, quality);
        let found = pyspam_reads::assemble(&cut, held + cut.bytes(), control)?;
        if let Some(assembly) = found.filter(|assembly| assembly.complete >= COMPLETE) {
            return Ok(Some((assembly, quality)));
        }
    }
    Ok(pyspam_reads::assemble(&sample.dna, held, control)?.map(|assembly| (assembly, 0)))
}

/// Deep reads become contigs, and the others a skim. `None` for an assembly.
fn reduced(sample: &Sample, control: &Control) -> Result<Option<(Dna, Sequencing)>> {
    if sample.nature == Nature::Assembly
        || sample.nature == Nature::Fragments && !pyspam_reads::may_overlap(&sample.dna)
    {
        return Ok(None);
    }
    let held = sample.dna.bytes() + sample.low_quality.bytes();
    if let Some((Assembly { dna, genome, depth, error, cutoff, mixed, complete }, quality)) =
        assemble(sample, held, control)?
    {
        let (noise, shape) = (Noise::default(), SHAPES[0]);
        return Ok(Some((
            dna,
            Sequencing { genome, depth, error, noise, cutoff, complete, mixed, shape, quality },
        )));
    }
    if sample.nature == Nature::Fragments {
        return Ok(None);
    }
    let working = 3 * sample.dna.bytes() + SKIM_BYTES.min(24 * sample.dna.len() + (4 << 20));
    control.reserve(held + working, sample.dna.len())?;
    let Skim { dna, genome, depth, error, noise, shape } = skim(&sample.dna, control.simd(), control)?;
    let found = Sequencing { genome, depth, error, noise, shape, ..Sequencing::default() };
    Ok((sample.nature == Nature::Reads || depth >= REPEATS_AS_DEPTH).then_some((dna, found)))
}

pub fn examine(sample: &mut Sample, raw_reads: RawReads, control: &Control) -> Result<Findings> {
    if raw_reads == RawReads::Unexamined {
        return Ok(Findings::default());
    }
    let (given, bases) = (sample.composition, sample.dna.len() as u64);
    let mut traits = Traits {
        bases,
        records: given.records,
        n50: given.n50,
        ambiguous: given.ambiguous,
        gc: sample.dna.gc_share(),
        size: bases,
        mixed_sites: given.twofold,
        complete: 1.0,
        ..Traits::default()
    };
    let Some((dna, found)) = reduced(sample, control)? else {
        sample.nature = Nature::Assembly;
        traits.signature = Signature::of(&sample.dna, control.simd());
        return Ok(Findings { sequencing: None, traits });
    };
    let Sequencing { depth, error, complete, mixed: mixed_sites, .. } = found;
    traits = Traits { kind: Kind::Skim, size: found.genome, depth, error, complete, mixed_sites, ..traits };
    if found.cutoff > 0 {
        (traits.kind, traits.size, traits.signature) =
            (Kind::Reads, dna.len() as u64, Signature::of(&dna, control.simd()));
    }
    sample.nature = Nature::Reads;
    if raw_reads == RawReads::Kept {
        return Ok(Findings { sequencing: None, traits });
    }
    sample.dna = dna;
    Ok(Findings { sequencing: Some(found), traits })
}
