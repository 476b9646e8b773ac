//! The minimum length of an anchor.

use libm::{exp, log1p, pow};

/// The least length that the longest chance match in a text of `length` bases stays within, except with
/// probability `significance` (Haubold et al. 2009, equation 6).
pub fn minimum_length(gc_share: f64, length: usize, significance: f64) -> usize {
    let (strong, weak) = (gc_share / 2.0, 0.5 - gc_share / 2.0);
    let absent = |size: usize| {
        let (mut words, mut sum) = (pow(2.0, size as f64), 0.0);
        for strong_bases in 0..=size {
            let word = pow(strong, strong_bases as f64) * pow(weak, (size - strong_bases) as f64);
            sum += words * word * exp(length as f64 * log1p(-word));
            words *= (size - strong_bases) as f64 / (strong_bases + 1) as f64;
        }
        sum
    };
    (1..LONGEST).find(|&size| absent(size) >= 1.0 - significance).unwrap_or(LONGEST)
}

/// Enough for a two-letter text of the largest size at the least significance.
const LONGEST: usize = 80;
