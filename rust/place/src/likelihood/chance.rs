//! Whether an alignment is better than chance would give (Karlin and Altschul 1990).

use pyspam_dna::AMBIGUOUS;

use super::align::{MATCH, TRANSITION, TRANSVERSION};
use super::tuning::Aligning;

/// The best alignment of a read to any candidate.
#[derive(Default, Clone, Copy)]
pub struct Best {
    pub score: i16,
    /// How often each base occurs in the aligned part of the read, and of the reference.
    bases: [[u32; 4]; 2],
}

impl Best {
    /// `pairs` are the read's codes with those that face them.
    pub fn new(score: i16, pairs: impl Iterator<Item = (u8, u8)>) -> Self {
        let mut bases = [[1; 4]; 2];
        for (own, other) in pairs.filter(|(own, other)| *own.max(other) < AMBIGUOUS) {
            bases[0][usize::from(own)] += 1;
            bases[1][usize::from(other)] += 1;
        }
        Self { score, bases }
    }

    /// Each point of the score makes a chance alignment rarer by the exponential of this. It is less between
    /// sequences that are rich in the same bases, and 0 if those gain points on average.
    fn lambda(&self) -> f64 {
        let pairs = |change: usize| {
            (0..4).map(|base| self.bases[0][base] * self.bases[1][base ^ change]).sum::<u32>()
        };
        let kinds = [(MATCH, pairs(0)), (TRANSITION, pairs(2)), (TRANSVERSION, pairs(1) + pairs(3))];
        // The root above 1 of the moment generating function less 1, as a polynomial in the exponential.
        let excess = |x: f64| {
            let power = |score: i8| (0..score - TRANSVERSION).fold(1.0, |power, _| power * x);
            kinds.iter().map(|&(score, count)| f64::from(count) * (power(score) - power(0))).sum::<f64>()
        };
        let halve = |(low, high): (f64, f64), _| {
            let middle = (low + high) / 2.0;
            if excess(middle) > 0.0 { (low, middle) } else { (middle, high) }
        };
        libm::log((0..10).fold((1.0, 2.0), halve).0)
    }

    /// Every base of the read may have been tried on every base of the references. A read too short to beat
    /// those odds passes if it is nearly a copy.
    pub fn convinces(&self, read_bases: usize, reference_bases: usize, tuning: &Aligning) -> bool {
        let (score, trials) = (f64::from(self.score), read_bases as f64 * reference_bases as f64);
        (self.lambda() - tuning.gap_allowance) * score >= libm::log(trials) + tuning.log_odds
            || score >= tuning.near_copy * f64::from(MATCH) * read_bases as f64
    }
}
