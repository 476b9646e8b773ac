//! The one-to-one alignment of two genomes.

use pyspam_runtime::{Control, Result};

use crate::chains::{chains, sorted};
use crate::claims::Claims;
use crate::constants::{CLOSE, FIRST_LOOK, LENIENT, LONE, PARALOGUE, SCORED};
use crate::grow::Grower;
use crate::scores::{Counts, Divergence};
use crate::seeds::{Seeds, matches};
use crate::segment::{Segment, Texts};

/// Segments that follow each other on both sides. No base is in two.
pub type Chain = Vec<Segment>;

pub fn span(chain: &[Segment], side: usize) -> std::ops::Range<usize> {
    chain[0].starts[side]..chain[chain.len() - 1].ends()[side]
}

#[inline(always)]
pub fn total(texts: Texts, segments: &[Segment]) -> Counts {
    let mut counts = Counts::default();
    segments.iter().for_each(|&segment| counts += texts.count(segment));
    counts
}

/// Takes the chains best first. `whole` also grows them.
#[inline(always)]
fn select(
    texts: Texts,
    hits: &[[usize; 2]],
    divergence: Divergence,
    whole: bool,
    control: &Control,
) -> Result<Vec<Chain>> {
    let mut grower = Grower::new(texts, divergence);
    let mut spans = texts.0.map(|text| Claims::<5>::new(text.span()));
    let mut taken = Vec::new();
    for chain in chains(texts, hits, grower.scores) {
        control.check()?;
        let mut parts = Vec::with_capacity(chain.len());
        for segment in chain {
            grower.free_parts(segment, &mut parts);
        }
        let Some(first) = parts.first() else { continue };
        let (counts, [low, high]) = (total(texts, &parts), texts.corners(first.starts));
        let is_within = |side: usize| {
            2 * parts.iter().map(|part| spans[side].count(part.range(side))).sum::<usize>() > counts.sites
        };
        let is_lone =
            counts.sites < LONE && (0..2).all(|side| 2 * span(&parts, side).len() < high[side] - low[side]);
        if (is_lone || is_within(0) || is_within(1))
            && counts.share() > PARALOGUE * divergence.share.max(SCORED[0])
        {
            continue;
        }
        let chain = if whole { grower.grow(&parts) } else { parts };
        for (side, spans) in spans.iter_mut().enumerate() {
            chain.iter().for_each(|segment| grower.claims[side].take(segment.range(side)));
            spans.take(span(&chain, side));
        }
        taken.push(chain);
    }
    Ok(taken)
}

/// How much the segments of these matches differ, and how many bases they have.
#[inline(always)]
fn look(texts: Texts, hits: &[[usize; 2]], control: &Control) -> Result<(Divergence, usize)> {
    let [a, b] = texts.0.map(|text| text.gc_share.clamp(0.2, 0.8));
    let lenient = Divergence {
        share: LENIENT,
        transversions: 0.5,
        chance: ((a * b + (1.0 - a) * (1.0 - b)) / 2.0).max(0.25),
    };
    let segments = select(texts, hits, lenient, false, control)?.concat();
    let counts = total(texts, &segments);
    if counts.sites == 0 {
        return Ok((lenient, 0));
    }
    let transversions = (counts.transversions + 1) as f64 / (counts.mismatches + 2) as f64;
    // Lenient scores carry a segment past its end, by about one mismatch.
    let share = counts.mismatches.saturating_sub(segments.len()) as f64 / counts.sites as f64;
    Ok((Divergence { share, transversions, ..lenient }, counts.sites))
}

/// The first genome is the smaller. The seeds are one word in `sampling`.
#[inline(always)]
pub fn align(texts: Texts, seeds: [&Seeds; 2], sampling: u32, control: &Control) -> Result<Vec<Chain>> {
    let (mut hits, mut divergence, mut is_most) = (Vec::new(), None, false);
    for sparsity in [(FIRST_LOOK / sampling).max(1), 1] {
        hits = sorted(matches(texts.0, seeds, sparsity));
        let (found, sites) = look(texts, &hits, control)?;
        (divergence, is_most) = (Some(found), 2 * sites > texts.0[0].bases());
        if sparsity == 1 || is_most && found.share < CLOSE {
            break;
        }
    }
    let mut divergence = divergence.expect("there was a look");
    // What little was found may be a shared element, and says nothing of the rest.
    if !is_most {
        divergence.share = divergence.share.max(CLOSE);
    }
    select(texts, &hits, divergence, true, control)
}
