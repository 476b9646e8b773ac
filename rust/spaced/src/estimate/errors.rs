//! Taking the errors of reads out of a distance.

use libm::{hypot, sqrt};
use pyspam_pairs::{Measure, Model, Noise, Shares};

/// 95% of a normal distribution lies within this many standard deviations.
const Z: f64 = 1.96;

/// As [`Model::measure`], for shares of mismatches that include the two samples' noise.
pub fn measure(model: Model, shares: Shares, sites: f64, [first, second]: [Noise; 2]) -> Measure {
    if first == Noise::default() && second == Noise::default() {
        return model.measure(shares, sites);
    }
    // An assembly knows its repeats and leaves them out. Only between two skims do their copies meet as often
    // as within one, so that their excess comes off too.
    let (errors, excess) = (first.errors + second.errors, sqrt(first.excess * second.excess));
    let noise = (errors + excess).min(0.5);
    let doubt = Z * hypot(hypot(first.spread, second.spread), (first.excess + second.excess) / 4.0);
    // An error may also undo a true difference, or fall on one.
    let corrected = |share: f64, part: f64| ((share - part * noise) / (1.0 - 4.0 / 3.0 * noise)).max(0.0);
    let (seen, raw) = (shares.total(), Model::Raw.measure(shares, sites));
    let share = corrected(seen, 1.0);
    let kind = if share > 0.0 { (corrected(shares.transversions, 2.0 / 3.0) / share).min(1.0) } else { 0.5 };
    let distance = |share: f64| model.distance(Shares::split(share, kind));
    if distance(share).is_nan() {
        return Measure::UNKNOWN;
    }
    let low = distance(corrected(seen - hypot(seen - raw.interval[0], doubt), 1.0));
    let high = distance(corrected(seen.max(noise) + hypot(raw.interval[1] - seen, doubt), 1.0));
    let interval = [low, if high.is_nan() { f64::INFINITY } else { high }];
    Measure { distance: distance(share), interval, identity: 1.0 - share }
}
