//! DNA that knows where each of its bases lies in the contigs that it came from.

use pyspam_runtime::Simd;

use crate::{AMBIGUOUS, Dna, base_code};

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
pub struct Contigs {
    dna: Dna,
    contigs: Vec<Contig>,
    /// For each run, its first position in the DNA and where that lies.
    runs: Vec<(usize, Locus)>,
}

impl Contigs {
    pub fn push(&mut self, name: &str, letters: &[u8], simd: Simd) {
        let (contig, mut position) = (self.contigs.len(), self.dna.len());
        let (mut length, mut in_run) = (0, false);
        for &letter in letters.iter().filter(|letter| !matches!(letter, b'-' | b'.')) {
            let is_base = base_code(letter) != AMBIGUOUS;
            if is_base && !in_run {
                self.runs.push((position, Locus { contig, offset: length }));
            }
            (position, length, in_run) = (position + usize::from(is_base), length + 1, is_base);
        }
        self.dna.push_contig(letters, false, simd);
        self.contigs.push(Contig { name: name.to_owned(), length });
    }

    pub fn dna(&self) -> &Dna {
        &self.dna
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
            let (mut contigs, mut expected) = (Contigs::default(), Vec::new());
            for (contig, text) in texts.iter().enumerate() {
                contigs.push("name", text.as_bytes(), Simd::default());
                let letters = text.replace(['-', '.'], "");
                prop_assert_eq!(contigs.contigs()[contig].length, letters.len());
                let bases = letters.bytes().enumerate().filter(|(_, letter)| !b"NR".contains(letter));
                expected.extend(bases.map(|(offset, letter)| (Locus { contig, offset }, base_code(letter))));
            }
            let found = (0..contigs.dna().len()).map(|at| (contigs.locate(at), contigs.dna().code(at)));
            prop_assert_eq!(found.collect::<Vec<_>>(), expected);
        }
    }
}
