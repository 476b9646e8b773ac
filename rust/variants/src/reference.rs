//! The genome that positions refer to. An *offset* counts all its letters, contig after contig, gaps too.

use std::ops::Range;

use pyspam_dna::{Dna, base_code};
use pyspam_input::Sample;

/// A longer run of unknown letters is a gap in the assembly, whose length may be a guess.
const LONGEST_FILLED: usize = 10;

pub struct Reference {
    /// Each contig's name and first offset.
    pub contigs: Vec<(String, usize)>,
    /// In upper case.
    pub letters: Vec<u8>,
    /// With a base in place of each ambiguous letter, so that alignments go on through it.
    pub dna: Dna,
    /// Where each stretch of successive letters starts, in the DNA and as an offset.
    pieces: Vec<[usize; 2]>,
}

fn stand_in(letter: u8) -> u8 {
    match letter {
        b'C' | b'Y' | b'S' | b'B' => b'C',
        b'G' | b'K' => b'G',
        b'T' | b'U' => b'T',
        _ => b'A',
    }
}

impl Reference {
    pub fn new(contigs: impl IntoIterator<Item = (String, Vec<u8>)>) -> Self {
        let (mut names, mut letters, mut pieces, mut filled) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (is_base, mut bases) = (|letter: &u8| b"ACGTU".contains(letter), 0);
        for (name, mut own) in contigs {
            own.make_ascii_uppercase();
            names.push((name, letters.len()));
            let kind = |letter: &u8| if b"-.".contains(letter) { None } else { Some(is_base(letter)) };
            let mut text = Vec::with_capacity(own.len());
            for run in own.chunk_by(|a, b| kind(a) == kind(b)) {
                match kind(&run[0]) {
                    Some(false) if run.len() > LONGEST_FILLED => text.push(b'N'),
                    Some(_) => {
                        pieces.push([bases, letters.len()]);
                        text.extend(run.iter().copied().map(stand_in));
                        bases += run.len();
                    }
                    None => {}
                }
                letters.extend(run.iter().map(|&letter| if letter == b'U' { b'T' } else { letter }));
            }
            filled.push(text);
        }
        Self { contigs: names, letters, dna: Dna::from_contigs(filled), pieces }
    }

    /// With N for each letter that was no base.
    pub fn of_sample(sample: &Sample) -> Self {
        let letters =
            |run: Range<usize>| run.map(|at| b"ACGT"[usize::from(sample.dna.code(at))]).collect::<Vec<_>>();
        let Some(loci) = &sample.loci else {
            return Self::new(
                sample
                    .dna
                    .runs()
                    .zip(1..)
                    .map(|(run, number)| (format!("{}_{number}", sample.name), letters(run))),
            );
        };
        let mut contigs: Vec<_> =
            loci.contigs().iter().map(|each| (each.name.clone(), vec![b'N'; each.length])).collect();
        for run in sample.dna.runs() {
            let locus = loci.locate(run.start);
            contigs[locus.contig].1[locus.offset..][..run.len()].copy_from_slice(&letters(run));
        }
        Self::new(contigs)
    }

    /// For the rows of an alignment: the commonest base of each column among the first rows.
    pub fn of_rows(rows: &[&[u8]]) -> Self {
        let mut votes = vec![[0_u32; 4]; rows[0].len()];
        for (column, &letter) in rows.iter().take(64).flat_map(|row| row.iter().enumerate()) {
            if let Some(vote) = votes[column].get_mut(usize::from(base_code(letter))) {
                *vote += 1;
            }
        }
        let commonest = |votes: [u32; 4]| b"ACGT"[(0..4).max_by_key(|&code| votes[code]).unwrap_or(0)];
        Self::new([("alignment".to_owned(), votes.into_iter().map(commonest).collect())])
    }

    pub fn offset(&self, position: u32) -> usize {
        let [start, offset] =
            self.pieces[self.pieces.partition_point(|piece| piece[0] <= position as usize) - 1];
        offset + position as usize - start
    }

    /// The first position of the DNA that is at or after an offset.
    pub fn position(&self, offset: usize) -> u32 {
        let next = self.pieces.partition_point(|piece| piece[1] <= offset);
        let end = self.pieces.get(next).map_or(self.dna.len(), |piece| piece[0]);
        next.checked_sub(1).map_or(0, |at| (self.pieces[at][0] + offset - self.pieces[at][1]).min(end)) as u32
    }

    /// The contig's number, and the place in it from 1.
    pub fn locate(&self, position: u32) -> (usize, usize) {
        let offset = self.offset(position);
        let contig = self.contigs.partition_point(|(_, start)| *start <= offset) - 1;
        (contig, offset - self.contigs[contig].1 + 1)
    }

    /// N where the base is only a stand-in.
    pub fn letter(&self, position: u32) -> u8 {
        Some(self.letters[self.offset(position)]).filter(|letter| b"ACGT".contains(letter)).unwrap_or(b'N')
    }
}
