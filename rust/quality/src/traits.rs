//! What can be told of a sample alone. Sketches and parts store it.

use crate::signature::{SLOTS, Signature};

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Assembly,
    /// Deep enough to be joined into contigs.
    Reads,
    Skim,
}

#[derive(Debug, Default, Clone, PartialEq)]
pub struct Traits {
    pub kind: Kind,
    /// As it was given: its bases, its records and their N50, and its other letters.
    pub bases: u64,
    pub records: u64,
    pub n50: u64,
    pub ambiguous: u64,
    pub gc: f64,
    /// The bases of the genome that it holds; for a skim, of the whole genome.
    pub size: u64,
    /// Sites with two alleles: in reads, two well-supported bases, and in an assembly an IUPAC code for two.
    pub mixed_sites: u64,
    /// Of reads; 0 if they overlap too little to tell.
    pub depth: f64,
    pub error: f64,
    /// The share of the genome that its reads are deep enough for.
    pub complete: f64,
    pub(crate) signature: Signature,
}

impl Traits {
    /// The share of it that is single-copy.
    pub fn single_copy(&self) -> f64 {
        f64::from(self.signature.once)
    }

    /// The share of it that it has just twice.
    pub fn twice(&self) -> f32 {
        self.signature.twice
    }

    /// Of a mixture: the two of `others` that between them have most of its words, if each has some that the other lacks.
    pub fn parts(&self, others: &[Option<&Self>]) -> Option<[usize; 2]> {
        let held = |other: &Self| {
            (0..SLOTS).fold(0_u64, |bits, slot| {
                bits << 1 | u64::from(self.signature.slots[slot] == other.signature.slots[slot])
            })
        };
        let masks: Vec<u64> = others.iter().map(|other| other.map_or(0, held)).collect();
        let best = |known: u64| {
            let gain = |other: &usize| (masks[*other] & !known).count_ones() as usize;
            (0..masks.len()).rev().max_by_key(gain).filter(|other| gain(other) >= SLOTS / 8)
        };
        let first = best(0)?;
        best(masks[first]).map(|second| [first.min(second), first.max(second)])
    }

    /// Hexadecimal, for a JSON header: 13 little-endian words of 64 bits, and the slots.
    pub fn encode(&self) -> String {
        let Signature { slots, once, twice } = &self.signature;
        let counts = [
            self.kind as u64,
            self.bases,
            self.records,
            self.n50,
            self.ambiguous,
            self.size,
            self.mixed_sites,
        ];
        let reals = [self.gc, self.depth, self.error, self.complete, f64::from(*once), f64::from(*twice)]
            .map(f64::to_bits);
        let bytes = counts
            .iter()
            .chain(&reals)
            .flat_map(|word| word.to_le_bytes())
            .chain(slots.iter().flat_map(|slot| slot.to_le_bytes()));
        bytes
            .flat_map(|byte| [byte >> 4, byte & 15])
            .map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)]))
            .collect()
    }

    pub fn decode(text: &str) -> Option<Self> {
        if text.len() != 2 * (8 * 13 + 4 * SLOTS)
            || !text.bytes().fold(true, |all, digit| all & digit.is_ascii_hexdigit())
        {
            return None;
        }
        let value = |digit: u8| (digit & 15) + 9 * (digit >> 6);
        let bytes: Vec<u8> =
            text.as_bytes().as_chunks().0.iter().map(|&[high, low]| value(high) << 4 | value(low)).collect();
        let (words, slots) = bytes.split_at(8 * 13);
        let word = |at: usize| u64::from_le_bytes(words.as_chunks().0[at]);
        let count = |at: usize| Some(word(at)).filter(|count| count >> 56 == 0);
        let real = |at: usize, most: f64| {
            Some(f64::from_bits(word(at))).filter(|value| (0.0..=most).contains(value))
        };
        Some(Self {
            kind: *[Kind::Assembly, Kind::Reads, Kind::Skim].get(usize::try_from(word(0)).ok()?)?,
            bases: count(1)?,
            records: count(2)?,
            n50: count(3)?,
            ambiguous: count(4)?,
            size: count(5)?,
            mixed_sites: count(6)?,
            gc: real(7, 1.0)?,
            depth: real(8, 1e15)?,
            error: real(9, 1.0)?,
            complete: real(10, 1.0)?,
            signature: Signature {
                once: real(11, 1.0)? as f32,
                twice: real(12, 1.0)? as f32,
                slots: std::array::from_fn(|slot| u32::from_le_bytes(slots.as_chunks().0[slot])),
            },
        })
    }
}
