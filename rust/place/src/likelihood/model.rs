//! Kimura's two-parameter model with four gamma rates, on 16 columns at a time.
//!
//! Only sums, products and quotients in a fixed order are used, so every instruction set gives the same bits.

use pyspam_seq::AMBIGUOUS;

pub const WIDTH: usize = 16;
/// The ratio of the transition rate to each transversion rate.
pub const KAPPA: f32 = 3.0;
/// The means of four equal parts of a gamma distribution with shape 0.5.
pub const RATES: [f32; 4] = [0.033_388, 0.251_916, 0.820_268, 2.894_428];
/// Added to rescaled likelihoods, so that their products stay far from the slow subnormal numbers.
const FLOOR: f32 = 1e-14;

pub type Lanes = [f32; WIDTH];

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f32) -> Lanes {
    let mut lanes = [0.0; WIDTH];
    for (index, lane) in lanes.iter_mut().enumerate() {
        *lane = value(index);
    }
    lanes
}

/// For each rate, the probabilities of no change, a transition, and each of the two transversions.
#[derive(Clone, Copy)]
pub struct Change([[f32; 3]; 4]);

impl Change {
    /// Not inlined, since it is then compiled to a few short vectors whatever the caller looks like.
    #[inline(never)]
    pub fn over(length: f64) -> Self {
        const DECAYS: [f32; 8] = {
            let ([a, b, c, d], slow, fast) =
                (RATES, 4.0 / (KAPPA + 2.0), 2.0 * (KAPPA + 1.0) / (KAPPA + 2.0));
            [a * slow, b * slow, c * slow, d * slow, a * fast, b * fast, c * fast, d * fast]
        };
        // One minus each decay: a short series for a 32nd of the exponent, then doubled back up.
        let mut gone = DECAYS.map(|decay| decay * length as f32 / 32.0);
        for x in &mut gone {
            let y = if *x < 0.5 { *x } else { 0.5 };
            *x = y * (1.0 - y * (0.5 - y * (1.0 / 6.0 - y * (1.0 / 24.0 - y * (1.0 / 120.0)))));
        }
        for _ in 0..5 {
            gone = gone.map(|x| x * (2.0 - x));
        }
        Self(std::array::from_fn(|rate| {
            let (transversion, both) = (gone[rate] / 4.0, gone[rate + 4] / 2.0);
            [1.0 - transversion - both, both - transversion, transversion]
        }))
    }
}

/// The likelihood of part of the tree by rate, then by the state of one node, up to a factor for each column.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Partial([[Lanes; 4]; 4]);

impl Partial {
    pub const UNKNOWN: Self = Self([[[1.0; WIDTH]; 4]; 4]);

    #[inline(always)]
    pub fn set_tip(&mut self, codes: [u8; WIDTH]) {
        for state in 0..4 {
            let possible =
                lanes(|lane| if codes[lane] == state as u8 || codes[lane] == AMBIGUOUS { 1.0 } else { 0.0 });
            (0..4).for_each(|rate| self.0[rate][state] = possible);
        }
    }

    #[inline(always)]
    fn moved(&self, rate: usize, change: &Change) -> [Lanes; 4] {
        let ([same, transition, transversion], from) = (change.0[rate], &self.0[rate]);
        let mut to = [[0.0; WIDTH]; 4];
        for kind in 0..2 {
            let across = lanes(|lane| transversion * (from[1 - kind][lane] + from[3 - kind][lane]));
            to[kind] =
                lanes(|lane| same * from[kind][lane] + transition * from[kind + 2][lane] + across[lane]);
            to[kind + 2] =
                lanes(|lane| same * from[kind + 2][lane] + transition * from[kind][lane] + across[lane]);
        }
        to
    }

    /// The two parts seen from the point where their edges meet, and its sum over rates and states.
    #[inline(always)]
    fn meet(sides: [(&Self, &Change); 2]) -> (Self, Lanes) {
        let (mut met, mut sum) = (Self::UNKNOWN, [0.0; WIDTH]);
        for rate in 0..4 {
            let (a, b) = (sides[0].0.moved(rate, sides[0].1), sides[1].0.moved(rate, sides[1].1));
            for state in 0..4 {
                met.0[rate][state] = lanes(|lane| a[state][lane] * b[state][lane]);
                sum = lanes(|lane| sum[lane] + met.0[rate][state][lane]);
            }
        }
        (met, sum)
    }

    /// Becomes the two parts together, rescaled to sum to 1. Returns the factor that was taken out.
    #[inline(always)]
    pub fn set_joined(&mut self, sides: [(&Self, &Change); 2]) -> Lanes {
        let (met, sum) = Self::meet(sides);
        let inverse = lanes(|lane| 1.0 / sum[lane]);
        for rate in 0..4 {
            for state in 0..4 {
                self.0[rate][state] = lanes(|lane| met.0[rate][state][lane] * inverse[lane] + FLOOR);
            }
        }
        sum
    }

    /// For a read attached where the two parts meet, and each pendant: the probability of its base, which is
    /// state 0, given the references. The unknown factors cancel.
    #[inline(always)]
    pub fn read_probabilities<const N: usize>(
        sides: [(&Self, &Change); 2],
        pendants: &[Change; N],
    ) -> [Lanes; N] {
        let (met, sum) = Self::meet(sides);
        let (inverse, mut found) = (lanes(|lane| 1.0 / sum[lane]), [[0.0; WIDTH]; N]);
        for (found, pendant) in found.iter_mut().zip(pendants) {
            for (states, [same, transition, transversion]) in met.0.iter().zip(pendant.0) {
                *found = lanes(|lane| {
                    found[lane]
                        + same * states[0][lane]
                        + transition * states[2][lane]
                        + transversion * (states[1][lane] + states[3][lane])
                });
            }
            *found = lanes(|lane| found[lane] * inverse[lane]);
        }
        found
    }
}

/// Adds `counts` times the logarithm of `values`, which are positive.
#[inline(always)]
pub fn add_logs(sums: &mut [f64; WIDTH], values: &Lanes, counts: &Lanes) {
    const ROOT_HALF: u32 = 0x3f35_04f3;
    for lane in 0..WIDTH {
        // Split into a power of two and a factor near 1, for which the series converges fast.
        let exponent = (values[lane].to_bits().wrapping_sub(ROOT_HALF) as i32) >> 23;
        let factor = f32::from_bits(values[lane].to_bits().wrapping_sub((exponent << 23) as u32));
        let z = (factor - 1.0) / (factor + 1.0);
        let series = z * (2.0 + z * z * (2.0 / 3.0 + z * z * (0.4 + z * z * (2.0 / 7.0))));
        sums[lane] += f64::from(counts[lane] * (exponent as f32 * std::f32::consts::LN_2 + series));
    }
}

#[inline(always)]
pub fn total(mut sums: [f64; WIDTH]) -> f64 {
    for half in [8, 4, 2, 1] {
        (0..half).for_each(|lane| sums[lane] += sums[lane + half]);
    }
    sums[0]
}
