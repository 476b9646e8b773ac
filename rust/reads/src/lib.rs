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
//!
//! Every choice depends on content alone, so the order and strands of the reads do not matter.

mod clean;
mod counts;
mod graph;
mod scan;
mod spectrum;
mod word;

use pyspam_seq::{Control, Dna, Result};

use counts::Counts;
use graph::Graph;
use scan::{MEAN_GAP, SURVEYED};
use spectrum::Peak;
use word::Word;

/// The least mean count of a surveyed word of the genome; reads of 150 bases reach it at about 5.5x.
const THINNEST: f64 = 4.5;
/// More than this mean count adds only time, memory and repeated errors.
const DEEPEST: f64 = 100.0;
/// Above this rate, what looks like errors is the bulk of a skim or of an assembly.
const NOISIEST: f64 = 0.08;
/// A mean count of the edges at which hardly any is lost.
const AMPLE: f64 = 16.0;
/// Even a noisy read of the genome has a believed edge in a stretch of this many bases.
const FOREIGN: usize = 300;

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

/// Assembles the runs of `reads`; `None` if they are a skim, too noisy, or an assembly already.
pub fn assemble(reads: &Dna, control: &Control) -> Result<Option<Assembly>> {
    let mut survey = Counts::with_capacity(0);
    scan::survey(reads, control, |word| survey.add(word))?;
    let Some(words) = Peak::find(survey.finish().iter().map(|(_, count)| count)) else { return Ok(None) };
    drop(survey);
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
    let fewer = if kept < 0.8 { Some(subset(reads, kept, control)?) } else { None };
    let counted = fewer.as_ref().unwrap_or(reads);

    let wrong = counted.len() as f64 * (1.0 - words.share);
    let mut edges = Counts::with_capacity((genome + wrong) as usize / MEAN_GAP);
    scan::edges(counted, k, control, |edge, _| edges.add(edge))?;
    let Some(peak) = Peak::find(edges.finish().iter().map(|(_, count)| count)) else { return Ok(None) };
    let believed: Vec<_> = edges.iter().filter(|&(_, count)| count >= peak.cutoff).collect();
    let probe = subset(counted, 2e6 / counted.len() as f64, control)?;
    let foreign = foreign_share(&probe, k, |edge| edges.get(edge) >= peak.cutoff, control)?;
    drop(edges);
    // The peak is only a plasmid, an organelle or a repeat if much more sequence lies outside it.
    if foreign > 0.25 && foreign * reads.len() as f64 > (2 * MEAN_GAP * believed.len()) as f64 {
        return Ok(None);
    }

    let (dna, mixed) = clean::contigs(Graph::new(believed, k, control)?, peak.mean, control)?;
    Ok((!dna.is_empty()).then(|| Assembly {
        dna,
        genome: genome.round() as u64,
        depth: reads.len() as f64 * (1.0 - foreign) / genome,
        error: 1.0 - libm::pow((words.share / (1.0 - foreign)).min(1.0), 1.0 / SURVEYED as f64),
        cutoff: peak.cutoff,
        mixed,
        complete: peak.complete,
    }))
}

/// About this share of the reads, chosen by the bases at both their ends.
fn subset(reads: &Dna, share: f64, control: &Control) -> Result<Dna> {
    let (mut kept, limit) = (Dna::default(), (share * u64::MAX as f64) as u64);
    for run in reads.runs() {
        control.check()?;
        let length = run.len().min(Word::LONGEST);
        let [first, last] =
            [run.start, run.end - length].map(|at| Word::at(reads, at, length).canonical().hash());
        if first.wrapping_add(last) <= limit {
            kept.push_run(reads, run);
        }
    }
    Ok(kept)
}

/// The share of the bases that lie in whole reads, or long stretches of them, without a believed edge.
fn foreign_share(reads: &Dna, k: usize, believed: impl Fn(Word) -> bool, control: &Control) -> Result<f64> {
    let mut found = Vec::new();
    scan::edges(reads, k, control, |edge, at| found.push((at, believed(edge))))?;
    let (mut rest, mut foreign, mut all) = (&found[..], 0, 0);
    for run in reads.runs() {
        let own;
        (own, rest) = rest.split_at(rest.iter().take_while(|(at, _)| at.end <= run.end).count());
        if own.is_empty() {
            continue;
        }
        all += run.len();
        let mut from = run.start;
        let good = own.iter().filter(|edge| edge.1).map(|edge| edge.0.clone());
        for edge in good.chain(std::iter::once(run.end..run.end)) {
            let gap = edge.start.saturating_sub(from);
            foreign += if gap >= FOREIGN.min(run.len()) { gap } else { 0 };
            from = edge.end;
        }
    }
    Ok(foreign as f64 / all.max(1) as f64)
}
