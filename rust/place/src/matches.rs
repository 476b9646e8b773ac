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
    /// For each reference and then each index: matches and mismatches, as the change from the reference before.
    changes: Vec<[u64; 2]>,
    scratch: Vec<u32>,
}

impl<'a> Matcher<'a> {
    pub fn new(indexes: &'a [Box<dyn WordIndex>], leaves: &'a [usize], simd: Simd) -> Self {
        Self {
            indexes,
            leaves,
            simd,
            changes: vec![[0; 2]; (leaves.len() + 1) * indexes.len()],
            scratch: Vec::new(),
        }
    }

    /// The length of each index's pattern.
    pub fn lengths(&self) -> Vec<usize> {
        self.indexes.iter().map(|index| index.pattern().length()).collect()
    }

    /// Whether the read has any window at all.
    pub fn has_windows(&self, codes: &[u8]) -> bool {
        self.indexes.iter().any(|index| parts(codes, index.pattern().length()).next().is_some())
    }

    /// Reports the matches on both strands, with the number of the index that found them and whether the read was reversed.
    /// Positions count along the strand that matched. Only every `step`th window is tried, the same on both strands.
    pub fn search(
        &mut self,
        (codes, step): (&[u8], usize),
        control: &Control,
        mut report: impl FnMut(Found, usize, bool),
    ) -> Result<()> {
        for (codes, reverse) in [(codes, false), (&reverse_complement(codes), true)] {
            for (number, index) in self.indexes.iter().enumerate() {
                let length = index.pattern().length();
                for (origin, part) in parts(codes, length) {
                    let first =
                        if reverse { codes.len() - length - origin } else { origin * (step - 1) } % step;
                    let starts = (first..part.len() + 1 - length).step_by(step);
                    let mut shifted = |found: Found| {
                        report(Found { position: origin + found.position, ..found }, number, reverse)
                    };
                    index.search(self.simd, &Dna::from_codes(part), starts, &mut self.scratch, &mut shifted);
                    control.check()?;
                }
            }
        }
        Ok(())
    }

    /// The references with matches and a finite distance, in order.
    pub fn hits(&mut self, codes: &[u8], control: &Control) -> Result<Vec<Hit>> {
        let (mut changes, indexes) = (std::mem::take(&mut self.changes), self.indexes.len());
        self.search((codes, 1), control, |found, index, _| {
            let changes = &mut changes[index..];
            for holders in found.holders {
                let mismatches = found.mismatches[holders.window as usize];
                let copies = if mismatches == REJECTED { 0 } else { u64::from(holders.copies) };
                let gain = [copies, copies * u64::from(mismatches)];
                let [start, end] = [holders.start, holders.end].map(|reference| reference as usize * indexes);
                changes[start] = std::array::from_fn(|field| changes[start][field].wrapping_add(gain[field]));
                changes[end] = std::array::from_fn(|field| changes[end][field].wrapping_sub(gain[field]));
            }
        })?;
        let dont_care: Vec<u64> =
            self.indexes.iter().map(|index| index.pattern().dont_care() as u64).collect();
        let mut hits = Vec::with_capacity(self.leaves.len());
        let (mut matches, mut mismatches, mut sites) = (0_u64, 0_u64, 0_u64);
        for (reference, changes) in changes.chunks_exact_mut(indexes).enumerate() {
            for (change, dont_care) in changes.iter_mut().zip(&dont_care) {
                let [more, different] = std::mem::take(change);
                (matches, mismatches) = (matches.wrapping_add(more), mismatches.wrapping_add(different));
                sites = sites.wrapping_add(more.wrapping_mul(*dont_care));
            }
            if 4 * mismatches < 3 * sites {
                hits.push(Hit { reference, leaf: self.leaves[reference], matches, mismatches, sites });
            }
        }
        self.changes = changes;
        Ok(hits)
    }
}
