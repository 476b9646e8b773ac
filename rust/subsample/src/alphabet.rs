//! Letters, their scores, and the distance that a set of aligned pairs stands for.

use pyspam_dna::{AMBIGUOUS, base_code};
use pyspam_pairs::{Model, Shares};

const RESIDUES: &[u8; CODES] = b"ARNDCQEGHILKMFPSTWYVBZX";
pub const CODES: usize = 23;
pub const GAP: u8 = u8::MAX;

/// Henikoff and Henikoff (1992), in the order of [`RESIDUES`].
#[rustfmt::skip]
const BLOSUM62: [[i8; CODES]; CODES] = [
    [4, -1, -2, -2, 0, -1, -1, 0, -2, -1, -1, -1, -1, -2, -1, 1, 0, -3, -2, 0, -2, -1, 0],
    [-1, 5, 0, -2, -3, 1, 0, -2, 0, -3, -2, 2, -1, -3, -2, -1, -1, -3, -2, -3, -1, 0, -1],
    [-2, 0, 6, 1, -3, 0, 0, 0, 1, -3, -3, 0, -2, -3, -2, 1, 0, -4, -2, -3, 3, 0, -1],
    [-2, -2, 1, 6, -3, 0, 2, -1, -1, -3, -4, -1, -3, -3, -1, 0, -1, -4, -3, -3, 4, 1, -1],
    [0, -3, -3, -3, 9, -3, -4, -3, -3, -1, -1, -3, -1, -2, -3, -1, -1, -2, -2, -1, -3, -3, -2],
    [-1, 1, 0, 0, -3, 5, 2, -2, 0, -3, -2, 1, 0, -3, -1, 0, -1, -2, -1, -2, 0, 3, -1],
    [-1, 0, 0, 2, -4, 2, 5, -2, 0, -3, -3, 1, -2, -3, -1, 0, -1, -3, -2, -2, 1, 4, -1],
    [0, -2, 0, -1, -3, -2, -2, 6, -2, -4, -4, -2, -3, -3, -2, 0, -2, -2, -3, -3, -1, -2, -1],
    [-2, 0, 1, -1, -3, 0, 0, -2, 8, -3, -3, -1, -2, -1, -2, -1, -2, -2, 2, -3, 0, 0, -1],
    [-1, -3, -3, -3, -1, -3, -3, -4, -3, 4, 2, -3, 1, 0, -3, -2, -1, -3, -1, 3, -3, -3, -1],
    [-1, -2, -3, -4, -1, -2, -3, -4, -3, 2, 4, -2, 2, 0, -3, -2, -1, -2, -1, 1, -4, -3, -1],
    [-1, 2, 0, -1, -3, 1, 1, -2, -1, -3, -2, 5, -1, -3, -1, 0, -1, -3, -2, -2, 0, 1, -1],
    [-1, -1, -2, -3, -1, 0, -2, -3, -2, 1, 2, -1, 5, 0, -2, -1, -1, -1, -1, 1, -3, -1, -1],
    [-2, -3, -3, -3, -2, -3, -3, -3, -1, 0, 0, -3, 0, 6, -4, -2, -2, 1, 3, -1, -3, -3, -1],
    [-1, -2, -2, -1, -3, -1, -1, -2, -2, -3, -3, -1, -2, -4, 7, -1, -1, -4, -3, -2, -2, -1, -2],
    [1, -1, 1, 0, -1, 0, 0, 0, -1, -2, -2, 0, -1, -2, -1, 4, 1, -3, -2, -2, 0, 0, 0],
    [0, -1, 0, -1, -1, -1, -1, -2, -2, -1, -1, -1, -1, -2, -1, 1, 5, -2, -2, 0, -1, -1, 0],
    [-3, -3, -4, -4, -2, -2, -3, -2, -2, -3, -2, -3, -1, 1, -4, -3, -2, 11, 2, -3, -4, -3, -2],
    [-2, -2, -2, -3, -2, -1, -2, -3, 2, -1, -1, -2, -1, 3, -3, -2, -2, 2, 7, -1, -3, -2, -1],
    [0, -3, -3, -3, -1, -2, -2, -3, -3, 3, 1, -2, 1, -1, -2, -2, 0, -3, -1, 4, -3, -2, -1],
    [-2, -1, 3, 4, -3, 0, 1, -1, 0, -3, -4, 0, -3, -3, -2, 0, -1, -4, -3, -3, 4, 1, -1],
    [-1, 0, 0, 1, -3, 3, 4, -2, 0, -3, -3, 1, -1, -3, -1, 0, -1, -3, -2, -2, 1, 4, -1],
    [0, -1, -1, -1, -2, -1, -1, -1, -1, -1, -1, -1, -1, -1, -2, 0, 0, -2, -1, -1, -1, -1, -1],
];

