//! Sources of distances.

use std::borrow::Cow;
use std::cell::{LazyCell, RefCell};

use pyspam_runtime::{Control, Result, Simd, dispatch};

use crate::align::{Alignment, LANES, align};
use crate::alphabet::{Alphabet, CODES, GAP};
use crate::strands::{Compass, Strand, orient, reverse_complement};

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
/// Where both strands are aligned, the opposite one must lead by this score times the root of the shorter length.
/// Between unrelated genes either strand leads a little by chance.
const STRAND_MARGIN: f64 = 10.0;

/// Sequences that are aligned in pairs when their distance is asked for.
pub struct Unaligned {
    alphabet: Alphabet,
    simd: Simd,
    sequences: Vec<Vec<u8>>,
    /// Those that are known to share one strand.
    oriented: Vec<bool>,
    /// A bit for each hash of a short word that occurs.
    sketches: Vec<[u64; SKETCH_WORDS]>,
}

thread_local! {
    static TRACE: RefCell<Vec<u16>> = const { RefCell::new(Vec::new()) };
}

impl Unaligned {
    pub fn new(alphabet: Alphabet, mut sequences: Vec<Vec<u8>>, simd: Simd) -> Self {
        sequences.iter_mut().for_each(|codes| codes.retain(|&code| code != GAP));
        let oriented =
            if alphabet == Alphabet::Dna { orient(&mut sequences) } else { vec![true; sequences.len()] };
        let sketch = |codes: &Vec<u8>| {
            let mut sketch = [0; SKETCH_WORDS];
            for word in codes.windows(if alphabet == Alphabet::Dna { 9 } else { 4 }) {
                let number = word.iter().fold(0, |number, &code| number * CODES as u64 + u64::from(code));
                let bit = (number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize % (64 * SKETCH_WORDS);
                sketch[bit / 64] |= 1 << (bit % 64);
            }
            sketch
        };
        Self { alphabet, simd, oriented, sketches: sequences.iter().map(sketch).collect(), sequences }
    }

    /// The score and distance of `from` with each of `to`, on the strand that fits.
    pub fn alignments(&self, from: usize, to: &[usize], control: &Control) -> Result<Vec<Alignment>> {
        let (query, compass) = (&self.sequences[from], LazyCell::new(|| Compass::new(&self.sequences[from])));
        // Of two genes on opposite strands the later as text is turned, whichever is the query. Otherwise ties
        // between alignments would fall differently, and the distance would not be symmetric.
        let (mut with_query, mut with_turned_query, mut strands) = (Vec::new(), Vec::new(), Vec::new());
        for &other in to {
            let target = &self.sequences[other];
            let known = self.oriented[from] && self.oriented[other];
            let strand = if known { Strand::Same } else { compass.strand_of(target) };
            if strand != Strand::Opposite {
                with_query.push(Cow::from(target));
            }
            if strand != Strand::Same && target > query {
                with_query.push(Cow::from(reverse_complement(target)));
            } else if strand != Strand::Same {
                with_turned_query.push(Cow::from(target));
            }
            strands.push((strand, target));
        }
        let mut found = [self.align_all(query, &with_query, control)?, Vec::new()];
        if !with_turned_query.is_empty() {
            found[1] = self.align_all(&reverse_complement(query), &with_turned_query, control)?;
        }
        let mut found = found.map(Vec::into_iter);
        let best = |(strand, target): (Strand, &Vec<u8>)| {
            let same = if strand == Strand::Opposite { None } else { found[0].next() };
            let opposite =
                if strand == Strand::Same { None } else { found[usize::from(target <= query)].next() };
            let margin = STRAND_MARGIN * (query.len().min(target.len()) as f64).sqrt();
            opposite.filter(|opposite| same.is_none_or(|same| opposite.0 > same.0 + margin)).or(same)
        };
        Ok(strands.into_iter().filter_map(best).collect())
    }

    fn align_all(&self, query: &[u8], targets: &[Cow<[u8]>], control: &Control) -> Result<Vec<Alignment>> {
        let batch = |targets: &[Cow<[u8]>]| {
            let targets: Vec<&[u8]> = targets.iter().map(AsRef::as_ref).collect();
            TRACE.with_borrow_mut(|trace| dispatch!(self.simd, set => align(set, self.alphabet, query, &targets, trace, control)))
        };
        Ok(targets.chunks(LANES).map(batch).collect::<Result<Vec<_>>>()?.concat())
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
