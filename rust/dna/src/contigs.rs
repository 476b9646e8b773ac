//! Where each base of some DNA lies in the contigs that it came from.

use crate::{AMBIGUOUS, base_code};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Contig {
    pub name: String,
    /// Its letters, ambiguous ones included and gaps not.
    pub length: usize,
}

/// A place in a contig. Both count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Locus {
    pub contig: usize,
    pub offset: usize,
}

#[derive(Debug, Default, Clone)]
pub struct Loci {
    contigs: Vec<Contig>,
    /// For each run, its first position in the DNA and where that lies.
    runs: Vec<(usize, Locus)>,
    bases: usize,
}

impl Loci {
    /// For the letters that [`crate::Dna::push_contig`] is given.
    pub fn push(&mut self, name: &str, letters: &[u8], mask_lowercase: bool) {
        let (contig, mut length, mut in_run) = (self.contigs.len(), 0, false);
        for &letter in letters.iter().filter(|letter| !matches!(letter, b'-' | b'.')) {
            let is_base = base_code(letter) != AMBIGUOUS && !(mask_lowercase && letter.is_ascii_lowercase());
            if is_base && !in_run {
                self.runs.push((self.bases, Locus { contig, offset: length }));
            }
            (self.bases, length, in_run) = (self.bases + usize::from(is_base), length + 1, is_base);
        }
        self.contigs.push(Contig { name: name.to_owned(), length });
    }

    pub fn contigs(&self) -> &[Contig] {
        &self.contigs
    }

    /// Where a position of the DNA lies.
    pub fn locate(&self, position: usize) -> Locus {
        let (start, first) = self.runs[self.runs.partition_point(|(start, _)| *start <= position) - 1];
        Locus { offset: first.offset + position - start, ..first }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn each_base_is_found_where_it_was_written(texts in prop::collection::vec("[ACGTUacgtNR.-]{0,80}", 0..4)) {
            let (mut contigs, mut expected) = (Loci::default(), Vec::new());
            for (contig, text) in texts.iter().enumerate() {
                contigs.push("name", text.as_bytes(), false);
                let letters = text.replace(['-', '.'], "");
                prop_assert_eq!(contigs.contigs()[contig].length, letters.len());
                let bases = letters.bytes().enumerate().filter(|(_, letter)| !b"NR".contains(letter));
                expected.extend(bases.map(|(offset, letter)| (Locus { contig, offset }, base_code(letter))));
            }
            let dna = crate::Dna::from_contigs(&texts);
            let found = (0..dna.len()).map(|at| (contigs.locate(at), dna.code(at)));
            prop_assert_eq!(found.collect::<Vec<_>>(), expected);
        }
    }
}
