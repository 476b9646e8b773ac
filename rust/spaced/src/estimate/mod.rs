//! From a pair's sums to its distance: the paper's estimator, or the calibrated one.

mod chance;
mod errors;
mod fit;
mod overlap;

use pyspam_pairs::{Caveat, Estimate, Estimator, Measure, Model, Noise, Shares, Tally};

pub use self::chance::filter_separates;
use self::fit::Filter;
use self::overlap::Overlap;
use crate::Settings;
use crate::weights::{UNIT, Weights};

/// Bacteria of different phyla still reach about this much, through their ribosomal and other core genes.
const LOW_COVERAGE: f64 = 0.01;
/// Where all matches stand for this many times the windows that their weights do, and mismatches vary this much more
/// than a binomial does, some weight has likely gone to old copies of repeats.
/// Young copies leave the variance as it is.
const REPEAT_RICH: f64 = 1.12;
const UNEVEN: f64 = 1.5;
/// Distant genomes share little but their ribosomal operons, and old copies would not raise their distance anyway.
const CLOSE: f64 = 0.1;
/// Among the few windows of an organelle, one region with many indels can look the same.
const MANY_MATCHES: u64 = 50_000;
/// From this share of mismatches on, the fast stretches of a genome whose rates vary lie past the cap on the weights.
const LEVELLING: f64 = 0.075;
/// With fewer matches, a pair that is so far apart rests on a few conserved stretches.
const FEW_MATCHES: u64 = 1_000;
/// Unless they are as many as one rate over this share of a genome would give.
const EXPLAINED: f64 = 0.8;

/// What the estimators need to know of a genome.
#[derive(Debug, Clone, Copy)]
pub struct Profile {
    /// On all [`Settings::strands`], sampled or not.
    pub windows: u64,
    /// Sampled windows that were skipped as repeats.
    pub skipped: u64,
    pub gc_share: f64,
    /// The share of its words that it has just twice, as in an inverted repeat.
    pub twice: f64,
    pub noise: Noise,
}

pub struct SpacedEstimator {
    settings: Settings,
    model: Model,
    profiles: Vec<Profile>,
    separates: bool,
    overlap: Overlap,
    weights: Option<Weights>,
    first_format: bool,
}

/// What either estimator makes of the sums.
struct Rate {
    shares: Shares,
    /// The sampled windows that are related, found or not.
    related: f64,
    /// How many matches it takes to tell as much as one would if all were independent.
    redundancy: f64,
    caveat: Option<Caveat>,
}

impl SpacedEstimator {
    pub fn new(settings: Settings, model: Model, profiles: Vec<Profile>) -> Self {
        let (separates, overlap) = (filter_separates(&settings), Overlap::new(&settings.pattern));
        let weights = settings.calibrated.then(|| Weights::new(&settings.pattern));
        Self { settings, model, profiles, separates, overlap, weights, first_format: false }
    }

    /// For the sums in parts of format version 1, which have other weights, also for repeats.
    pub fn for_first_format(self) -> Self {
        let weights = self.settings.calibrated.then(|| Weights::of_first_format(&self.settings.pattern));
        Self { weights, first_format: true, ..self }
    }

    /// A homologous window is found if all its match positions agree.
    fn found(&self, share: f64) -> f64 {
        libm::pow(1.0 - share, self.settings.pattern.weight() as f64)
    }

    fn overlap(&self, share: f64) -> f64 {
        self.overlap.ratio(share) / f64::from(self.settings.scaled)
    }

    /// Where rates vary along the genome, mismatches vary more than a binomial would, and so does their mean.
    fn plain(&self, tally: &Tally, squares: u64) -> Rate {
        let (matches, share) = (tally.matches as f64, Model::Raw.distance(tally.shares()));
        let mean = tally.mismatches as f64 / matches;
        let dispersion = ((squares as f64 / matches - mean * mean) / (mean * (1.0 - share))).max(1.0);
        let redundancy = dispersion * (1.0 + self.overlap(share));
        Rate { shares: tally.shares(), related: matches / self.found(share), redundancy, caveat: None }
    }

