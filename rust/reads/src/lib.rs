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
//! Every choice depends on content alone, so the order and strands of the reads do not matter.

mod clean;
mod counts;
mod graph;
mod scan;
mod spectrum;
mod word;

use pyspam_dna::{Dna, reverse_bases};
use pyspam_runtime::{Control, Result};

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
/// The highest chance of a wrong base in the contigs that is accepted.
const MISCALLED: f64 = 2e-7;
/// A mean count of the edges at which hardly any is lost.
const AMPLE: f64 = 16.0;
/// Even a noisy read of the genome shares a node with the contigs in a stretch of this many bases.
const FOREIGN: usize = 300;
/// At least so many bases, and so many reads, are looked up in the contigs.
const PROBED: f64 = 1e6;
const PROBED_READS: f64 = 64.0;
/// Fewer bases of contigs than this may well be a plasmid or an organelle.
const SMALLEST_CELL: usize = 500_000;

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
    let mut survey = Counts::with_capacity((reads.len() / 256).min(1 << 18));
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

    // The peak is only a plasmid, an organelle or a repeat if much more sequence lies outside it.
    let probed = (PROBED / counted.len() as f64).max(PROBED_READS / counted.runs().count() as f64);
    let foreign = foreign_share(&subset(counted, probed, control)?, &dna, control)?;
    let tolerated = if dna.len() < SMALLEST_CELL { 0.05 } else { 0.25 };
    if foreign > tolerated && foreign * reads.len() as f64 > 2.0 * dna.len() as f64 {
        return Ok(None);
    }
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

/// A quick look at whether the runs may cover their genome several times: some stretches of them, at every shift,
/// are sought among the packed words alone.
pub fn may_overlap(dna: &Dna) -> bool {
    const PROBES: usize = 64;
    let Some(step) = dna.len().checked_sub(64).map(|room| room / PROBES) else { return false };
    let slot = |word: u64| (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as usize;
    let (mut table, mut hits) = (vec![(0, PROBES); 1 << 16], [0; PROBES + 1]);
    for (probe, shift) in (0..PROBES).flat_map(|probe| (0..32).map(move |shift| (probe, shift))) {
        let word = dna.bits(probe * step + shift);
        [word, !reverse_bases(word)].into_iter().for_each(|word| table[slot(word)] = (word, probe));
    }
    for &word in &dna.words()[..dna.len() / 32] {
        let (known, probe) = table[slot(word)];
        hits[if known == word { probe } else { PROBES }] += 1;
    }
    4 * hits[..PROBES].iter().filter(|&&count| count > 2_u64).count() >= PROBES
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

/// The share of the bases that lie in whole reads, or long stretches of them, without a short node of the contigs.
fn foreign_share(reads: &Dna, contigs: &Dna, control: &Control) -> Result<f64> {
    const K: usize = 19;
    let mut known = Counts::with_capacity(contigs.len() / MEAN_GAP);
    scan::nodes(contigs, K, control, |node, _| known.add(node))?;
    known.finish();
    let mut found = Vec::new();
    scan::nodes(reads, K, control, |node, at| found.push((at..at + K, known.get(node) > 0)))?;
    let (mut rest, mut foreign, mut all) = (&found[..], 0, 0);
    for run in reads.runs() {
        let own;
        (own, rest) = rest.split_at(rest.iter().take_while(|(at, _)| at.end <= run.end).count());
        if own.is_empty() {
            continue;
        }
        all += run.len();
        let mut from = run.start;
        let good = own.iter().filter(|node| node.1).map(|node| node.0.clone());
        for node in good.chain(std::iter::once(run.end..run.end)) {
            let gap = node.start.saturating_sub(from);
            foreign += if gap >= FOREIGN.min(run.len()) { gap } else { 0 };
            from = node.end;
        }
    }
    Ok(foreign as f64 / all.max(1) as f64)
}
