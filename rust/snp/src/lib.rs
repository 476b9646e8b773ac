//! Exact counts of the substitutions between two close genomes, in the sequence that is single-copy in both.
//!
//! 1. [`marks`] finds each genome's repeats and its *seeds*: sampled 31-mers that it has once.
//! 2. A seed that both genomes have starts a *chain*, which [`walk`] extends along its diagonal, 32 bases at a step.
//!    Seeds that a chain explains are not looked up, so the work follows the differences.
//! 3. [`pair`] joins chains across indels, and drops repeats and whatever two chains cover.
//!
//! Each rule treats both genomes and both strands alike, and no third genome enters. tests/reference/snp.py has
//! the same rules in plain Python.

mod columns;
mod index;
mod marked;
mod marks;
mod pair;
mod segment;
mod walk;

use pyspam_dna::Dna;
use pyspam_pairs::{Caveat, Estimate, Estimator, Evidence, Labels, Measure, Pairs, Shard, Stretches, Tally};
use pyspam_runtime::{Control, InstructionSet, Result, Simd, dispatch};
use rayon::prelude::*;

pub use self::columns::alignment;
pub use self::index::Index;
pub use self::marked::{Marked, is_skim};
pub use self::marks::{Marks, merged};
pub use self::pair::Aligner;
pub use self::segment::Segment;

/// A pair's fields are its segments, sites, substitutions and transversions.
const WIDTH: usize = 4;
/// Where dense runs are left out, two more follow: their substitutions, and the bases that they span.
const DENSE_WIDTH: usize = 6;
/// From this share of differing sites on, the stretches that are too diverged to align hide many substitutions.
const COMPLETE: f64 = 0.005;
const LOW_COVERAGE: f64 = 0.5;

#[derive(Clone, Copy)]
pub struct Genome<'a> {
    pub dna: &'a Dna,
    pub marks: &'a Marks,
}

/// Runs of `count` substitutions or more within `width` bases are left out.
#[derive(Debug, Clone, Copy)]
pub struct Dense {
    pub count: usize,
    pub width: u32,
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub dense: Option<Dense>,
    /// Shards take the pairs of a row in turn.
    pub shard: Shard,
}

/// The substitutions go to the blocks that they lie in, and the sites are shared out evenly.
fn count(aligner: &Aligner, dna: [&Dna; 2], labels: Option<[&Labels; 2]>, width: usize, fields: &mut [u64]) {
    let sites: u64 = aligner.segments.iter().map(|segment| u64::from(segment.length)).sum();
    let left_out = aligner.snps.iter().filter(|snp| snp.dense).count() as u64;
    let blocks = (fields.len() / width) as u64;
    for (fields, block) in fields.chunks_mut(width).zip(0..) {
        (fields[0], fields[1]) = ((aligner.segments.len() as u64 + block) / blocks, (sites + block) / blocks);
        if let [_, _, _, _, dense, spanned] = fields {
            (*dense, *spanned) = ((left_out + block) / blocks, (aligner.spanned + block) / blocks);
        }
    }
    for snp in aligner.snps.iter().filter(|snp| !snp.dense) {
        let [a, b] =
            labels.map_or([0; 2], |labels| [0, 1].map(|side| labels[side].at(snp.positions[side] as usize)));
        let fields = &mut fields[width * usize::from(if (a ^ b) & 1 == 0 { a.min(b) } else { a.max(b) })..];
        fields[2] += 1;
        fields[3] += u64::from(snp.is_transversion(dna));
    }
}

