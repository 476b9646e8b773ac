//! From one deep sample of reads to contigs without their errors.
//!
//! 1. A *survey* counts a small share of the 24-mers. Those of the genome make a peak in the spectrum of counts,
//!    and those with errors lie below it. Without a peak the sample is a skim or an assembly, and is left alone.
//! 2. About one k-mer in six is a *node*, by a test of its content that gives the same answer on either strand
//!    (`scan`). The exact stretch from one node to the next is an *edge*. Edges are counted, and those below the
//!    valley of their spectrum are dropped. This is a de Bruijn graph at a sixth of the cost.
//! 3. Short paths that are much weaker than a sibling are errors, and are removed (`clean`). What still branches is
//!    a repeat or a mixed site. Contigs are the unbranched paths, with the k-mers of the nodes at their ends. Each
//!    variant of a repeat is kept, and neither allele of a mixed site.
//! 4. Some reads are looked up in the contigs. Those that are *foreign* count as neither depth nor errors. If there
//!    are many, the contigs are only the deep part of a skim.
//!
//! That is the way for `even` depth. Tiled amplicons have no one peak, so for `uneven` depth the edges are judged only
//! against their siblings.
//!
//! Every choice depends on content alone, so the order and strands of the reads do not matter.

mod assembly;
mod clean;
mod counts;
mod even;
mod graph;
mod probe;
mod scan;
mod spectrum;
mod uneven;
mod word;

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Result};

pub use self::assembly::Assembly;
pub use self::probe::may_overlap;
use self::spectrum::Survey;

/// The contigs of uneven depth are taken if they are this much longer.
const LONGER: f64 = 1.02;
const FEWEST_READS: usize = 50;

/// Assembles the runs of `reads`; `None` if they are a skim, too noisy, or an assembly already. `held` is the memory
/// that the caller has in use for this sample.
pub fn assemble(reads: &Dna, held: usize, control: &Control) -> Result<Option<Assembly>> {
    let survey = Survey::of(reads, control)?;
    let even = even::assemble(reads, &survey, held, control)?;
    // A small genome is quickly done twice. Its depth may be uneven though its spectrum has a clean peak.
    let is_settled =
        even.as_ref().is_some_and(|found| found.dna.len() >= probe::SMALLEST_CELL && survey.is_even());
    if is_settled || !survey.is_deep() || reads.runs().count() < FEWEST_READS {
        return Ok(even);
    }
    let Some(uneven) = uneven::assemble(reads, &survey, held, control)? else { return Ok(even) };
    // The genome's own thin places join its contigs up, where a contaminant would only add short ones.
    let is_better = |even: &Assembly| {
        let [gain, pieces] = [Dna::len, |dna: &Dna| dna.runs().count()]
            .map(|size| size(&uneven.dna) as f64 / size(&even.dna) as f64);
        gain > LONGER && gain >= pieces
    };
    Ok(if even.as_ref().is_none_or(is_better) { Some(uneven) } else { even })
}