    fn calibrated(
        &self,
        weights: &Weights,
        tally: &Tally,
        sums: &[u64],
        [a, b]: [Profile; 2],
    ) -> Option<Rate> {
        let gc_share = (a.gc_share + b.gc_share) / 2.0;
        let (sites, total) = (self.settings.pattern.dont_care(), sums[0] as f64);
        let (mean, square) = (sums[1] as f64 / total, sums[2] as f64 / total);
        let filter = Filter { weights, sites, threshold: self.settings.threshold.into(), gc_share };
        let fit = filter.fit(mean, tally.transversions as f64 / tally.mismatches as f64)?;
        // The variance of a weighted mean also grows with the weights of the matches that make that variance.
        let typical_weight =
            |square: f64| f64::from(weights.weights[((square / mean).round() as usize).min(weights.near)]);
        let heavier = typical_weight(square) / typical_weight(fit.variance + mean * mean);
        let dispersion = (heavier * (square - mean * mean) / fit.variance).max(1.0);
        let share = fit.shares.total();
        // Repeats are related too, and only the plain count has them. But they add nothing to the precision.
        let with_weight = fit.passing * total / UNIT / fit.mean_weight;
        // Overlapping windows have like weights, so they share the noise of those.
        let weighting = if self.first_format { 1.0 } else { fit.weighting };
        let unused = if self.first_format { 1.0 } else { (tally.matches as f64 / with_weight).max(1.0) };
        let counted = tally.matches as f64 / self.found(Model::Raw.distance(tally.shares()));
        let weighted = total / UNIT / fit.mean_weight / self.found(share);
        let (unevenness, matches) = (
            (square - mean * mean) / fit.variance,
            tally.matches.saturating_mul(self.settings.scaled.into()),
        );
        let is_rich = counted.min(tally.matches as f64 / self.found(share))
            > (REPEAT_RICH + a.twice.min(b.twice)) * total / UNIT;
        let doubts = [
            (Caveat::Repeats, is_rich && unevenness > UNEVEN && share < CLOSE && matches >= MANY_MATCHES),
            (Caveat::Levelled, share > LEVELLING && unevenness > UNEVEN && matches >= FEW_MATCHES),
            (Caveat::FewMatches, share > LEVELLING && matches < FEW_MATCHES),
        ];
        Some(Rate {
            shares: fit.shares,
            related: if self.first_format { weighted } else { weighted.max(counted) },
            redundancy: unused * dispersion * (fit.loss + weighting * fit.passing * self.overlap(share)),
            caveat: doubts.into_iter().find_map(|(caveat, holds)| holds.then_some(caveat)),
        })
    }
}

impl Estimator for SpacedEstimator {
    fn width(&self) -> usize {
        self.settings.width()
    }

    fn estimate(&self, fields: &[u64], row: usize, column: usize) -> Estimate {
        let (sites, scaled) = (self.settings.pattern.dont_care() as u64, u64::from(self.settings.scaled));
        let tally = Tally::from_fields(&[fields[0], fields[0].saturating_mul(sites), fields[1], fields[2]]);
        let profiles = [self.profiles[row], self.profiles[column]];
        let used = profiles.map(|each| each.windows.saturating_sub(each.skipped.saturating_mul(scaled)));
        let gc_shares = profiles.map(|each| each.gc_share);
        let counted = tally.matches > 0 && (self.weights.is_none() || fields[3] > 0);
        if !counted || self.separates && chance::explains(&tally, used, gc_shares, &self.settings) {
            return Estimate::without_evidence(tally);
        }
        let rate = match &self.weights {
            Some(weights) => self.calibrated(weights, &tally, &fields[3..], profiles),
            None => Some(self.plain(&tally, fields[3])),
        };
        let Some(Rate { shares, related, redundancy, caveat }) = rate else {
            return Estimate::new(tally, Measure::UNKNOWN, [0.0; 2], LOW_COVERAGE);
        };
        let coverage = profiles.map(|each| (related * scaled as f64 / each.windows as f64).min(1.0));
        let estimate = Estimate::new(
            tally,
            errors::measure(
                self.model,
                shares,
                tally.sites as f64 / redundancy,
                profiles.map(|each| each.noise),
            ),
            coverage,
            LOW_COVERAGE,
        );
        // In a skim, a window that was read twice counts as a repeat.
        let assembled = profiles.iter().all(|each| each.noise.errors == 0.0);
        let applies = |caveat: &Caveat| match caveat {
            Caveat::Repeats => assembled,
            Caveat::FewMatches => coverage[0].max(coverage[1]) < EXPLAINED,
            _ => true,
        };
        Estimate { caveat: estimate.caveat.or(caveat.filter(applies)), ..estimate }
    }
}