/// Each row's genome is indexed once, and the others are walked along it.
pub fn gather(
    genomes: &[Genome],
    pairs: Pairs,
    stretches: Option<&Stretches>,
    Settings { dense, shard }: Settings,
    simd: Simd,
    control: &Control,
) -> Result<Evidence> {
    let width = if dense.is_some() { DENSE_WIDTH } else { WIDTH };
    let mut evidence = Evidence::zeros(pairs, stretches.map_or(1, |stretches| stretches.blocks), width);
    let size = evidence.blocks * width;
    control.begin((pairs.count() / shard.count as usize) as u64);
    pairs.split_rows(&mut evidence.values, size).into_par_iter().zip(pairs.rows()).try_for_each(|(values, row)| {
        let columns = values.chunks_mut(size).zip(pairs.columns(row));
        let columns: Vec<_> = columns.filter(|(_, column)| shard.has(row + column)).collect();
        if columns.is_empty() {
            return Ok(());
        }
        let index = Index::new(genomes[row]);
        columns.into_par_iter().with_min_len(4).try_for_each_init(Aligner::default, |aligner, (fields, column)| {
            dispatch!(simd, set => set.run(#[inline(always)] || aligner.align(genomes[column], &index, dense)));
            let labels = stretches.map(|stretches| [column, row].map(|each| &stretches.labels[each]));
            count(aligner, [genomes[column].dna, genomes[row].dna], labels, width, fields);
            control.advance(1)
        })
    })?;
    Ok(evidence)
}

/// The fields of just these pairs, which must be in order.
pub fn gather_some(
    marked: &Marked,
    pairs: &[[usize; 2]],
    dense: Option<Dense>,
    control: &Control,
) -> Result<Vec<Vec<u64>>> {
    let (mut numbers, width) = (pairs.concat(), if dense.is_some() { DENSE_WIDTH } else { WIDTH });
    numbers.sort_unstable();
    numbers.dedup();
    let genomes = marked.genomes(numbers.clone(), control)?;
    let genome = |sample: usize| genomes[numbers.partition_point(|each| *each < sample)];
    control.begin(pairs.len() as u64);
    let row = |pairs: &[[usize; 2]]| {
        let index = Index::new(genome(pairs[0][0]));
        let fields = |aligner: &mut Aligner, &[row, column]: &[usize; 2]| {
            let mut fields = vec![0; width];
            dispatch!(control.simd(), set => set.run(#[inline(always)] || aligner.align(genome(column), &index, dense)));
            count(aligner, [genome(column).dna, genome(row).dna], None, width, &mut fields);
            control.advance(1).map(|()| fields)
        };
        pairs.par_iter().with_min_len(8).map_init(Aligner::default, fields).collect::<Result<Vec<_>>>()
    };
    Ok(pairs.par_chunk_by(|a, b| a[0] == b[0]).map(row).collect::<Result<Vec<_>>>()?.concat())
}

pub struct SnpEstimator {
    pub lengths: Vec<u64>,
    /// Whether the evidence has the fields of dense runs.
    pub dense: bool,
    /// Whether it is from an alignment that was given, in which no difference is missed.
    pub aligned: bool,
}

impl Estimator for SnpEstimator {
    fn width(&self) -> usize {
        if self.dense { DENSE_WIDTH } else { WIDTH }
    }

    fn estimate(&self, fields: &[u64], row: usize, column: usize) -> Estimate {
        let tally = Tally::from_fields(fields);
        if tally.sites == 0 {
            return Estimate::without_evidence(tally);
        }
        let (distance, sites) = (tally.mismatches as f64, tally.sites as f64);
        let measure = Measure { distance, interval: [distance; 2], identity: 1.0 - distance / sites };
        let [left_out, spanned] = [4, 5].map(|field| fields.get(field).map_or(0.0, |&count| count as f64));
        let coverage =
            |sites: f64| [row, column].map(|each| (sites / self.lengths[each] as f64).clamp(0.0, 1.0));
        let estimate = Estimate::new(tally, measure, coverage(sites), LOW_COVERAGE);
        let is_distant = !self.aligned && distance + left_out > COMPLETE * sites;
        // The count does not speak for the stretches whose substitutions were left out.
        Estimate {
            caveat: estimate.caveat.or(is_distant.then_some(Caveat::OutOfRange)),
            coverage: coverage(sites - spanned),
            ..estimate
        }
    }
}
