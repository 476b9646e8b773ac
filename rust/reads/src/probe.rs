//! Questions that some of the reads can answer for all.

use std::ops::Range;

use pyspam_dna::{Dna, reverse_bases};
use pyspam_runtime::{Control, Result};

use crate::counts::Counts;
use crate::scan::{self, MEAN_GAP};

/// Even a noisy read of the genome shares a node with the contigs in a stretch of this many bases.
const FOREIGN: usize = 300;
/// At least so many bases, and so many reads, are looked up in the contigs.
const PROBED: f64 = 1e6;
const PROBED_READS: f64 = 64.0;
/// Fewer bases of contigs than this may well be a plasmid or an organelle.
pub const SMALLEST_CELL: usize = 500_000;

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

/// The same for either strand.
fn hash(reads: &Dna, read: Range<usize>) -> u64 {
    let mix = |hash: u64, word: u64| (hash ^ hash >> 29 ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let (mut forward, mut back) = (0, 0);
    for done in (0..read.len()).step_by(32) {
        let bases = (read.len() - done).min(32);
        forward = mix(forward, reads.bits(read.start + done) << (64 - 2 * bases) >> (64 - 2 * bases));
        back = mix(back, !reverse_bases(reads.bits(read.end - done - bases)) >> (64 - 2 * bases));
    }
    mix(0, forward.wrapping_add(back))
}

/// This share of the reads, at even steps in the order of their hashes. So their order and strands have no say, and
/// the many equal reads of an amplicon are not kept or lost together.
pub fn subset(reads: &Dna, share: f64, control: &Control) -> Result<Dna> {
    let hashed = reads.runs().map(|read| control.check().map(|()| (hash(reads, read.clone()), read.start)));
    let (mut order, mut kept) = (hashed.collect::<Result<Vec<_>>>()?, Dna::default());
    order.sort_unstable_by_key(|(hash, _)| *hash);
    let due = |reads: usize| (reads as f64 * share.min(1.0)) as usize;
    for (_, &(_, start)) in order.iter().enumerate().filter(|(rank, _)| due(rank + 1) > due(*rank)) {
        kept.push_run(reads, reads.runs_from(start).next().expect("a read starts here"));
    }
    Ok(kept)
}

/// The share of the reads that are not of the contigs. It is `None` if there is so much outside them that they are
/// only a plasmid, an organelle or a repeat.
pub fn foreign(reads: &Dna, contigs: &Dna, control: &Control) -> Result<Option<f64>> {
    let probed = (PROBED / reads.len() as f64).max(PROBED_READS / reads.runs().count() as f64);
    let share = foreign_share(&subset(reads, probed, control)?, contigs, control)?;
    let tolerated = if contigs.len() < SMALLEST_CELL { 0.1 } else { 0.25 };
    let is_much = share > tolerated && share * reads.len() as f64 > 2.0 * contigs.len() as f64;
    Ok((!is_much && !contigs.is_empty()).then_some(share))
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
