//! The substitution model, on 16 columns at a time.
//!
//! It is Felsenstein's F84, with a rate and base frequencies for each column. A state is a base's XOR with the
//! read's, so state 0 is a match and state 2 a transition.
//!
//! Only sums, products and quotients in a fixed order are used, so every instruction set gives the same bits.

use serde::{Deserialize, Serialize};

pub const WIDTH: usize = 16;
/// Added to rescaled likelihoods, so that their products stay far from the slow subnormal numbers.
const FLOOR: f32 = 1e-12;
/// No path is shorter, so that references which differ are never impossible.
const MIN_LENGTH: f64 = 1e-7;

pub type Lanes = [f32; WIDTH];
/// For each column, a bit for each state that a leaf may have.
pub type Bases = [u8; WIDTH];
/// The bits of a leaf that may have any state.
pub const ANY: u8 = 0b1111;

/// What is fitted to the references. It is the same on both strands.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Model {
    /// The share of G and C.
    pub gc: f32,
    /// With equal frequencies, the ratio of the transition rate to each transversion rate. At least 1.
    pub kappa: f32,
    /// The shape of the gamma distribution of the columns' rates.
    pub shape: f32,
}

impl Model {
    /// The frequency of each state, where the read has this base.
    #[inline(always)]
    pub fn frequencies(&self, base: u8) -> [f32; 4] {
        let own = if matches!(base, 1 | 2) { self.gc } else { 1.0 - self.gc };
        [own / 2.0, 0.5 - own / 2.0, 0.5 - own / 2.0, own / 2.0]
    }
}

#[inline(always)]
pub fn lanes(value: impl Fn(usize) -> f32) -> Lanes {
    let mut lanes = [0.0; WIDTH];
    for (index, lane) in lanes.iter_mut().enumerate() {
        *lane = value(index);
    }
    lanes
}

#[inline(always)]
pub fn states(value: impl Fn(usize, usize) -> f32) -> [Lanes; 4] {
    [
        lanes(|lane| value(0, lane)),
        lanes(|lane| value(1, lane)),
        lanes(|lane| value(2, lane)),
        lanes(|lane| value(3, lane)),
    ]
}

/// The model of a block of columns.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Sites {
    frequencies: [Lanes; 4],
    /// One over the frequency of each kind of base, the read's first.
    inverse_kinds: [Lanes; 2],
    /// How often a base is drawn anew from all four, and from all four or its own kind.
    draws: [Lanes; 2],
    pub counts: Lanes,
}

/// The chances that a base is never drawn anew, that it is but only within its kind, and that it is from all four.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Change([Lanes; 3]);

/// The likelihood of part of the tree by the state of one node, up to a factor for each column.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Partial([Lanes; 4]);

/// 1 − exp(−x), to about a part in a thousand.
#[inline(always)]
fn gone(x: f32) -> f32 {
    let y = 0.25 * if x < 40.0 { x } else { 40.0 };
    let grown = y * (1.0 + y * (0.5 + y * (1.0 / 6.0)));
    let quarter = grown / (1.0 + grown);
    let half = quarter * (2.0 - quarter);
    half * (2.0 - half)
}

impl Sites {
    /// `rates` are in substitutions for each unit of length.
    #[inline(always)]
    pub fn new(frequencies: [Lanes; 4], rates: &Lanes, kappa: f32, counts: Lanes) -> Self {
        let ([a, b, c, d], within) = (&frequencies, (kappa - 1.0) / 2.0);
        let inverse_kinds =
            [lanes(|lane| 1.0 / (a[lane] + c[lane])), lanes(|lane| 1.0 / (b[lane] + d[lane]))];
        let slow = lanes(|lane| {
            let (own, other) = (a[lane] * c[lane], b[lane] * d[lane]);
            let any = (a[lane] + c[lane]) * (b[lane] + d[lane]) + own + other;
            let kind = own * inverse_kinds[0][lane] + other * inverse_kinds[1][lane];
            rates[lane] / (2.0 * (any + within * kind))
        });
        Self { frequencies, inverse_kinds, draws: [slow, lanes(|lane| slow[lane] * (1.0 + within))], counts }
    }

    #[inline(always)]
    pub fn change(&self, length: f64) -> Change {
        let length = length.max(MIN_LENGTH) as f32;
        let (slow, fast) = (
            lanes(|lane| gone(self.draws[0][lane] * length)),
            lanes(|lane| gone(self.draws[1][lane] * length)),
        );
        Change([lanes(|lane| 1.0 - fast[lane]), lanes(|lane| fast[lane] - slow[lane]), slow])
    }

