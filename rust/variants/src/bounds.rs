//! Nearly a lower bound for each pair's SNPs: those that it has through a third sample, a *pivot*.

use std::cmp::Reverse;

use pyspam_runtime::{Control, Result};
use pyspam_snp::{Dense, Marked, is_skim, merged};
use rayon::prelude::*;

use crate::{Call, Caller, Counts, Sites, without};

/// A pivot serves the samples that have this share aligned to it, and those with this much less are strangers to them.
const SERVED: f64 = 0.6;
const STRANGER: f64 = 0.05;
/// With dense runs over this share of the pivot, a pair is not sound.
const MOSTLY_DENSE: f64 = 0.6;
/// A pair's own alignment may differ this near to an indel, a repeat, a contig's end or a knot of three SNPs.
const DOUBT: u32 = 24;
/// Those places hold at most so many false SNPs, and a fiftieth of all.
const MISALIGNED: u32 = 200;

/// Is no bound, but says that the pair is not sound.
pub const UNSOUND: u32 = u32::MAX;

/// The highest bound that a pair within this count is taken to have.
pub fn allowed(count: f64) -> u32 {
    if count.is_finite() {
        ((count + 4.0 + (count / 10.0).min(30.0)) as u32).min(UNSOUND - 1)
    } else {
        UNSOUND
    }
}

/// For each two samples.
pub struct Bounds {
    samples: usize,
    values: Vec<u32>,
}

fn trim(call: &mut Call) {
    let inner = call.known.iter().map(|range| range.start + DOUBT..range.end.saturating_sub(DOUBT));
    let knots = call
        .snps
        .windows(3)
        .map(|three| three[0] >> 2..(three[2] >> 2) + 1)
        .filter(|knot| knot.len() <= DOUBT as usize);
    call.keep(without(&merged(inner.collect()), &merged(knots.collect())));
}

/// The SNPs that the pivot's gaps can hardly make part of a dense run: they are in none that is a little wider.
fn sparse(positions: &[u32], Dense { count, width }: Dense, bases: usize) -> u32 {
    let runs = |width: u32| {
        merged(
            positions
                .windows(count)
                .filter(|run| run[count - 1] - run[0] < width)
                .map(|run| run[0]..run[count - 1] + 1)
                .collect(),
        )
    };
    if runs(width).iter().map(|run| run.len()).sum::<usize>() as f64 > MOSTLY_DENSE * bases as f64 {
        return UNSOUND;
    }
    // The others of a run may also be among those that were trimmed, so only half count.
    without(
        &positions.iter().map(|&at| at..at + 1).collect::<Vec<_>>(),
        &runs(width.saturating_add(width / 2)),
    )
    .len() as u32
        / 2
}

impl Bounds {
    pub fn new(marked: &Marked, dense: Option<Dense>, control: &Control) -> Result<Self> {
        let (cohort, samples) = (&*marked.cohort, marked.cohort.samples.len());
        let size = |sample: usize| cohort.samples[sample].dna.len();
        let mut left: Vec<usize> = (0..samples).filter(|&sample| !is_skim(cohort, sample)).collect();
        let mut values = vec![UNSOUND; samples * samples];
        while left.len() > 1 {
            // The most contiguous of the middle third by size.
            left.sort_by_key(|&sample| (size(sample), &cohort.samples[sample].name));
            let middle = left[left.len() / 3..=2 * left.len() / 3].iter().copied();
            let pivot = middle
                .min_by_key(|&sample| (cohort.sizes[sample].runs, Reverse(size(sample))))
                .expect("there is one");
            let dna = &cohort.samples[pivot].dna;
            let calls = Caller::new(dna, &cohort.samples[pivot].origin, control)?.calls(
                cohort,
                &left,
                None,
                |sample| marked.masked(sample),
                control,
            )?;
            let is_served = |sample: usize, call: &Call| {
                sample == pivot || call.bases() as f64 >= SERVED * size(sample) as f64
            };
            let served: Vec<bool> =
                left.iter().zip(&calls).map(|(&sample, call)| is_served(sample, call)).collect();
            let smallest =
                left.iter().zip(&served).filter(|each| *each.1).map(|each| size(*each.0)).min().unwrap_or(0);
            // A pivot that is mostly repeats or masked tells nothing of who is a stranger.
            let is_telling = left
                .iter()
                .zip(&calls)
                .any(|(&sample, call)| sample == pivot && call.bases() as f64 >= SERVED * dna.len() as f64);
            let is_kin =
                |(_, call): &(usize, Call)| !is_telling || call.bases() as f64 >= STRANGER * smallest as f64;
            let (kin, mut calls): (Vec<usize>, Vec<Call>) =
                calls.into_iter().enumerate().filter(is_kin).unzip();
            let untrimmed = Counts::new(&Sites::new(&calls, dna.len()), dna, control)?;
            calls.par_iter_mut().for_each(trim);
            let counts = Counts::new(&Sites::new(&calls, dna.len()), dna, control)?;
            let row = |a: usize| {
                let later = (a + 1..kin.len()).filter(|&b| served[kin[a]] || served[kin[b]]);
                let bound = |b: usize| match dense {
                    Some(dense) => sparse(&calls[a].differences(&calls[b]), dense, dna.len()),
                    None => counts
                        .mismatches(a, b)
                        .max((untrimmed.mismatches(a, b) / 50 * 49).saturating_sub(MISALIGNED)),
                };
                control.check().map(|()| later.map(|b| (left[kin[b]] as u32, bound(b))).collect::<Vec<_>>())
            };
            let rows: Vec<_> = (0..kin.len()).into_par_iter().map(row).collect::<Result<_>>()?;
            for (a, row) in kin.iter().map(|&at| left[at]).zip(rows) {
                for (b, bound) in row {
                    (values[a * samples + b as usize], values[b as usize * samples + a]) = (bound, bound);
                }
            }
            left = left
                .into_iter()
                .zip(served)
                .filter(|(_, served)| !served)
                .map(|(sample, _)| sample)
                .collect();
        }
        Ok(Self { samples, values })
    }

    pub fn of(&self, a: usize, b: usize) -> u32 {
        self.values[a * self.samples + b]
    }
}
