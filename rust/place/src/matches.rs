//! A read's spaced-word matches with every reference.

use pyspam_dna::{AMBIGUOUS, Dna, base_code, reverse_bases};
use pyspam_runtime::{Control, Result, Simd};
use pyspam_spaced::Pattern;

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

/// Gives a range of references so many matches, each with these mismatches.
#[inline(always)]
fn add(changes: &mut [[u64; 2]], stride: usize, references: [u32; 2], copies: u32, mismatches: u32) {
    let gain = [u64::from(copies), u64::from(copies) * u64::from(mismatches)];
    let [start, end] = references.map(|reference| reference as usize * stride);
    changes[start] = std::array::from_fn(|field| changes[start][field].wrapping_add(gain[field]));
    changes[end] = std::array::from_fn(|field| changes[end][field].wrapping_sub(gain[field]));
}

/// Whether it is short and has few words twice. A gene with ambiguous letters has many runs too, and this is far
/// quicker than asking the index.
fn is_plain_gene(dna: &Dna) -> bool {
    const WORD: usize = 16;
    if dna.len() > 20_000 {
        return false;
    }
    let starts = dna.runs().flat_map(|run| run.start..(run.end + 1).saturating_sub(WORD));
    let words =
        starts.map(|at| dna.bits(at) as u32).map(|word| word.min((!reverse_bases(word.into()) >> 32) as u32));
    let mut words: Vec<u32> = words.filter(|word| word.wrapping_mul(0x9e37_79b9) >> 30 == 0).collect();
    let count = words.len();
    words.sort_unstable();
    words.dedup();
    10 * (count - words.len()) <= count
}

pub struct Matcher<'a> {
    indexes: &'a [Box<dyn WordIndex>],
    leaves: &'a [usize],
    simd: Simd,
    /// Whether each reference is a set of overlapping reads. Empty if none is.
    read_sets: &'a [bool],
    /// For each reference and then each index: matches and mismatches, as the change from the reference before.
    changes: Vec<[u64; 2]>,
    /// For each spaced word of a part of the read, and each set of reads: the fewest mismatches so far.
    fewest: Vec<u32>,
    scratch: Vec<u32>,
    /// Of each index's pattern.
    dont_care: Vec<u64>,
}

impl<'a> Matcher<'a> {
    pub fn new(indexes: &'a [Box<dyn WordIndex>], leaves: &'a [usize], simd: Simd) -> Self {
        Self {
            indexes,
            leaves,
            simd,
            read_sets: &[],
            changes: vec![[0; 2]; (leaves.len() + 1) * indexes.len()],
            fewest: Vec::new(),
            scratch: Vec::new(),
            dont_care: indexes.iter().map(|index| index.pattern().dont_care() as u64).collect(),
        }
    }

    pub fn with_read_sets(self, read_sets: &'a [bool]) -> Self {
        Self { read_sets, ..self }
    }

    /// Tells which references are unassembled: they come in many runs, and many of their windows occur again.
    pub fn find_read_sets(&mut self, references: &[Dna], control: &Control) -> Result<Vec<bool>> {
        const MIN_RUNS: usize = 8;
        const SAMPLED: usize = 64;
        let (length, mut found) =
            (self.lengths().into_iter().max().unwrap_or(0), vec![false; references.len()]);
        for (reference, dna) in (0..)
            .zip(references)
            .filter(|(_, dna)| dna.runs().nth(MIN_RUNS - 1).is_some() && !is_plain_gene(dna))
        {
            let (mut tried, mut repeated) = (0, 0);
            for sample in 0..SAMPLED {
                let position = dna.len() * sample / SAMPLED;
                let Some(run) = dna.runs_from(position).next().filter(|run| run.len() >= length) else {
                    continue;
                };
                let start = position.min(run.end - length);
                let (codes, mut copies): (Vec<u8>, _) =
                    ((start..start + length).map(|at| dna.code(at)).collect(), 0);
                self.search(&codes, length, control, |found, index, _| {
                    let own = found.holders.iter().filter(|holders| {
                        (holders.start..holders.end).contains(&reference)
                            && found.mismatches[holders.window as usize] != REJECTED
                    });
                    copies += if index == 0 { own.map(|holders| holders.copies).sum() } else { 0 };
                })?;
                (tried, repeated) = (tried + 1, repeated + usize::from(copies != 1));
            }
            found[reference as usize] = 3 * repeated > tried;
        }
        Ok(if found.contains(&true) { found } else { Vec::new() })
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
        codes: &[u8],
        step: usize,
        control: &Control,
        mut report: impl FnMut(Found, usize, bool),
    ) -> Result<()> {
        for (codes, reverse) in [(codes, false), (&reverse_complement(codes), true)] {
            // A short read is one part for every pattern, and is packed once.
            let mut packed = (0, Dna::default());
            for (number, index) in self.indexes.iter().enumerate() {
                let length = index.pattern().length();
                for (origin, part) in parts(codes, length) {
                    let first =
                        if reverse { codes.len() - length - origin } else { origin * (step - 1) } % step;
                    let starts = (first..part.len() + 1 - length).step_by(step);
                    let mut shifted = |found: Found| {
                        report(Found { position: origin + found.position, ..found }, number, reverse)
                    };
                    if (packed.0, packed.1.len()) != (origin, part.len()) {
                        packed = (origin, Dna::from_codes(part));
                    }
                    index.search(self.simd, &packed.1, starts, &mut self.scratch, &mut shifted);
                    control.check()?;
                }
            }
        }
        Ok(())
    }

