//! From a pair's integers to its distance. docs/how/chained.md derives it.

use libm::{exp, pow, sqrt};
use pyspam_pairs::{Caveat, Estimate, Estimator, Measure, Model, Shares, Tally, log_det};

use crate::constants::{HIDDEN, LEAST_FOUND, LONE, SCORED, SHAPE};
use crate::tally::{ALIGNED, INDEPENDENT, ISLANDS, JUDGED, KINDS, WIDTH};

const LOW_COVERAGE: f64 = 0.01;
/// The part of a skim's errors by which their estimate may be off.
const ERROR_OF_ERRORS: f64 = 0.25;

pub struct ChainEstimator {
    /// `None` for LogDet.
    pub model: Option<Model>,
    pub lengths: Vec<u64>,
    /// The sequencing errors a base that are left in each sample.
    pub errors: Vec<f64>,
}

/// LogDet over both strands, scaled to substitutions a site for any composition as by Tamura and Kumar (2002).
fn scaled_log_det(kinds: &[u64]) -> f64 {
    let count = |a: usize, b: usize| kinds[if a < 2 { 4 * a + b } else { 4 * (3 - a) + 3 - b }].min(1 << 56);
    let all: u64 = (0..8).map(|kind| count(kind / 4, kind % 4)).sum();
    let strong: u64 = (0..4).map(|other| count(1, other) + count(other, 1)).sum();
    let gc = strong as f64 / (2 * all) as f64;
    let chance = (gc * gc + (1.0 - gc) * (1.0 - gc)) / 2.0;
    log_det(std::array::from_fn(|a| std::array::from_fn(|b| count(a, b)))) * (1.0 - chance) / 0.75
}

impl ChainEstimator {
    /// Of the sites that were aligned.
    fn found(&self, tally: &Tally, fields: &[u64]) -> Measure {
        let sites = fields[INDEPENDENT].max(1) as f64;
        let (model, shares) = (self.model.unwrap_or(Model::Kimura), tally.shares());
        let mut measure = model.measure(shares, sites);
        let more =
            1.0 + HIDDEN * tally.matches.saturating_sub(1) as f64 / fields[ALIGNED].max(tally.sites) as f64;
        let most =
            Shares { transitions: more * shares.transitions, transversions: more * shares.transversions };
        measure.interval[1] = measure.interval[1].max(model.measure(most, sites).interval[1]);
        if self.model.is_some() || measure.distance == 0.0 {
            return measure;
        }
        let distance = scaled_log_det(&fields[KINDS..]);
        Measure {
            distance,
            interval: measure.interval.map(|end| end * distance / measure.distance),
            ..measure
        }
    }

    /// With the stretches that were too far gone to be found.
    fn whole(&self, found: Measure, fields: &[u64]) -> Measure {
        let (judged, islands) = (fields[JUDGED] as f64, fields[ISLANDS].min(fields[JUDGED]) as f64);
        if islands == 0.0 || self.model == Some(Model::Raw) {
            return found;
        }
        let share = (1.0 - islands / judged).max(LEAST_FOUND);
        let distance = found.distance * pow(share, -1.0 / SHAPE);
        // The share is as certain as if counted in stretches of an island's length.
        let doubt = 1.96 / SHAPE * sqrt((1.0 - share) / share * LONE as f64 / judged);
        let reach = found.interval.map(|end| libm::hypot(libm::log(end / found.distance), doubt));
        Measure { distance, interval: [distance * exp(-reach[0]), distance * exp(reach[1])], ..found }
    }

    fn without_errors(&self, measure: Measure, errors: f64) -> Measure {
        if errors == 0.0 || measure.distance.is_nan() {
            return measure;
        }
        let added =
            self.model.unwrap_or(Model::JukesCantor).distance(Shares::split(errors.min(0.5), 2.0 / 3.0));
        let less = |distance: f64, part: f64| (distance - added * (1.0 + part * ERROR_OF_ERRORS)).max(0.0);
        Measure {
            distance: less(measure.distance, 0.0),
            interval: [less(measure.interval[0], 1.0), less(measure.interval[1], -1.0)],
            identity: (measure.identity + errors).min(1.0),
        }
    }
}

impl Estimator for ChainEstimator {
    fn width(&self) -> usize {
        WIDTH
    }

    fn estimate(&self, fields: &[u64], row: usize, column: usize) -> Estimate {
        let tally = Tally::from_fields(fields);
        if tally.sites == 0 {
            return Estimate::without_evidence(tally);
        }
        let measure = self.whole(self.found(&tally, fields), fields);
        let measure = self.without_errors(measure, self.errors[row] + self.errors[column]);
        let coverage =
            [row, column].map(|each| (fields[ALIGNED] as f64 / self.lengths[each] as f64).min(1.0));
        let estimate = Estimate::new(tally, measure, coverage, LOW_COVERAGE);
        let is_beyond = tally.shares().total() > SCORED[1] && coverage[0].max(coverage[1]) < 0.9
            || (fields[JUDGED].saturating_sub(fields[ISLANDS]) as f64) < LEAST_FOUND * fields[JUDGED] as f64;
        Estimate { caveat: estimate.caveat.or(is_beyond.then_some(Caveat::OutOfRange)), ..estimate }
    }
}
