//! Stretches of genome for the bootstrap, numbered so that homologous ones fall into the same *block*.
//!
//! Distances that share a substitution must gain and lose it together, or the noise on long edges would drown
//! the support of short ones. The first genome is cut into equal stretches. Each later one is cut into smaller
//! *steps*, and a step joins the block in which most of its sampled k-mers were seen before.

use std::ops::Range;

use pyspam_dna::{Dna, reverse_bases};
use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

const MAX_BLOCKS: usize = 100;
/// A stretch is at least this many windows long, so that few windows that share a site lie in different blocks.
const MIN_WINDOWS: usize = 4;
const MIN_STRETCH: usize = 400;
const STEPS_IN_STRETCH: usize = 8;
const KMERS_IN_STEP: usize = 256;
const MIN_VOTES: u32 = 2;
/// A slot is 24 bits of a k-mer's hash, and its block.
const SLOT_BITS: u32 = 22;

/// The block of each position of one genome.
#[derive(Debug, Clone)]
pub struct Labels {
    step: usize,
    blocks: Vec<u8>,
}

impl Labels {
    pub fn at(&self, position: usize) -> u8 {
        self.blocks.get(position / self.step).or(self.blocks.last()).copied().unwrap_or(0)
    }

    /// Cuts `range` where the block of the position `ahead` further on changes.
    pub fn cut(&self, mut range: Range<usize>, ahead: usize) -> impl Iterator<Item = (Range<usize>, u8)> {
        std::iter::from_fn(move || {
            if range.is_empty() {
                return None;
            }
            let step = (range.start + ahead) / self.step;
            let block = |step: usize| self.blocks[step.min(self.blocks.len() - 1)];
            let ends = |next: &usize| next * self.step - ahead >= range.end || block(*next) != block(step);
            let end = ((step + 1..).find(ends)? * self.step - ahead).min(range.end);
            Some((std::mem::replace(&mut range.start, end)..end, block(step)))
        })
    }
}

pub struct Stretches {
    pub blocks: usize,
    pub labels: Vec<Labels>,
}

impl Stretches {
    /// Genomes are taken in order of name, so that their order does not matter. `window` is a window's length.
    pub fn new(genomes: &[(&str, &Dna)], window: usize, control: &Control) -> Result<Self> {
        let mut lengths: Vec<usize> = genomes.iter().map(|(_, dna)| dna.len().max(1)).collect();
        lengths.sort_unstable();
        let length = lengths[lengths.len() / 2];
        let blocks = (length / MIN_STRETCH.max(MIN_WINDOWS * window)).clamp(1, MAX_BLOCKS);
        let step = length.div_ceil(blocks * STEPS_IN_STRETCH);
        let kmers = Kmers { length: (length.ilog2() as usize / 2 + 9).min(31), step };
        let (mut slots, mut fresh) = (vec![0_u32; 1 << SLOT_BITS], 0);
        let mut order: Vec<usize> = (0..genomes.len()).collect();
        order.sort_by_key(|&genome| genomes[genome].0);
        let mut labels = vec![Labels { step, blocks: Vec::new() }; genomes.len()];
        control.begin(genomes.len() as u64);
        for genome in order {
            let dna = genomes[genome].1;
            let steps: Vec<(Vec<u64>, Option<u8>)> = (0..dna.len().div_ceil(step))
                .into_par_iter()
                .map(|index| {
                    let hashes = kmers.sample(dna, index);
                    let vote = vote(&slots, &hashes);
                    (hashes, vote)
                })
                .collect();
            // A step without a vote goes with the one before, until they make a stretch.
            let (mut block, mut unknown) = (0, STEPS_IN_STRETCH);
            for (hashes, vote) in steps {
                if let Some(known) = vote {
                    (block, unknown) = (known, 0);
                } else if unknown == STEPS_IN_STRETCH {
                    (block, unknown, fresh) = (fresh as u8, 0, (fresh + 1) % blocks);
                }
                unknown += 1;
                for hash in hashes {
                    if seen(&slots, hash).is_none() {
                        slots[slot(hash)] = tag(hash) << 8 | u32::from(block);
                    }
                }
                labels[genome].blocks.push(block);
            }
            control.advance(1)?;
        }
        Ok(Self { blocks, labels })
    }

    /// Those of some of the genomes.
    pub fn of(&self, genomes: &[usize]) -> Self {
        Self {
            blocks: self.blocks,
            labels: genomes.iter().map(|&genome| self.labels[genome].clone()).collect(),
        }
    }
}

struct Kmers {
    length: usize,
    step: usize,
}

impl Kmers {
    /// The hashes of the sampled k-mers of a step, which are the same on either strand.
    fn sample(&self, dna: &Dna, index: usize) -> Vec<u64> {
        let (spare, limit) = (64 - 2 * self.length, u64::MAX / self.step.div_ceil(KMERS_IN_STEP) as u64);
        let end = ((index + 1) * self.step).min((dna.len() + 1).saturating_sub(self.length));
        let hashes = (index * self.step..end).map(|position| {
            let bits = dna.bits(position);
            let kmer = (bits << spare >> spare).min(reverse_bases(!bits << spare) << spare >> spare);
            (kmer ^ 0x5bd1_e995).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let mixed = |hash: u64| (hash ^ hash >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        hashes.filter(|hash| *hash <= limit).map(mixed).collect()
    }
}

fn slot(hash: u64) -> usize {
    (hash >> (64 - SLOT_BITS)) as usize
}

fn tag(hash: u64) -> u32 {
    (hash >> 16) as u32 & 0xff_ffff | 1
}

fn seen(slots: &[u32], hash: u64) -> Option<u8> {
    let entry = slots[slot(hash)];
    (entry >> 8 == tag(hash)).then_some(entry as u8)
}

fn vote(slots: &[u32], hashes: &[u64]) -> Option<u8> {
    let mut votes = [0; MAX_BLOCKS];
    hashes.iter().filter_map(|&hash| seen(slots, hash)).for_each(|block| votes[usize::from(block)] += 1);
    (0..)
        .zip(votes)
        .filter(|(_, count)| *count >= MIN_VOTES)
        .max_by_key(|(_, count)| *count)
        .map(|best| best.0)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    #[test]
    fn a_rotated_and_reversed_copy_gets_the_same_blocks() {
        let mut rng = Pcg64::seed_from_u64(1);
        let codes: Vec<u8> = (0..200_000).map(|_| rng.random_range(0..4)).collect();
        let source = |position: usize| (270_123 - position) % codes.len();
        let copy: Vec<u8> = (0..codes.len()).map(|position| codes[source(position)] ^ 3).collect();
        let genomes = [("a", &Dna::from_codes(&codes)), ("b", &Dna::from_codes(&copy))];
        let stretches = Stretches::new(&genomes, 112, &Control::default()).unwrap();
        let [first, second] = [0, 1].map(|genome| -> Vec<u8> {
            let parts = stretches.labels[genome].cut(0..codes.len(), 0);
            parts.flat_map(|(range, block)| range.map(move |_| block)).collect()
        });
        assert!(first.chunk_by(|a, b| a == b).all(|stretch| stretch.len() == 2000));
        let same = (0..codes.len()).filter(|&position| second[position] == first[source(position)]).count();
        assert!(same > 180_000, "{same}");
    }
}