    /// `from`, seen across `change`.
    #[inline(always)]
    pub fn moved(&self, Partial(from): &Partial, Change([kept, within, any]): &Change) -> Partial {
        let pi = &self.frequencies;
        let own = lanes(|lane| pi[0][lane] * from[0][lane] + pi[2][lane] * from[2][lane]);
        let other = lanes(|lane| pi[1][lane] * from[1][lane] + pi[3][lane] * from[3][lane]);
        let all = lanes(|lane| any[lane] * (own[lane] + other[lane]));
        let mixed = [
            lanes(|lane| within[lane] * self.inverse_kinds[0][lane] * own[lane] + all[lane]),
            lanes(|lane| within[lane] * self.inverse_kinds[1][lane] * other[lane] + all[lane]),
        ];
        Partial(states(|state, lane| kept[lane] * from[state][lane] + mixed[state % 2][lane]))
    }

    /// The chance of each state at a node together with the read's base, at the end of this pendant.
    #[inline(always)]
    pub fn pendant(&self, length: f64) -> Partial {
        let read = self.moved(&Partial::leaves(&[1; WIDTH]), &self.change(length));
        Partial(states(|state, lane| read.0[state][lane] * self.frequencies[state][lane]))
    }

    /// The likelihood of the whole, from that at its root.
    #[inline(always)]
    pub fn at_root(&self, root: &Partial) -> Lanes {
        dot(&root.0, &self.frequencies)
    }

    /// Adds, for a read attached where two parts meet, the log-probability of its bases given the references
    /// on each pendant. The unknown factors cancel.
    #[inline(always)]
    pub fn add_read<const N: usize>(
        &self,
        sums: &mut [Lanes; N],
        [a, b]: [&Partial; 2],
        pendants: &[Partial; N],
    ) {
        let met = states(|state, lane| a.0[state][lane] * b.0[state][lane]);
        let without = dot(&met, &self.frequencies);
        let inverse = lanes(|lane| 1.0 / without[lane]);
        for (sums, pendant) in sums.iter_mut().zip(pendants) {
            let with = dot(&met, &pendant.0);
            add_logs(sums, &lanes(|lane| with[lane] * inverse[lane]), &self.counts);
        }
    }
}

impl Change {
    pub const NONE: Self = Self([[1.0; WIDTH], [0.0; WIDTH], [0.0; WIDTH]]);
}

impl Partial {
    pub const UNKNOWN: Self = Self([[1.0; WIDTH]; 4]);

    #[inline(always)]
    pub fn leaves(bases: &Bases) -> Self {
        let bases = bases.map(u32::from);
        Self(states(|state, lane| f32::from_bits((bases[lane] >> state & 1) * 1_f32.to_bits())))
    }

    /// Two parts that meet at one node, rescaled to sum to 1, and the factor that was taken out.
    #[inline(always)]
    pub fn joined(&self, other: &Self) -> (Self, Lanes) {
        let met = states(|state, lane| self.0[state][lane] * other.0[state][lane]);
        let sum = lanes(|lane| (met[0][lane] + met[2][lane]) + (met[1][lane] + met[3][lane]));
        let inverse = lanes(|lane| 1.0 / sum[lane]);
        (Self(states(|state, lane| met[state][lane] * inverse[lane] + FLOOR)), sum)
    }
}

#[inline(always)]
fn dot(a: &[Lanes; 4], b: &[Lanes; 4]) -> Lanes {
    lanes(|i| (a[0][i] * b[0][i] + a[2][i] * b[2][i]) + (a[1][i] * b[1][i] + a[3][i] * b[3][i]))
}

/// Adds `counts` times the logarithm of `values`, which are positive.
#[inline(always)]
pub fn add_logs(sums: &mut Lanes, values: &Lanes, counts: &Lanes) {
    const ROOT_HALF: u32 = 0x3f35_04f3;
    for lane in 0..WIDTH {
        // Split into a power of two and a factor near 1, for which the series converges fast.
        let exponent = (values[lane].to_bits().wrapping_sub(ROOT_HALF) as i32) >> 23;
        let factor = f32::from_bits(values[lane].to_bits().wrapping_sub((exponent << 23) as u32));
        let z = (factor - 1.0) / (factor + 1.0);
        let series = z * (2.0 + z * z * (2.0 / 3.0 + z * z * (0.4 + z * z * (2.0 / 7.0))));
        sums[lane] += counts[lane] * (exponent as f32 * std::f32::consts::LN_2 + series);
    }
}

#[inline(always)]
pub fn total(sums: Lanes) -> f64 {
    let mut sums = sums.map(f64::from);
    for half in [8, 4, 2, 1] {
        (0..half).for_each(|lane| sums[lane] += sums[lane + half]);
    }
    sums[0]
}

/// The exponential of a number up to 0, to a part in ten million.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = x.max(-700.0);
    let twos = (x * std::f64::consts::LOG2_E - 0.5) as i64;
    let rest = x - twos as f64 * std::f64::consts::LN_2;
    let factorials = [720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0];
    let series = factorials.iter().fold(1.0 / 5040.0, |sum, factorial| sum * rest + 1.0 / factorial);
    series * f64::from_bits(((1023 + twos) as u64) << 52)
}
