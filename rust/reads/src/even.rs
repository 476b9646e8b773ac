//! Contigs from reads whose depth is about the same everywhere.

use pyspam_dna::Dna;
use pyspam_runtime::{Control, Result};

use crate::assembly::{Assembly, working_bytes};
use crate::clean;
use crate::counts::Counts;
use crate::graph::Graph;
use crate::probe::{foreign, subset};
use crate::scan::{self, MEAN_GAP, SURVEYED};
use crate::spectrum::{Peak, Survey};

/// The least mean count of a surveyed word of the genome; reads of 150 bases reach it at about 5.5x.
const THINNEST: f64 = 4.5;
/// More than this mean count adds only time, memory and repeated errors.
const DEEPEST: f64 = 100.0;
/// Above this rate, what looks like errors is the bulk of a skim or of an assembly.
const NOISIEST: f64 = 0.08;
/// The highest chance of a wrong base in the contigs that is accepted.
const MISCALLED: f64 = 2e-7;
/// A mean count of the edges at which hardly any is lost.
const AMPLE: f64 = 16.0;
pub fn assemble(reads: &Dna, survey: &Survey, held: usize, control: &Control) -> Result<Option<Assembly>> {
    let Some(words) = &survey.peak else { return Ok(None) };
    let intact = libm::pow(words.share, 1.0 / SURVEYED as f64);
    // Copies in an assembly are counted exactly, where reads fall at random.
    let copies = words.variance < words.mean / 4.0 && reads.len() > 1000 * reads.runs().count();
    if words.mean < THINNEST || intact < 1.0 - NOISIEST || copies {
        return Ok(None);
    }
    let windows = reads.windows(SURVEYED) as f64;
    let genome = windows * words.share / words.mean;

    // Long nodes tell more repeats apart, but fewer reads hold them whole.
    let count_of = |length: usize| reads.windows(length) as f64 * libm::pow(intact, length as f64) / genome;
    let k = [31, 25].into_iter().find(|k| count_of(k + MEAN_GAP) >= AMPLE).unwrap_or(21);
    let kept = DEEPEST / count_of(k + MEAN_GAP);
    let (share, edges) = (if kept < 0.8 { kept } else { 1.0 }, genome / MEAN_GAP as f64);
    let wrong = share * reads.len() as f64 * (1.0 - words.share) / MEAN_GAP as f64;
    let copy = if kept < 0.8 { (kept * reads.bytes() as f64) as usize } else { 0 };
    control.reserve(
        held + copy + 16 * reads.runs().count() + working_bytes(edges + wrong, edges),
        genome as usize,
    )?;
    let fewer = if kept < 0.8 { Some(subset(reads, kept, control)?) } else { None };
    let counted = fewer.as_ref().unwrap_or(reads);

    let mut edges = Counts::with_capacity((edges + wrong) as usize);
    scan::edges(counted, k, control, |edge| edges.add(edge))?;
    let Some(peak) = Peak::find(edges.finish().iter().map(|(_, count)| count)) else { return Ok(None) };
    if peak.miscalled(1.0 - intact) > MISCALLED {
        return Ok(None);
    }
    let believed: Vec<_> = edges.iter().filter(|&(_, count)| count >= peak.cutoff).collect();
    drop(edges);
    if believed.len() > Graph::MOST_EDGES {
        return Ok(None);
    }
    let (dna, mixed) = clean::contigs(Graph::new(believed, k, control)?, peak.mean, 1.0 - intact, control)?;

    let Some(foreign) = foreign(counted, &dna, control)? else { return Ok(None) };
    Ok(Some(Assembly {
        dna,
        genome: genome.round() as u64,
        depth: reads.len() as f64 * (1.0 - foreign) / genome,
        error: 1.0 - libm::pow((words.share / (1.0 - foreign)).min(1.0), 1.0 / SURVEYED as f64),
        cutoff: peak.cutoff,
        mixed,
        complete: peak.complete,
    }))
}