    /// The hit with one match for each window of the read, and none where a far better one overlaps it by half.
    pub fn best_only(&mut self, hit: Hit, codes: &[u8], control: &Control) -> Result<Hit> {
        let (lengths, mut fewest) = (self.lengths(), vec![REJECTED; codes.len()]);
        self.search(codes, 1, control, |found, index, reverse| {
            let start = if reverse { codes.len() - lengths[index] - found.position } else { found.position };
            for holders in
                found.holders.iter().filter(|each| (each.start..each.end).contains(&(hit.reference as u32)))
            {
                fewest[start] = fewest[start].min(found.mismatches[holders.window as usize]);
            }
        })?;
        let (sites, half) = (hit.sites / hit.matches, lengths[0] / 2);
        let is_kept = |&at: &usize| {
            let near = fewest[at.saturating_sub(half)..codes.len().min(at + half)]
                .iter()
                .copied()
                .min()
                .unwrap_or(REJECTED);
            fewest[at] != REJECTED && u64::from(fewest[at] - near) <= sites / 4
        };
        let (count, mismatches) = (0..codes.len())
            .filter(is_kept)
            .fold((0, 0), |sums, at| (sums.0 + 1, sums.1 + u64::from(fewest[at])));
        Ok(Hit { mismatches, sites: count * sites, ..hit })
    }

    /// Adds every match to `changes`.
    fn count_all(&mut self, codes: &[u8], changes: &mut [[u64; 2]], control: &Control) -> Result<()> {
        let indexes = self.indexes.len();
        self.search(codes, 1, control, |found, index, _| {
            for holders in found.holders {
                let mismatches = found.mismatches[holders.window as usize];
                let copies = if mismatches == REJECTED { 0 } else { holders.copies };
                add(&mut changes[index..], indexes, [holders.start, holders.end], copies, mismatches);
            }
        })
    }

    /// As [`Self::count_all`], but in a set of reads each of the read's spaced words counts only its best match on
    /// either strand, as if the set were assembled.
    fn count_once(&mut self, codes: &[u8], changes: &mut [[u64; 2]], control: &Control) -> Result<()> {
        const STARTS: usize = 128;
        let (indexes, lengths, read_sets) = (self.indexes.len(), self.lengths(), self.read_sets);
        let patterns = || self.indexes.iter().map(|index| index.pattern());
        let mirror = |pattern: Pattern| patterns().position(|other| *other == pattern);
        let mirrors: Vec<usize> =
            patterns().enumerate().map(|(own, pattern)| mirror(pattern.mirrored()).unwrap_or(own)).collect();
        let (mut fewest, mut touched) = (std::mem::take(&mut self.fewest), Vec::new());
        fewest.resize(STARTS * indexes * read_sets.len(), REJECTED);
        let longest = lengths.iter().copied().max().unwrap_or(1);
        for origin in (0..codes.len()).step_by(STARTS) {
            let part = &codes[origin..codes.len().min(origin + STARTS + longest - 1)];
            self.search(part, 1, control, |found, index, reverse| {
                let (start, index) = match reverse {
                    true => (part.len() - lengths[index] - found.position, mirrors[index]),
                    false => (found.position, index),
                };
                for holders in found.holders.iter().filter(|_| start < STARTS) {
                    let mismatches = found.mismatches[holders.window as usize];
                    for reference in (holders.start..holders.end).filter(|_| mismatches != REJECTED) {
                        if !read_sets[reference as usize] {
                            add(
                                &mut changes[index..],
                                indexes,
                                [reference, reference + 1],
                                holders.copies,
                                mismatches,
                            );
                            continue;
                        }
                        let slot = (start * indexes + index) * read_sets.len() + reference as usize;
                        if fewest[slot] == REJECTED {
                            touched.push((slot, index, reference));
                        }
                        fewest[slot] = fewest[slot].min(mismatches);
                    }
                }
            })?;
            for (slot, index, reference) in touched.drain(..) {
                let mismatches = std::mem::replace(&mut fewest[slot], REJECTED);
                add(&mut changes[index..], indexes, [reference, reference + 1], 1, mismatches);
            }
        }
        self.fewest = fewest;
        Ok(())
    }

    /// The references with matches and a finite distance, in order.
    pub fn hits(&mut self, codes: &[u8], control: &Control) -> Result<Vec<Hit>> {
        let (mut changes, indexes) = (std::mem::take(&mut self.changes), self.indexes.len());
        if self.read_sets.is_empty() {
            self.count_all(codes, &mut changes, control)?;
        } else {
            self.count_once(codes, &mut changes, control)?;
        }
        let (mut hits, mut sums) = (Vec::with_capacity(self.leaves.len()), [0_u64; 3]);
        let add = |[matches, mismatches, sites]: [u64; 3], (change, &dont_care): (&mut [u64; 2], &u64)| {
            let [more, different] = std::mem::take(change);
            [
                matches.wrapping_add(more),
                mismatches.wrapping_add(different),
                sites.wrapping_add(more.wrapping_mul(dont_care)),
            ]
        };
        let mut keep = |reference: usize, [matches, mismatches, sites]: [u64; 3]| {
            if 4 * mismatches < 3 * sites {
                hits.push(Hit { reference, leaf: self.leaves[reference], matches, mismatches, sites });
            }
        };
        // One pattern is usual, and twice as quick without the inner loop.
        if let [dont_care] = self.dont_care[..] {
            for (reference, change) in changes.iter_mut().enumerate() {
                sums = add(sums, (change, &dont_care));
                keep(reference, sums);
            }
        } else {
            for (reference, changes) in changes.chunks_exact_mut(indexes).enumerate() {
                sums = changes.iter_mut().zip(&self.dont_care).fold(sums, add);
                keep(reference, sums);
            }
        }
        self.changes = changes;
        Ok(hits)
    }
}
