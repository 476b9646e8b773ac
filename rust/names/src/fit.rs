//! How often a vote with given signs is right in this database: a logistic model for each rank, from naming the
//! references as if they were reads.

use libm::exp;
use pyspam_runtime::{Control, Result};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::library::Library;
use crate::search::{Hidden, Searcher};
use crate::vote::{SIGNS, Signs, Taxa};

/// The trials, and how many for each reference at most.
const TRIALS: usize = 2400;
const EACH: usize = 24;
/// What a trial may find: the reference itself; all others; or only those with at most this share of its words.
const KINDS: [Option<f64>; 6] = [None, Some(1.0), Some(1.0), Some(1.0), Some(0.8), Some(0.55)];
/// One trial in so many has up to this rate of errors.
const NOISY: (usize, f64) = (5, 0.13);
/// Where the references say little, a clear vote of close ones is believed. This weighs as much as a few trials.
const PRIOR: Signs = [0.5, 3.0, -1.0, -1.5, 0.5, 0.3, 0.0, 0.0];
const PRIOR_WEIGHT: f64 = 1.0;

pub struct Model(pub Signs);

impl Model {
    pub fn chance(&self, signs: &Signs) -> f64 {
        1.0 / (1.0 + exp(-self.0.iter().zip(signs).map(|(weight, sign)| weight * sign).sum::<f64>()))
    }

    /// By Newton's method.
    fn fitted(trials: &[(Signs, bool)]) -> Self {
        let mut model = Self(PRIOR);
        for _ in 0..30 {
            // The matrix of second derivatives, with the gradient as its last column.
            let mut rows = [[0.0; SIGNS + 1]; SIGNS];
            for (at, row) in rows.iter_mut().enumerate() {
                (row[at], row[SIGNS]) = (PRIOR_WEIGHT, PRIOR_WEIGHT * (PRIOR[at] - model.0[at]));
            }
            for (signs, is_right) in trials {
                let chance = model.chance(signs);
                for (row, sign) in rows.iter_mut().zip(signs) {
                    row.iter_mut()
                        .zip(signs)
                        .for_each(|(cell, other)| *cell += chance * (1.0 - chance) * sign * other);
                    row[SIGNS] += (f64::from(*is_right) - chance) * sign;
                }
            }
            for at in 0..SIGNS {
                let pivot = rows[at].map(|cell| cell / rows[at][at]);
                rows = rows.map(|row| std::array::from_fn(|column| row[column] - row[at] * pivot[column]));
                rows[at] = pivot;
            }
            let size = rows.iter().map(|row| row[SIGNS].abs()).fold(0.0, f64::max);
            model.0.iter_mut().zip(rows).for_each(|(weight, row)| *weight += row[SIGNS] / size.max(1.0));
            if size < 1e-4 {
                break;
            }
        }
        model
    }
}

/// For each rank at which the reference has a name and a vote gives one: the signs, and whether they agree.
fn trial(
    library: &Library,
    taxa: &Taxa,
    searcher: &mut Searcher,
    number: usize,
) -> Vec<(usize, (Signs, bool))> {
    let (mut rng, mut read) = (Pcg64::seed_from_u64(number as u64), Vec::new());
    let label = rng.random_range(0..library.labels.len());
    let [own, reference] = library.labels[label];
    library.unpack(library.pieces.partition_point(|piece| piece[2] as usize <= label), &mut read);
    // Most reads of a long gene are pieces of it.
    let length = rng.random_range(100..if read.len() > 500 { 500 } else { 1000 });
    if length < read.len() && rng.random_range(0..5) > 0 {
        read = read[rng.random_range(0..=read.len() - length)..][..length].to_vec();
    }
    let errors = if number.is_multiple_of(NOISY.0) { rng.random::<f64>() * NOISY.1 } else { 0.0 };
    for code in read.iter_mut().filter(|_| errors > 0.0) {
        *code ^= if rng.random::<f64>() < errors { rng.random_range(1..4) } else { 0 };
    }
    let hidden = KINDS[number % KINDS.len()].map(|above| Hidden { reference, above });
    let Some(found) = searcher.search(&read, hidden) else { return Vec::new() };
    let votes = taxa.votes(library, &found, hidden.map(|_| reference)).into_iter().enumerate();
    let judged = votes.filter_map(|(rank, vote)| {
        let truth = taxa.at(own, rank).filter(|&truth| taxa.is_named(truth) && taxa.is_named(vote.taxon))?;
        Some((rank, (vote.signs, vote.taxon == truth)))
    });
    judged.collect()
}

pub fn models(library: &Library, taxa: &Taxa, control: &Control) -> Result<Vec<Model>> {
    let count = TRIALS.min(EACH * library.labels.len());
    control.begin(count as u64);
    let run =
        |searcher: &mut Searcher, number| control.advance(1).map(|()| trial(library, taxa, searcher, number));
    let trials =
        (0..count).into_par_iter().with_min_len(64).map_init(|| Searcher::new(library, control.simd()), run);
    let trials = trials.collect::<Result<Vec<_>>>()?.concat();
    let of_rank = |rank| trials.iter().filter(|each| each.0 == rank).map(|each| each.1).collect::<Vec<_>>();
    Ok((0..taxa.ranks()).into_par_iter().map(|rank| Model::fitted(&of_rank(rank))).collect())
}
