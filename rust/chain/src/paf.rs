//! Segments as lines of PAF.

use std::fmt::Write;
use std::ops::Range;

use pyspam_input::Sample;

use crate::pair::Chain;
use crate::segment::Texts;

/// The name and the length of the contig that holds these bases, and where they start there.
fn place(sample: &Sample, bases: &Range<usize>) -> (String, usize, usize) {
    if let Some(loci) = &sample.loci {
        let locus = loci.locate(bases.start);
        let contig = &loci.contigs()[locus.contig];
        let name = if contig.name.is_empty() { &sample.name } else { &contig.name };
        return (name.clone(), contig.length, locus.offset);
    }
    let run = sample.dna.runs_from(bases.start).next().expect("a base lies in a run");
    (
        format!("{}_{}", sample.name, sample.dna.run_number(bases.start) + 1),
        run.len(),
        bases.start - run.start,
    )
}

/// The first sample is the query, and is side 1 of the texts if they are `swapped`.
pub fn lines(samples: [&Sample; 2], texts: Texts, chains: &[Chain], swapped: bool) -> String {
    let mut found = Vec::new();
    for (chain, number) in chains.iter().zip(1..) {
        for &segment in chain.iter().filter(|segment| segment.length > 0) {
            let sources =
                [swapped, !swapped].map(usize::from).map(|side| texts.0[side].source(segment.range(side)));
            found.push((sources, texts.count(segment), number));
        }
    }
    found.sort_unstable_by_key(|(sources, ..)| sources[0].0.start);
    let mut text = String::new();
    for ([query, target], counts, chain) in found {
        let [own, other] = [(samples[0], &query.0), (samples[1], &target.0)].map(|(sample, bases)| {
            let (name, length, start) = place(sample, bases);
            format!("{name}\t{length}\t{start}\t{}", start + bases.len())
        });
        let (strand, sites, mismatches) =
            (if query.1 == target.1 { '+' } else { '-' }, counts.sites, counts.mismatches);
        let (same, [first, second]) = (sites - mismatches, samples.map(|sample| &sample.name));
        writeln!(
            text,
            "{own}\t{strand}\t{other}\t{same}\t{sites}\t255\tNM:i:{mismatches}\tcg:Z:{sites}M\tch:i:{chain}\tqs:Z:{first}\tts:Z:{second}"
        )
        .expect("a String takes any text");
    }
    text
}
