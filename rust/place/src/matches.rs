//! A read's spaced-word matches with every reference.

use pyspam_seq::{AMBIGUOUS, Control, Dna, Result, Simd, base_code};

use crate::index::{Found, REJECTED, WordIndex};
use crate::placement::Hit;

/// A read as codes, on whichever strand comes first as text, so that its strand changes nothing.
pub fn canonical(letters: &[u8]) -> Vec<u8> {
    let codes: Vec<u8> = letters
        .iter()
        .filter(|letter| !matches!(letter, b'-' | b'.'))
        .map(|&letter| base_code(letter))
        .collect();
    reverse_complement(&codes).min(codes)
}

fn reverse_complement(codes: &[u8]) -> Vec<u8> {
    codes.iter().rev().map(|&code| if code == AMBIGUOUS { code } else { code ^ 3 }).collect()
}

/// The unambiguous stretches of a read, cut up so that a long one can be interrupted.
fn parts(codes: &[u8], length: usize) -> impl Iterator<Item = (usize, &[u8])> {
    const PART: usize = 1 << 16;
    let runs = codes
        .split(|&code| code == AMBIGUOUS)
        .scan(0, |next, run| Some((std::mem::replace(next, *next + run.len() + 1), run)));
    runs.flat_map(move |(origin, run)| {
        let starts = (0..(run.len() + 1).saturating_sub(length)).step_by(PART);
        starts.map(move |start| (origin + start, &run[start..run.len().min(start + PART + length - 1)]))
    })
}

pub struct Matcher<'a> {
    indexes: &'a [Box<dyn WordIndex>],
    leaves: &'a [usize],
    simd: Simd,
    /// Matches, mismatches and sites, each as the change from the reference before.
    changes: Vec<[u64; 4]>,
    scratch: Vec<u32>,
}

impl<'a> Matcher<'a> {
    pub fn new(indexes: &'a [Box<dyn WordIndex>], leaves: &'a [usize], simd: Simd) -> Self {
        Self { indexes, leaves, simd, changes: vec![[0; 4]; leaves.len() + 1], scratch: Vec::new() }
    }

    pub fn longest_pattern(&self) -> usize {
        self.indexes.iter().map(|index| index.pattern().length()).max().unwrap_or(0)
    }

    /// Whether the read has any window at all.
    pub fn has_windows(&self, codes: &[u8]) -> bool {
        self.indexes.iter().any(|index| parts(codes, index.pattern().length()).next().is_some())
    }

    /// Reports the matches on both strands, with the index that found them and whether the read was reversed.
    /// Positions count along the strand that matched.
    pub fn search(
        &mut self,
        codes: &[u8],
        control: &Control,
        mut report: impl FnMut(Found, &dyn WordIndex, bool),
    ) -> Result<()> {
        for (codes, reverse) in [(codes, false), (&reverse_complement(codes), true)] {
            for index in self.indexes {
                for (origin, part) in parts(codes, index.pattern().length()) {
                    let mut shifted = |found: Found| {
                        report(Found { position: origin + found.position, ..found }, &**index, reverse)
                    };
                    index.search(self.simd, &Dna::from_codes(part), &mut self.scratch, &mut shifted);
                    control.check()?;
                }
            }
        }
        Ok(())
    }

    /// The references with matches and a finite distance, in order.
    pub fn hits(&mut self, codes: &[u8], control: &Control) -> Result<Vec<Hit>> {
        let mut changes = std::mem::take(&mut self.changes);
        self.search(codes, control, |found, index, _| {
            let (sites, changes) = (index.pattern().dont_care() as u64, &mut changes[..]);
            for holders in found.holders {
                let mismatches = found.mismatches[holders.window as usize];
                let copies = if mismatches == REJECTED { 0 } else { u64::from(holders.copies) };
                let gain = [copies, copies * u64::from(mismatches), copies * sites, 0];
                let [start, end] = [holders.start, holders.end].map(|reference| reference as usize);
                changes[start] = std::array::from_fn(|field| changes[start][field].wrapping_add(gain[field]));
                changes[end] = std::array::from_fn(|field| changes[end][field].wrapping_sub(gain[field]));
            }
        })?;
        let mut hits = Vec::with_capacity(self.leaves.len());
        let mut sums = [0_u64; 4];
        for (reference, change) in changes.iter_mut().enumerate() {
            let change = std::mem::take(change);
            sums = std::array::from_fn(|field| sums[field].wrapping_add(change[field]));
            let [matches, mismatches, sites, _] = sums;
            if 4 * mismatches < 3 * sites {
                hits.push(Hit { reference, leaf: self.leaves[reference], matches, mismatches, sites });
            }
        }
        self.changes = changes;
        Ok(hits)
    }
}
