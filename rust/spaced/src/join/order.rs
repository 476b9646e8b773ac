//! An order of the genomes in which relatives are neighbours. It changes the time of the join, never its result:
//! a cohort of relatives shares more stretches, and a word's windows change less often from genome to genome.

use std::ops::Range;

use pyspam_dna::{Dna, bases_from, reverse_bases};
use pyspam_pairs::{Evidence, Pairs};
use pyspam_runtime::{InstructionSet, Result};
use rayon::prelude::*;

use super::genomes::Genomes;

const WORDS: usize = 64;
/// Words that are tested together.
const BATCH: usize = 256;
const MOST_TESTS: usize = 10;
const EVEN: u64 = 0x5555_5555_5555_5555;

/// A bit for each of some 2,000 32-mers.
type Signature = [u64; WORDS];

/// The 32-mers are chosen by bases that mirror each other about the middle, so both strands choose alike.
#[inline(always)]
fn signature(dna: &Dna, tests: usize) -> Signature {
    let mut signature = [0; WORDS];
    let words = dna.len().saturating_sub(64).div_ceil(32);
    let ignored: [u64; MOST_TESTS] = std::array::from_fn(|step| if step < tests { 0 } else { u64::MAX });
    for first in (0..words).step_by(BATCH) {
        let (mut found, words) = ([0; BATCH], &dna.words()[first..=words.min(first + BATCH)]);
        for (found, (low, high)) in found.iter_mut().zip(words.iter().zip(&words[1..])) {
            let at = |offset: usize| bases_from(*low, *high, offset);
            let mirrored = |step: usize| at(15 - step) ^ at(16 + step);
            let same =
                (0..MOST_TESTS).fold(u64::MAX, |same, step| same & (mirrored(3 * step % 16) | ignored[step]));
            *found = same & same >> 1 & EVEN;
        }
        for (mut chosen, index) in found.into_iter().zip(first..) {
            while chosen != 0 {
                let word = dna.bits(32 * index + chosen.trailing_zeros() as usize / 2);
                let bit = (word.min(!reverse_bases(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52) as usize;
                signature[bit / 64] ^= 1 << (bit % 64);
                chosen &= chosen - 1;
            }
        }
    }
    signature
}

/// Each genome in turn is the nearest to any before it, which keeps every cluster together. Also, for each place
/// in the order, the share of its sampled 32-mers that the genome has in common with that nearest one, roughly.
pub fn by_similarity(
    set: impl InstructionSet,
    genomes: Genomes,
    side: Range<usize>,
) -> Result<Vec<(usize, f64)>> {
    let mean = genomes.lengths()[side.clone()].iter().sum::<usize>() / side.len().max(1);
    let tests = ((mean / 1000).max(4).ilog2() as usize / 2).min(MOST_TESTS);
    let of = |genome| {
        genomes.with(&[genome], |own| {
            Ok(set.run(
                #[inline(always)]
                || signature(own[0], tests),
            ))
        })
    };
    let signatures: Vec<Signature> = side.into_par_iter().map(of).collect::<Result<_>>()?;
    let mut rest: Vec<(u32, usize)> = (0..signatures.len()).map(|genome| (u32::MAX, genome)).collect();
    let mut order = Vec::with_capacity(signatures.len());
    set.run(
        #[inline(always)]
        || {
            while let Some(next) = (0..rest.len()).min_by_key(|&index| rest[index]) {
                let (apart, genome) = rest.swap_remove(next);
                let own = &signatures[genome];
                let bits: u32 = own.iter().map(|word| word.count_ones()).sum();
                order.push((genome, (1.0 - f64::from(apart) / f64::from(bits.max(1))).max(0.0)));
                for (least, other) in &mut rest {
                    *least = (*least)
                        .min(own.iter().zip(&signatures[*other]).map(|(a, b)| (a ^ b).count_ones()).sum());
                }
            }
        },
    );
    Ok(order)
}

/// The evidence of genomes that were taken in this order, as it is for their own.
pub fn restored(evidence: Evidence, order: &[usize]) -> Evidence {
    let (pairs, size): (Pairs, _) = (evidence.pairs, evidence.blocks * evidence.width);
    let mut place = vec![0; order.len()];
    order.iter().enumerate().for_each(|(index, &genome)| place[genome] = index);
    let mut whole = Evidence::zeros(pairs, evidence.blocks, evidence.width);
    pairs.split_rows(&mut whole.values, size).into_par_iter().zip(pairs.rows()).for_each(|(values, row)| {
        for (fields, column) in values.chunks_mut(size).zip(pairs.columns(row)) {
            let (a, b) = (place[row], place[column]);
            fields.copy_from_slice(&evidence.values[size * pairs.index(a.min(b), a.max(b))..][..size]);
        }
    });
    whole
}
