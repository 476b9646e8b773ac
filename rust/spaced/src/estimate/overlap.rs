//! How much the overlap of windows adds to the variance of their mean number of mismatches.
//!
//! Take a window that was found, and another that is shifted against it so that they have `o` match positions
//! and `c` don't-care positions in common, while `a` and `b` don't-care positions of either lie on match
//! positions of the other. With mismatches at a share `p = 1 - q`, the second is found with probability
//! `q^(weight - o)`, and then the product of their deviations has the mean `c p q + a b p²`.

use crate::Pattern;

pub struct Overlap {
    /// The sums of `c` and of `a b` over all shifts, by `o`, and over the don't-care positions.
    sums: Vec<[f64; 2]>,
}

impl Overlap {
    pub fn new(pattern: &Pattern) -> Self {
        let length = pattern.length();
        let own: Vec<bool> = (0..length).map(|offset| pattern.offsets().contains(&offset)).collect();
        let mirrored: Vec<bool> = own.iter().rev().copied().collect();
        let mut sums = vec![[0.0; 2]; pattern.weight() + 1];
        let mut add = |first: &[bool], second: &[bool]| {
            let mut counts = [[0_usize; 2]; 2];
            first.iter().zip(second).for_each(|(a, b)| counts[usize::from(*a)][usize::from(*b)] += 1);
            let [[shared, a], [b, matching]] = counts;
            for (sum, term) in sums[matching].iter_mut().zip([shared, a * b]) {
                *sum += term as f64 / pattern.dont_care() as f64;
            }
        };
        let others = if pattern.is_symmetric() { vec![&own] } else { vec![&own, &mirrored] };
        for other in others {
            (usize::from(*other == own)..length).for_each(|shift| add(&own[shift..], other));
            (1..length).for_each(|shift| add(&own, &other[shift..]));
        }
        Self { sums }
    }

    /// The variance that comes from overlap, over that of independent windows.
    pub fn ratio(&self, share: f64) -> f64 {
        let same = 1.0 - share;
        self.sums
            .iter()
            .fold(0.0, |sum, [shared, hidden]| sum * same + shared + hidden * share / same.max(1e-9))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_mismatches_a_site_counts_once_for_each_window_that_it_is_in() {
        for (pattern, windows) in [("1100010100011", 7.0), ("11010000001", 14.0)] {
            assert!((1.0 + Overlap::new(&pattern.parse().unwrap()).ratio(0.0) - windows).abs() < 1e-12);
        }
    }
}