/// Scoredist's expected score of an unrelated column, and its calibration (Sonnhammer and Hollich 2005).
const EXPECTED_SCORE: f64 = -0.5209;
const PAM_SCALE: f64 = 133.7;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Alphabet {
    Protein,
    Dna,
}

impl Alphabet {
    /// Codes, with [`GAP`] for a gap. A final `*` is dropped, and a rare or unknown letter is X or N.
    pub fn encode(self, letters: &[u8]) -> Vec<u8> {
        let code = |&letter: &u8| match (letter, self) {
            (b'-' | b'.', _) => GAP,
            (_, Self::Dna) => base_code(letter),
            (_, Self::Protein) => {
                RESIDUES.iter().position(|&known| known == letter & !0x20).unwrap_or(CODES - 1) as u8
            }
        };
        let mut codes: Vec<u8> = letters.iter().map(code).collect();
        if let Some(last) = codes.iter().rposition(|&code| code != GAP).filter(|&last| letters[last] == b'*')
        {
            codes[last] = GAP;
        }
        codes
    }

    /// BLOSUM62, or 5 and -4 for bases.
    #[inline(always)]
    pub fn score(self, a: u8, b: u8) -> i8 {
        match self {
            Self::Protein => BLOSUM62[usize::from(a)][usize::from(b)],
            Self::Dna if a >= AMBIGUOUS || b >= AMBIGUOUS => -1,
            Self::Dna if a == b => 5,
            Self::Dna => -4,
        }
    }

    /// Scoredist in PAM, or Kimura's distance, over the columns without a gap. It is infinite if those are
    /// saturated, or cover under half of the shorter sequence: any two sequences agree well over a few letters.
    pub fn distance(self, columns: impl IntoIterator<Item = (u8, u8)>, shorter: usize) -> f64 {
        let (mut count, mut sums) = (0, [0_i64; 3]);
        for (a, b) in columns {
            count += 1;
            let known = i64::from(a < AMBIGUOUS && b < AMBIGUOUS);
            let gain = match self {
                Self::Protein => [self.score(a, b), self.score(a, a), self.score(b, b)].map(i64::from),
                Self::Dna => [known, known * i64::from(a ^ b == 2), known * i64::from((a ^ b) & 1)],
            };
            sums = [0, 1, 2].map(|field| sums[field] + gain[field]);
        }
        let [first, second, third] = sums.map(|sum| sum as f64);
        let distance = match self {
            Self::Protein => {
                let [found, most] =
                    [first, (second + third) / 2.0].map(|score| score - EXPECTED_SCORE * count as f64);
                if found > 0.0 { -PAM_SCALE * libm::log(found / most) } else { f64::NAN }
            }
            Self::Dna => {
                Model::Kimura.distance(Shares { transitions: second / first, transversions: third / first })
            }
        };
        if distance.is_nan() || 2 * count < shorter { f64::INFINITY } else { distance.max(0.0) + 0.0 }
    }
}
