//! The variable sites of many genomes, as columns of an alignment.

use pyspam_runtime::{Control, Result};
use rayon::prelude::*;

use crate::index::Index;
use crate::pair::{Aligner, Segment};
use crate::{Dense, Genome};

const LETTERS: &[u8; 4] = b"ACGT";
const UNKNOWN: u8 = b'N';

/// A genome's segments, and for each of its SNPs the position in the reference and whether it is dense.
type Aligned = (Vec<Segment>, Vec<(u32, bool)>);

#[derive(Default)]
pub struct Columns {
    /// In the reference, rising.
    pub positions: Vec<u32>,
    /// For each genome, its letter in each column.
    pub rows: Vec<Vec<u8>>,
}

/// The sites of the reference at which any of `genomes` differs from it, but for those that align to an `earlier` one.
pub fn against(
    reference: Genome,
    genomes: &[Genome],
    earlier: &[Genome],
    dense: Option<Dense>,
    control: &Control,
) -> Result<Columns> {
    let index = Index::new(reference);
    let aligned = |genomes: &[Genome]| -> Result<Vec<_>> {
        let align = |aligner: &mut Aligner, genome: &Genome| {
            aligner.align(*genome, &index, dense);
            let snps: Vec<(u32, bool)> =
                aligner.snps.iter().map(|snp| (snp.positions[1], snp.dense)).collect();
            control.advance(1).map(|()| (aligner.segments.clone(), snps))
        };
        genomes.par_iter().map_init(Aligner::default, align).collect()
    };
    let (own, mut variable) = (aligned(genomes)?, vec![false; reference.dna.len()]);
    own.iter()
        .flat_map(|(_, snps)| snps)
        .for_each(|&(position, dense)| variable[position as usize] |= !dense);
    for segment in aligned(earlier)?.iter().flat_map(|(segments, _)| segments) {
        variable[segment.starts[1] as usize..segment.range(1).end as usize].fill(false);
    }
    let positions: Vec<u32> =
        (0..).zip(variable).filter_map(|(position, varies)| varies.then_some(position)).collect();
    let row = |((segments, snps), genome): (&Aligned, &Genome)| {
        let mut row = vec![UNKNOWN; positions.len()];
        for segment in segments {
            let [first, end] = [segment.starts[1], segment.range(1).end]
                .map(|at| positions.partition_point(|each| *each < at));
            for (letter, &position) in row[first..end].iter_mut().zip(&positions[first..]) {
                let code = genome.dna.code(segment.facing(1, position..position + 1).start as usize);
                *letter = LETTERS[usize::from(if segment.reverse { code ^ 3 } else { code })];
            }
        }
        let hidden = snps
            .iter()
            .filter(|(_, dense)| *dense)
            .filter_map(|(position, _)| positions.binary_search(position).ok());
        hidden.for_each(|column| row[column] = UNKNOWN);
        row
    };
    let rows = own.par_iter().zip(genomes).map(row).collect();
    Ok(Columns { positions, rows })
}

/// A row for each genome. Each in turn is the reference for what none before it has, so no genome is special.
pub fn alignment(genomes: &[Genome], dense: Option<Dense>, control: &Control) -> Result<Vec<Vec<u8>>> {
    let mut rows = vec![Vec::new(); genomes.len()];
    control.begin(((genomes.len() - 1) * (genomes.len() - 1)) as u64);
    for (number, &reference) in genomes[..genomes.len() - 1].iter().enumerate() {
        let found = against(reference, &genomes[number + 1..], &genomes[..number], dense, control)?;
        rows[number]
            .extend(found.positions.iter().map(|&at| LETTERS[usize::from(reference.dna.code(at as usize))]));
        let length = rows[number].len();
        rows[..number].iter_mut().for_each(|row| row.resize(length, UNKNOWN));
        rows[number + 1..].iter_mut().zip(found.rows).for_each(|(row, more)| row.extend(more));
    }
    Ok(rows)
}
