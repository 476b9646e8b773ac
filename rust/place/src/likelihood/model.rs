//! Kimura's two-parameter model with four gamma rates, on 16 columns at a time.
//!
//! Only sums, products and quotients in a fixed order are used, so every instruction set gives the same bits.

pub const WIDTH: usize = 16;
/// The ratio of the transition rate to each transversion rate.
pub const KAPPA: f32 = 3.0;
/// The means of four equal parts of a gamma distribution with shape 0.5.
pub const RATES: [f32; 4] = [0.033_388, 0.251_916, 0.820_268, 2.894_428];
/// Added to rescaled likelihoods, so that their products stay far from the slow subnormal numbers.
const FLOOR: f32 = 1e-14;

pub type Lanes = [f32; WIDTH];
/// For each column, a bit for each state that a leaf may have.
pub type Bases = [u8; WIDTH];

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
        // One minus each decay: a short series, on a long edge for a 32nd of the exponent and then doubled back up.
        let (doublings, part) = if length < 0.04 { (0, length as f32) } else { (5, length as f32 / 32.0) };
        let mut gone = DECAYS.map(|decay| decay * part);
        for x in &mut gone {
            let y = if *x < 0.5 { *x } else { 0.5 };
            *x = y * (1.0 - y * (0.5 - y * (1.0 / 6.0 - y * (1.0 / 24.0 - y * (1.0 / 120.0)))));
        }
        for _ in 0..doublings {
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

    /// Becomes leaves with these bases, seen across `change`.
    #[inline(always)]
    pub fn set_tip(&mut self, bases: &Bases, change: &Change) {
        let possible = states(bases);
        // Written out, here and below, since as loops these are vectorised across the rates and not along the lanes.
        self.0 = [
            moved(&possible, change.0[0]),
            moved(&possible, change.0[1]),
            moved(&possible, change.0[2]),
            moved(&possible, change.0[3]),
        ];
    }

    /// Becomes leaves with these bases.
    #[inline(always)]
    pub fn set_leaves(&mut self, bases: &Bases) {
        self.0 = [states(bases); 4];
    }

    /// Becomes `from`, seen across `change`.
    #[inline(always)]
    pub fn set_moved(&mut self, from: &Self, change: &Change) {
        self.0 = [
            moved(&from.0[0], change.0[0]),
            moved(&from.0[1], change.0[1]),
            moved(&from.0[2], change.0[2]),
            moved(&from.0[3], change.0[3]),
        ];
    }

    /// Becomes two parts that meet at one node, rescaled to sum to 1. Returns the factor that was taken out.
    #[inline(always)]
    pub fn set_joined(&mut self, a: &Self, b: &Self) -> Lanes {
        let mut sum = [0.0; WIDTH];
        let met = [
            meet(&a.0[0], &b.0[0], &mut sum),
            meet(&a.0[1], &b.0[1], &mut sum),
            meet(&a.0[2], &b.0[2], &mut sum),
            meet(&a.0[3], &b.0[3], &mut sum),
        ];
        let inverse = lanes(|lane| 1.0 / sum[lane]);
        self.0 = [
            rescaled(&met[0], &inverse),
            rescaled(&met[1], &inverse),
            rescaled(&met[2], &inverse),
            rescaled(&met[3], &inverse),
        ];
        sum
    }

    /// For a read attached where two parts meet, and each pendant: the probability of its base, which is
    /// state 0, given the references. The unknown factors cancel. Without `changes` the parts are there already.
    #[inline(always)]
    pub fn read_probabilities<const N: usize>(
        [a, b]: [&Self; 2],
        changes: Option<&[Change; 2]>,
        pendants: &[Change; N],
    ) -> [Lanes; N] {
        let (mut sum, mut found) = ([0.0; WIDTH], [[0.0; WIDTH]; N]);
        for rate in 0..4 {
            let states = match changes {
                Some([up, down]) => {
                    meet(&moved(&a.0[rate], up.0[rate]), &moved(&b.0[rate], down.0[rate]), &mut sum)
                }
                None => meet(&a.0[rate], &b.0[rate], &mut sum),
            };
            for (found, pendant) in found.iter_mut().zip(pendants) {
                let [same, transition, transversion] = pendant.0[rate];
                *found = lanes(|lane| {
                    found[lane]
                        + (same * states[0][lane]
                            + transition * states[2][lane]
                            + transversion * (states[1][lane] + states[3][lane]))
                });
            }
        }
        let inverse = lanes(|lane| 1.0 / sum[lane]);
        for found in &mut found {
            *found = lanes(|lane| found[lane] * inverse[lane]);
        }
        found
    }
}

#[inline(always)]
fn states(bases: &Bases) -> [Lanes; 4] {
    let bases = bases.map(u32::from);
    let possible = |state: u32| lanes(|lane| f32::from_bits((bases[lane] >> state & 1) * 1_f32.to_bits()));
    [possible(0), possible(1), possible(2), possible(3)]
}

#[inline(always)]
fn moved(from: &[Lanes; 4], [same, transition, transversion]: [f32; 3]) -> [Lanes; 4] {
    let kinds = [lanes(|lane| from[0][lane] + from[2][lane]), lanes(|lane| from[1][lane] + from[3][lane])];
    let (kept, mut to) = (same - transition, [[0.0; WIDTH]; 4]);
    for kind in 0..2 {
        let mixed = lanes(|lane| transition * kinds[kind][lane] + transversion * kinds[1 - kind][lane]);
        to[kind] = lanes(|lane| kept * from[kind][lane] + mixed[lane]);
        to[kind + 2] = lanes(|lane| kept * from[kind + 2][lane] + mixed[lane]);
    }
    to
}

/// Two parts together, at one rate. Each state is added to `sum`.
#[inline(always)]
fn meet(a: &[Lanes; 4], b: &[Lanes; 4], sum: &mut Lanes) -> [Lanes; 4] {
    let mut met = [[0.0; WIDTH]; 4];
    for state in 0..4 {
        met[state] = lanes(|lane| a[state][lane] * b[state][lane]);
    }
    *sum = lanes(|lane| sum[lane] + ((met[0][lane] + met[2][lane]) + (met[1][lane] + met[3][lane])));
    met
}

#[inline(always)]
fn rescaled(states: &[Lanes; 4], factors: &Lanes) -> [Lanes; 4] {
    [
        lanes(|lane| states[0][lane] * factors[lane] + FLOOR),
        lanes(|lane| states[1][lane] * factors[lane] + FLOOR),
        lanes(|lane| states[2][lane] * factors[lane] + FLOOR),
        lanes(|lane| states[3][lane] * factors[lane] + FLOOR),
    ]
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
