//! The fields of a few matches, packed so that one addition adds them all.

use std::ops::{Add, BitOr, Mul, Sub};

use crate::Settings;
use crate::weights::Weights;
use crate::window::{Difference, Planes, Scorer, Window};

/// For each of [`Settings::width`]'s fields: its word, its lowest bit and its number of bits. The top bit of a
/// field is a guard. Two sets of counters with clear guards can be added, and a sum with a set one must be emptied.
const FIELDS: [(usize, u32, u32); 6] =
    [(0, 0, 13), (0, 13, 15), (0, 28, 14), (0, 42, 22), (1, 0, 28), (1, 28, 36)];

pub const GUARDS: [u64; 2] = {
    let (mut guards, mut field) = ([0; 2], 0);
    while field < FIELDS.len() {
        let (word, low, bits) = FIELDS[field];
        guards[word] |= 1 << (low + bits - 1);
        field += 1;
    }
    guards
};

/// The codes of matches with up to this many mismatches fit 16 bits.
const MOST_CODED: u32 = 250;

/// Only the calibrated estimator uses the second word.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
#[repr(C, align(16))]
pub struct Counters(pub [u64; 2]);

impl Counters {
    #[inline(always)]
    fn new(fields: [u64; 6]) -> Self {
        let mut counters = Self::default();
        FIELDS.iter().zip(fields).for_each(|((word, low, _), field)| counters.0[*word] |= field << low);
        counters
    }

    #[inline(always)]
    pub fn is_full(self) -> bool {
        (self.0[0] & GUARDS[0] | self.0[1] & GUARDS[1]) != 0
    }

    /// Adds one word's fields to wide ones.
    #[inline(always)]
    pub fn empty_word(word: usize, value: u64, fields: &mut [u64]) {
        let (own, fields) =
            if word == 0 { (&FIELDS[..4], &mut fields[..4]) } else { (&FIELDS[4..], &mut fields[4..6]) };
        own.iter().zip(fields).for_each(|((_, low, bits), field)| *field += value >> low & ((1 << bits) - 1));
    }
}

impl Add for Counters {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self([self.0[0].wrapping_add(other.0[0]), self.0[1].wrapping_add(other.0[1])])
    }
}

impl Sub for Counters {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self([self.0[0].wrapping_sub(other.0[0]), self.0[1].wrapping_sub(other.0[1])])
    }
}

impl BitOr for Counters {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }
}

impl Mul<u32> for Counters {
    type Output = Self;

    #[inline(always)]
    fn mul(self, count: u32) -> Self {
        Self(self.0.map(|word| word * u64::from(count)))
    }
}

/// Scores pairs of windows, and makes their counters.
#[derive(Clone)]
pub struct Meter<const W: usize> {
    pub scorer: Scorer<W>,
    /// The counters can hold this many matches, whatever they are.
    pub capacity: u32,
    /// With the masks of the two flanks.
    calibration: Option<(Weights, [Planes<W>; 2])>,
    /// By mismatches, and without transversions: for a match that fails the test for indels, and one that passes.
    counters: Vec<[Counters; 2]>,
    /// The counters of each [`Self::code`]. It is empty if a match can have too many mismatches for those.
    pub palette: Vec<Counters>,
}

impl<const W: usize> Meter<W> {
    pub fn new(settings: &Settings) -> Self {
        let (pattern, scorer) = (&settings.pattern, Scorer::new(&settings.pattern, settings.threshold));
        let calibration = settings.calibrated.then(|| {
            let (weights, sites) = (Weights::new(pattern), || pattern.dont_care_offsets());
            let flanks =
                [Window::mask(sites().take(weights.flank)), Window::mask(sites().rev().take(weights.flank))];
            (weights, flanks.map(|mask| mask.planes()))
        });
        let fields = |mismatches: usize, passes: bool| {
            let m = mismatches as u64;
            let Some((weights, _)) = &calibration else { return [1, m, 0, m * m, 0, 0] };
            let weight = u64::from(weights.weights[mismatches]) * u64::from(passes);
            [1, m, 0, weight, weight * m, weight * m * m]
        };
        let counters = (0..=pattern.dont_care())
            .map(|m| [false, true].map(|passes| Counters::new(fields(m, passes))))
            .collect();
        let most = scorer.most_difference();
        let fitting = |mismatches: usize| {
            let mut fields = fields(mismatches, true);
            fields[2] = most.transversions.into();
            fields.into_iter().zip(FIELDS).map(|(field, (_, _, bits))| ((1 << (bits - 1)) - 1) / field.max(1))
        };
        let capacity = (0..=most.mismatches as usize).flat_map(fitting).min().unwrap_or(1) as u32;
        let mut meter = Self { scorer, capacity, calibration, counters, palette: Vec::new() };
        if most.mismatches <= MOST_CODED {
            let differences = (0..=most.mismatches).flat_map(|mismatches| {
                (0..=mismatches).map(move |transversions| Difference { mismatches, transversions })
            });
            let each = differences.flat_map(|each| [false, true].map(|passes| meter.counters(each, passes)));
            meter.palette = std::iter::once(Counters::default()).chain(each).collect();
        }
        meter
    }

    #[inline(always)]
    pub fn is_calibrated(&self) -> bool {
        self.calibration.is_some()
    }

    /// The test for indels, which without calibration every match passes.
    #[inline(always)]
    pub fn passes(&self, a: &Planes<W>, b: &Planes<W>, difference: Difference) -> bool {
        let Some((weights, [left, right])) = &self.calibration else { return true };
        weights.passes(difference.mismatches, [a.mismatches_at(b, left), a.mismatches_at(b, right)])
    }

    #[inline(always)]
    pub fn counters(&self, difference: Difference, passes: bool) -> Counters {
        let mut counters = self.counters[difference.mismatches as usize][usize::from(passes)];
        counters.0[0] |= u64::from(difference.transversions) << FIELDS[2].1;
        counters
    }

    /// What [`Self::accept`] gives, as its place in the palette.
    #[inline(always)]
    pub fn code(&self, a: &Planes<W>, b: &Planes<W>) -> u16 {
        let Some(difference) = self.scorer.accept(a, b) else { return 0 };
        let Difference { mismatches, transversions } = difference;
        (1 + mismatches * (mismatches + 1) + 2 * transversions + u32::from(self.passes(a, b, difference)))
            as u16
    }

    /// The counters of two windows that match and pass the filter.
    #[inline(always)]
    pub fn accept(&self, a: &Planes<W>, b: &Planes<W>) -> Option<Counters> {
        let difference = self.scorer.accept(a, b)?;
        Some(self.counters(difference, self.passes(a, b, difference)))
    }
}
