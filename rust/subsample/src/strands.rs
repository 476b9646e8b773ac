//! Whether two genes are written on the same strand, told from the short words that they share.

use pyspam_dna::AMBIGUOUS;

const WORD: usize = 9;
const WORDS: usize = 1 << (2 * WORD);
/// The lead that one strand needs, in Poisson deviations. Chance matches come in runs, hence so many.
const CLEAR_LEAD: u64 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strand {
    Same,
    Opposite,
    Unclear,
}

pub fn reverse_complement(codes: &[u8]) -> Vec<u8> {
    codes.iter().rev().map(|&code| if code < AMBIGUOUS { 3 - code } else { code }).collect()
}

/// A bit for each word that occurs.
fn words(codes: &[u8]) -> Vec<u64> {
    let mut bits = vec![0; WORDS / 64];
    for run in codes.split(|&code| code >= AMBIGUOUS) {
        let mut word = 0;
        for (at, &code) in run.iter().enumerate() {
            word = (word << 2 | usize::from(code)) % WORDS;
            bits[word / 64] |= u64::from(at + 1 >= WORD) << (word % 64);
        }
    }
    bits
}

/// The words of both strands of a gene.
pub struct Compass([Vec<u64>; 2]);

impl Compass {
    pub fn new(codes: &[u8]) -> Self {
        Self([words(codes), words(&reverse_complement(codes))])
    }

    /// The answer is the same with the two genes swapped.
    pub fn strand_of(&self, codes: &[u8]) -> Strand {
        let other = words(codes);
        let [same, opposite]: [u64; 2] = self
            .0
            .each_ref()
            .map(|own| own.iter().zip(&other).map(|(a, b)| u64::from((a & b).count_ones())).sum());
        if same.abs_diff(opposite).pow(2) <= CLEAR_LEAD.pow(2) * (same + opposite) {
            Strand::Unclear
        } else if same > opposite {
            Strand::Same
        } else {
            Strand::Opposite
        }
    }
}

/// Turns the genes that clearly lie against the majority, as seen from one of typical length, and says which are
/// now known to share a strand. That spares most pairs a test of their own, and keeps the vector lanes full.
pub fn orient(genes: &mut [Vec<u8>]) -> Vec<bool> {
    let Some(compass) = typical(genes).map(Compass::new) else { return Vec::new() };
    let strands: Vec<Strand> = genes.iter().map(|gene| compass.strand_of(gene)).collect();
    let count = |strand| strands.iter().filter(|&&other| other == strand).count();
    let rarer = if count(Strand::Opposite) > count(Strand::Same) { Strand::Same } else { Strand::Opposite };
    for (gene, _) in genes.iter_mut().zip(&strands).filter(|(_, strand)| **strand == rarer) {
        *gene = reverse_complement(gene);
    }
    strands.iter().map(|&strand| strand != Strand::Unclear).collect()
}

fn typical(genes: &[Vec<u8>]) -> Option<&[u8]> {
    let mut ranked: Vec<&[u8]> = genes.iter().map(Vec::as_slice).collect();
    ranked.sort_unstable_by_key(|&gene| (gene.len(), gene));
    ranked.get(genes.len() / 2).copied()
}
