//! Sources of distances.

use std::cell::RefCell;

use pyspam_seq::{Control, Result, Simd, dispatch};

use crate::align::{Alignment, LANES, align};
use crate::alphabet::{Alphabet, CODES, GAP};

/// Symmetric distances between items. Infinity stands for one that is saturated or undefined.
pub trait Metric: Sync {
    fn items(&self) -> usize;

    fn distances(&self, from: usize, to: &[usize], control: &Control) -> Result<Vec<f64>>;

    /// For distances that are costly: a cheap guess that grows as two items get closer. It decides only which
    /// distances are computed first.
    fn likeness(&self, _a: usize, _b: usize) -> Option<u16> {
        None
    }
}

/// A square matrix, row by row.
pub struct Matrix(pub Vec<f64>);

impl Metric for Matrix {
    fn items(&self) -> usize {
        self.0.len().isqrt()
    }

    fn distances(&self, from: usize, to: &[usize], _: &Control) -> Result<Vec<f64>> {
        let row = &self.0[from * self.items()..];
        Ok(to.iter().map(|&other| if row[other].is_nan() { f64::INFINITY } else { row[other] }).collect())
    }
}

/// The encoded rows of an alignment.
pub struct Aligned(pub Alphabet, pub Vec<Vec<u8>>);

impl Metric for Aligned {
    fn items(&self) -> usize {
        self.1.len()
    }

    fn distances(&self, from: usize, to: &[usize], _: &Control) -> Result<Vec<f64>> {
        let letters = |item: usize| self.1[item].iter().filter(|&&code| code != GAP).count();
        let distance = |&other: &usize| {
            let columns = self.1[from].iter().zip(&self.1[other]).map(|(&a, &b)| (a, b));
            self.0.distance(columns.filter(|&(a, b)| a != GAP && b != GAP), letters(from).min(letters(other)))
        };
        Ok(to.iter().map(distance).collect())
    }
}

const SKETCH_WORDS: usize = 128;

/// Sequences that are aligned in pairs when their distance is asked for.
pub struct Unaligned {
    alphabet: Alphabet,
    simd: Simd,
    sequences: Vec<Vec<u8>>,
    /// A bit for each hash of a short word that occurs.
    sketches: Vec<[u64; SKETCH_WORDS]>,
}

thread_local! {
    static TRACE: RefCell<Vec<u16>> = const { RefCell::new(Vec::new()) };
}

impl Unaligned {
    pub fn new(alphabet: Alphabet, mut sequences: Vec<Vec<u8>>, simd: Simd) -> Self {
        sequences.iter_mut().for_each(|codes| codes.retain(|&code| code != GAP));
        let sketch = |codes: &Vec<u8>| {
            let mut sketch = [0; SKETCH_WORDS];
            for word in codes.windows(if alphabet == Alphabet::Dna { 9 } else { 4 }) {
                let number = word.iter().fold(0, |number, &code| number * CODES as u64 + u64::from(code));
                let bit = (number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize % (64 * SKETCH_WORDS);
                sketch[bit / 64] |= 1 << (bit % 64);
            }
            sketch
        };
        Self { alphabet, simd, sketches: sequences.iter().map(sketch).collect(), sequences }
    }

    /// The score and distance of `from` with each of `to`.
    pub fn alignments(&self, from: usize, to: &[usize], control: &Control) -> Result<Vec<Alignment>> {
        let batch = |to: &[usize]| {
            let targets: Vec<&[u8]> = to.iter().map(|&other| &self.sequences[other][..]).collect();
            TRACE.with_borrow_mut(|trace| dispatch!(self.simd, set => align(set, self.alphabet, &self.sequences[from], &targets, trace, control)))
        };
        Ok(to.chunks(LANES).map(batch).collect::<Result<Vec<_>>>()?.concat())
    }
}

impl Metric for Unaligned {
    fn items(&self) -> usize {
        self.sequences.len()
    }

    fn distances(&self, from: usize, to: &[usize], control: &Control) -> Result<Vec<f64>> {
        Ok(self.alignments(from, to, control)?.into_iter().map(|(_, distance)| distance).collect())
    }

    fn likeness(&self, a: usize, b: usize) -> Option<u16> {
        let (mut both, mut either) = (0, 1);
        for (a, b) in self.sketches[a].iter().zip(&self.sketches[b]) {
            (both, either) = (both + (a & b).count_ones(), either + (a | b).count_ones());
        }
        Some((both * u32::from(u16::MAX) / either) as u16)
    }
}
