//! The variable sites of many genomes, as columns of an alignment.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use crate::index::Index;
use crate::pair::Aligner;
use crate::segment::Segment;
use crate::{Dense, Genome};

const LETTERS: &[u8; 4] = b"ACGT";
const UNKNOWN: u8 = b'N';

/// A genome's segments, and the positions of its SNPs in the reference.
type Aligned = (Vec<Segment>, Vec<u32>);

#[derive(Default)]
struct Columns {
    /// In the reference, rising.
    positions: Vec<u32>,
    /// For each genome, its letter in each column.
    rows: Vec<Vec<u8>>,
}

/// For each genome, a bit for each base that is in a counted SNP of any of its pairs.
fn counted(genomes: &[Genome], dense: Dense, control: &Control) -> Result<Vec<Bits>> {
    let bits: Vec<Bits> = genomes
        .iter()
        .map(|each| Bits((0..each.dna.len().div_ceil(64)).map(|_| AtomicU64::new(0)).collect()))
        .collect();
    for (row, &genome) in genomes.iter().enumerate() {
        let index = Index::new(genome);
        (row + 1..genomes.len()).into_par_iter().try_for_each_init(Aligner::default, |aligner, column| {
            aligner.align(genomes[column], &index, Some(dense));
            for snp in aligner.snps.iter().filter(|snp| !snp.dense) {
                bits[column].set(snp.positions[0]);
                bits[row].set(snp.positions[1]);
            }
            control.check()
        })?;
    }
    Ok(bits)
}

struct Bits(Vec<AtomicU64>);

impl Bits {
    fn set(&self, position: u32) {
        self.0[position as usize / 64].fetch_or(1 << (position % 64), Relaxed);
    }

    fn has(&self, position: u32) -> bool {
        self.0[position as usize / 64].load(Relaxed) >> (position % 64) & 1 == 1
    }
}

/// The sites of the reference at which any of `genomes` differs from it, but for those that align to an `earlier` genome.
/// Of each genome, only the `shown` bases are known.
fn columns(
    reference: Genome,
    genomes: &[Genome],
    earlier: &[Genome],
    shown: Option<&[Bits]>,
    control: &Control,
) -> Result<Columns> {
    let index = Index::new(reference);
    let aligned = |genomes: &[Genome]| -> Result<Vec<_>> {
        let align = |aligner: &mut Aligner, genome: &Genome| {
            aligner.align(*genome, &index, None);
            let snps: Vec<u32> = aligner.snps.iter().map(|snp| snp.positions[1]).collect();
            control.advance(1).map(|()| (aligner.segments.clone(), snps))
        };
        genomes.par_iter().map_init(Aligner::default, align).collect()
    };
    let (own, mut variable) = (aligned(genomes)?, vec![false; reference.dna.len()]);
    own.iter().flat_map(|(_, snps)| snps).for_each(|&position| variable[position as usize] = true);
    for segment in aligned(earlier)?.iter().flat_map(|(segments, _)| segments) {
        variable[segment.starts[1] as usize..segment.range(1).end as usize].fill(false);
    }
    let positions: Vec<u32> =
        (0..).zip(variable).filter_map(|(position, varies)| varies.then_some(position)).collect();
    let row = |(number, ((segments, _), genome)): (usize, (&Aligned, &Genome))| {
        let mut row = vec![UNKNOWN; positions.len()];
        for segment in segments {
            let [first, end] = [segment.starts[1], segment.range(1).end]
                .map(|at| positions.partition_point(|each| *each < at));
            for (letter, &position) in row[first..end].iter_mut().zip(&positions[first..]) {
                let own = segment.facing(1, position..position + 1).start;
                if shown.is_none_or(|shown| shown[number].has(own)) {
                    let code = genome.dna.code(own as usize);
                    *letter = LETTERS[usize::from(if segment.reverse { code ^ 3 } else { code })];
                }
            }
        }
        row
    };
    let rows = own.par_iter().zip(genomes).enumerate().map(row).collect();
    Ok(Columns { positions, rows })
}

/// A row for each genome. Each in turn is the reference for what none before it has, so no genome is special.
///
/// What is dense depends on the pair, so a genome shows its base wherever that is counted against any other.
pub fn alignment(genomes: &[Genome], dense: Option<Dense>, control: &Control) -> Result<Vec<Vec<u8>>> {
    let (mut rows, shown) =
        (vec![Vec::new(); genomes.len()], dense.map(|dense| counted(genomes, dense, control)).transpose()?);
    control.begin(((genomes.len() - 1) * (genomes.len() - 1)) as u64);
    for (number, &reference) in genomes[..genomes.len() - 1].iter().enumerate() {
        let later = shown.as_ref().map(|shown| &shown[number + 1..]);
        let mut found = columns(reference, &genomes[number + 1..], &genomes[..number], later, control)?;
        let letter = |&at: &u32| match shown.as_ref().is_none_or(|shown| shown[number].has(at)) {
            true => LETTERS[usize::from(reference.dna.code(at as usize))],
            false => UNKNOWN,
        };
        found.rows.insert(0, found.positions.iter().map(letter).collect());
        let varies = |column: &usize| {
            let mut known = found.rows.iter().map(|row| row[*column]).filter(|letter| *letter != UNKNOWN);
            known.next().is_some_and(|first| known.any(|letter| letter != first))
        };
        let kept: Vec<usize> = (0..found.positions.len()).filter(varies).collect();
        rows[..number].iter_mut().for_each(|row| row.resize(row.len() + kept.len(), UNKNOWN));
        rows[number..]
            .iter_mut()
            .zip(&found.rows)
            .for_each(|(row, more)| row.extend(kept.iter().map(|&column| more[column])));
    }
    Ok(rows)
}
