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
const TRIALS: usize = 4000;
const EACH: usize = 24;
/// What a trial may find: the reference itself; all others; or only those with at most this share of its words.
const KINDS: [Option<f64>; 6] = [None, Some(1.0), Some(1.0), Some(1.0), Some(0.8), Some(0.55)];
/// One trial in so many has up to this rate of errors.
const NOISY: (usize, f64) = (5, 0.13);
/// The weight of a trial whose reference has no name at the rank.
const NAMELESS: f64 = 0.15;
/// Where the references say little, a clear vote of close ones is believed. This weighs as much as a few trials.
const PRIOR: Signs = [0.5, 3.0, -1.0, -1.5, 0.5, 0.3, 0.0, 0.0];
const PRIOR_WEIGHT: f64 = 1.0;

#[derive(Clone, Copy)]
struct Trial {
    rank: usize,
    signs: Signs,
    /// `None` if the reference has no name at this rank. That counts in part as wrong: it may be of a taxon without one.
    is_right: Option<bool>,
}

pub struct Model(pub Signs);

impl Model {
    pub fn chance(&self, signs: &Signs) -> f64 {
        1.0 / (1.0 + exp(-self.0.iter().zip(signs).map(|(weight, sign)| weight * sign).sum::<f64>()))
    }

    /// By Newton's method.
    fn fitted(trials: &[Trial]) -> Self {
        let unnamed = trials.iter().filter(|trial| trial.is_right.is_none()).count() as f64;
        let unnamed = NAMELESS * ((trials.len() as f64 - unnamed) / unnamed).min(1.0);
        let mut model = Self(PRIOR);
        for _ in 0..30 {
            // The matrix of second derivatives, with the gradient as its last column.
            let mut rows = [[0.0; SIGNS + 1]; SIGNS];
            for (at, row) in rows.iter_mut().enumerate() {
                (row[at], row[SIGNS]) = (PRIOR_WEIGHT, PRIOR_WEIGHT * (PRIOR[at] - model.0[at]));
            }
            for Trial { signs, is_right, .. } in trials {
                let (chance, weight) = (model.chance(signs), if is_right.is_some() { 1.0 } else { unnamed });
                for (row, sign) in rows.iter_mut().zip(signs) {
                    row.iter_mut()
                        .zip(signs)
                        .for_each(|(cell, other)| *cell += weight * chance * (1.0 - chance) * sign * other);
                    row[SIGNS] += weight * (f64::from(*is_right == Some(true)) - chance) * sign;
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

/// One for each rank at which the vote gives a name.
fn trial(library: &Library, taxa: &Taxa, searcher: &mut Searcher, number: usize) -> Vec<Trial> {
    let (mut rng, mut read) = (Pcg64::seed_from_u64(number as u64), Vec::new());
    let label = rng.random_range(0..library.labels.len());
    let [own, reference] = library.labels[label];
    library.unpack(library.pieces.partition_point(|piece| piece[2] as usize <= label), &mut read);
    // Most reads of a long gene are pieces of it.
    let length = rng.random_range(50..if read.len() > 500 { 500 } else { 1000 });
    if length < read.len() && rng.random_range(0..5) > 0 {
        read = read[rng.random_range(0..=read.len() - length)..][..length].to_vec();
    }
    let errors = if number.is_multiple_of(NOISY.0) { rng.random::<f64>() * NOISY.1 } else { 0.0 };
    for at in (0..read.len()).rev().filter(|_| errors > 0.0) {
        // As in long reads, four errors in seven are indels.
        match (rng.random::<f64>() < errors).then(|| rng.random_range(0..7)) {
            Some(0 | 4) => drop(read.remove(at)),
            Some(5 | 6) => read.insert(at, rng.random_range(0..4)),
            change => read[at] ^= change.unwrap_or(0),
        }
    }
    let hidden = KINDS[number % KINDS.len()].map(|above| Hidden { reference, above });
    let Some(found) = searcher.search(&read, hidden) else { return Vec::new() };
    let votes = taxa.votes(library, &found, hidden.map(|_| reference)).into_iter().enumerate();
    let judged = votes.filter(|(_, vote)| taxa.is_named(vote.taxon)).map(|(rank, vote)| {
        let truth = taxa.at(own, rank).filter(|&truth| taxa.is_named(truth));
        Trial { rank, signs: vote.signs, is_right: truth.map(|truth| truth == vote.taxon) }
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
    let of_rank = |rank| trials.iter().filter(|each| each.rank == rank).copied().collect::<Vec<_>>();
    Ok((0..taxa.ranks()).into_par_iter().map(|rank| Model::fitted(&of_rank(rank))).collect())
}
