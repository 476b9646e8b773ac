//! What the lengths and the letters of a sample's records say of it.

use std::cmp::Reverse;

/// No run of long reads has this mean length.
const LONGEST_READS: usize = 200_000;

/// What a sample's records are, as far as their lengths and qualities tell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Nature {
    Assembly,
    /// A poor assembly, or long reads without their qualities. Only their depth can tell.
    Fragments,
    /// Some hundreds of bases each, without qualities. They are reads if they overlap each other.
    Pieces,
    Reads,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Composition {
    pub records: u64,
    pub n50: u64,
    /// Letters that are neither bases nor gaps, and those of them that stand for one of two bases.
    pub ambiguous: u64,
    pub twofold: u64,
}

#[derive(Default)]
pub struct Lengths {
    letters: usize,
    composition: Composition,
    /// Each length, and how many successive records have it.
    lengths: Vec<[u32; 2]>,
    pub qualities: bool,
}

impl Lengths {
    pub fn add(&mut self, letters: usize, qualities: bool) {
        self.composition.records += 1;
        self.letters += letters;
        self.qualities |= qualities;
        match self.lengths.last_mut() {
            Some([length, count]) if *length as usize == letters && *count < u32::MAX => *count += 1,
            _ => self.lengths.push([letters as u32, 1]),
        }
    }

    /// For a record whose letters are not all bases. It returns their number without the gaps.
    pub fn count_others(&mut self, letters: &[u8]) -> usize {
        let count = |set: &[u8]| {
            let is_in =
                |letter: &u8| set.iter().fold(false, |found, &other| found | (letter | 0x20 == other));
            letters
                .chunks(255)
                .map(|chunk| usize::from(chunk.iter().fold(0, |sum, each| sum + u8::from(is_in(each)))))
                .sum::<usize>()
        };
        let length = letters.len() - count(b"-.");
        self.composition.ambiguous += (length - count(b"acgtu")) as u64;
        self.composition.twofold += count(b"rykmsw") as u64;
        length
    }

    pub fn bytes(&self) -> usize {
        8 * self.lengths.len()
    }

    pub fn finish(mut self) -> (Nature, Composition) {
        self.lengths.sort_unstable_by_key(|[length, _]| Reverse(*length));
        let mut sum = 0;
        let half = self.lengths.iter().find(|&&[length, count]| {
            sum += length as usize * count as usize;
            2 * sum >= self.letters
        });
        (
            self.nature(),
            Composition { n50: half.map_or(0, |[length, _]| u64::from(*length)), ..self.composition },
        )
    }

    /// A few records with qualities are contigs. Short reads without qualities are many, and either of one
    /// length or all shorter than an assembly's longest contig would be. The lengths must be falling.
    fn nature(&self) -> Nature {
        let (records, longest) =
            (self.composition.records as usize, self.lengths.first().map_or(0, |[length, _]| *length));
        let as_long: usize = self
            .lengths
            .iter()
            .take_while(|[length, _]| *length == longest)
            .map(|[_, count]| *count as usize)
            .sum();
        if self.qualities && records >= 10 || longest <= 310 && records >= 50 {
            Nature::Reads
        } else if records < 50
            || 20 * longest as usize > self.letters
            || self.letters / records >= LONGEST_READS
        {
            Nature::Assembly
        } else if longest <= 700 && 2 * as_long >= records {
            Nature::Pieces
        } else {
            Nature::Fragments
        }
    }
}
