//! Banded alignment of a piece of read to all its candidate references at once, one in each vector lane.

use pyspam_seq::AMBIGUOUS;

use super::{CANDIDATES, Column};

/// Diagonals on either side of the seeded one.
pub const REACH: usize = 8;
const BAND: usize = 2 * REACH + 1;
/// A score and its diagonal then fit 16 bits together.
pub const MAX_PIECE: usize = 500;

const MATCH: i16 = 2;
const TRANSITION: i16 = -2;
const TRANSVERSION: i16 = -3;
const GAP_OPEN: i16 = 7;
const GAP_EXTEND: i16 = 1;
/// The cost of leaving out an end of the read. Cheaper clipping would hide the mismatches near the ends.
const CLIP: i16 = 12;
const NEVER: i16 = -1000;

/// Bits of a cell's trace: how its best path ends, and whether each kind of gap or the alignment starts there.
const DELETION: i16 = 1;
const INSERTION: i16 = 2;
const DELETION_OPENS: i16 = 4;
const INSERTION_OPENS: i16 = 8;
const STARTS: i16 = 16;

type Lanes = [i16; CANDIDATES];

#[derive(Default)]
pub struct Aligner {
    trace: Vec<[[u8; CANDIDATES]; BAND]>,
    scores: Vec<Lanes>,
}

impl Aligner {
    /// Base `i` of the read is expected near `references[i + REACH]`. For each lane in `lanes`, fills the
    /// columns that are still empty with the base aligned there.
    #[inline(always)]
    pub fn align(&mut self, read: &[u8], references: &[Column], lanes: &[usize], columns: &mut [Column]) {
        let ends = self.fill(read, references);
        // All lanes go back a row at a time, so that the trace is read in order. Each has the number of rows
        // that it still has to pass, its diagonal, and whether it is within an insertion.
        let (mut rows, mut diagonals, mut inserting) =
            ([0_i16; CANDIDATES], [0_u8; CANDIDATES], [false; CANDIDATES]);
        let mut used = 0_u32;
        for &lane in lanes {
            (rows[lane], diagonals[lane]) = (ends[0][lane] + 1, ends[1][lane] as u8);
            used |= 1 << diagonals[lane];
        }
        for (row, (traces, column)) in self.trace.iter().zip(columns).enumerate().rev() {
            // Most lanes just go on along one of a few diagonals, and do so together.
            let (mut trace, mut base) = ([0; CANDIDATES], [0; CANDIDATES]);
            for diagonal in (0..BAND).filter(|diagonal| used >> diagonal & 1 == 1) {
                let (traces, bases) = (traces[diagonal], references[row + diagonal]);
                for lane in 0..CANDIDATES {
                    let here = if diagonals[lane] == diagonal as u8 { 0xff } else { 0 };
                    trace[lane] |= traces[lane] & here;
                    base[lane] |= bases[lane] & here;
                }
            }
            let (mut special, mut filled) = ([0_u8; CANDIDATES], *column);
            for lane in 0..CANDIDATES {
                let active = (row as i16) < rows[lane];
                let plain = (trace[lane] & (DELETION | INSERTION | STARTS) as u8 == 0) & !inserting[lane];
                filled[lane] =
                    if active & plain & (filled[lane] == AMBIGUOUS) { base[lane] } else { filled[lane] };
                special[lane] = u8::from(active & !plain);
            }
            *column = filled;
            if special == [0; CANDIDATES] {
                continue;
            }
            for lane in (0..CANDIDATES).filter(|&lane| special[lane] != 0) {
                let (trace, mut diagonal) =
                    (|at: usize| i16::from(traces[at][lane]), usize::from(diagonals[lane]));
                while !inserting[lane] && trace(diagonal) & DELETION != 0 {
                    while trace(diagonal) & DELETION_OPENS == 0 {
                        diagonal -= 1;
                    }
                    diagonal -= 1;
                }
                let trace = trace(diagonal);
                if inserting[lane] || trace & INSERTION != 0 {
                    (diagonal, inserting[lane]) = (diagonal + 1, trace & INSERTION_OPENS == 0);
                } else {
                    if column[lane] == AMBIGUOUS {
                        column[lane] = references[row + diagonal][lane];
                    }
                    rows[lane] = if trace & STARTS != 0 { 0 } else { rows[lane] };
                }
                (diagonals[lane], used) = (diagonal as u8, used | 1 << diagonal);
            }
        }
    }

    /// The row and diagonal at which each lane's best alignment ends.
    #[inline(always)]
    fn fill(&mut self, read: &[u8], references: &[Column]) -> [Lanes; 2] {
        self.trace.resize(self.trace.len().max(read.len()), [[0; CANDIDATES]; BAND]);
        // The score of each reference position against each code of the read.
        self.scores.resize(5 * references.len(), [0; CANDIDATES]);
        let codes = 4 + usize::from(read.contains(&AMBIGUOUS));
        for (code, scores) in self.scores.chunks_exact_mut(references.len()).enumerate().take(codes) {
            for (scores, &column) in scores.iter_mut().zip(references) {
                for lane in 0..CANDIDATES {
                    let change = column[lane] ^ code as u8;
                    let score = if change == 0 {
                        MATCH
                    } else if change == 2 {
                        TRANSITION
                    } else {
                        TRANSVERSION
                    };
                    scores[lane] = if (column[lane] | code as u8) & AMBIGUOUS != 0 { 0 } else { score };
                }
            }
        }
        // The row before, with a cell past the band that is never reached.
        let (mut best, mut inserted) = ([[NEVER; CANDIDATES]; BAND + 1], [[NEVER; CANDIDATES]; BAND + 1]);
        let (mut top, mut ends) = ([NEVER; CANDIDATES], [[0; CANDIDATES]; 2]);
        for (row, (&code, traces)) in read.iter().zip(&mut self.trace).enumerate() {
            let scores = &self.scores[usize::from(code) * references.len() + row..][..BAND];
            let start = if row == 0 { 0 } else { -CLIP };
            let (mut left, mut deleted, mut row_top) =
                ([NEVER; CANDIDATES], [NEVER; CANDIDATES], [i16::MIN; CANDIDATES]);
            for diagonal in 0..BAND {
                let (before, above, above_inserted, scores) =
                    (best[diagonal], best[diagonal + 1], inserted[diagonal + 1], scores[diagonal]);
                let (mut trace, mut insertion) = ([0; CANDIDATES], [0; CANDIDATES]);
                for lane in 0..CANDIDATES {
                    let flag = |holds: bool, bit: i16| if holds { bit } else { 0 };
                    let aligned = before[lane].max(start) + scores[lane];
                    let (open_deletion, open_insertion) = (left[lane] - GAP_OPEN, above[lane] - GAP_OPEN);
                    deleted[lane] = open_deletion.max(deleted[lane] - GAP_EXTEND);
                    insertion[lane] = open_insertion.max(above_inserted[lane] - GAP_EXTEND);
                    left[lane] = aligned.max(deleted[lane]).max(insertion[lane]);
                    trace[lane] = (flag(deleted[lane] > aligned.max(insertion[lane]), DELETION)
                        | flag(insertion[lane] > aligned, INSERTION)
                        | flag(deleted[lane] == open_deletion, DELETION_OPENS)
                        | flag(insertion[lane] == open_insertion, INSERTION_OPENS)
                        | flag(before[lane] < start, STARTS)) as u8;
                    row_top[lane] = row_top[lane].max(left[lane] << 5 | diagonal as i16);
                }
                (best[diagonal], inserted[diagonal], traces[diagonal]) = (left, insertion, trace);
            }
            let clip = if row + 1 == read.len() { 0 } else { CLIP };
            for lane in 0..CANDIDATES {
                let score = (row_top[lane] >> 5) - clip;
                let better = score >= top[lane];
                top[lane] = top[lane].max(score);
                ends[0][lane] = if better { row as i16 } else { ends[0][lane] };
                ends[1][lane] = if better { row_top[lane] & 31 } else { ends[1][lane] };
            }
        }
        ends
    }
}

#[cfg(test)]
mod tests {
    use pyspam_seq::base_code;

    use super::*;

    /// The reference's bases under the read's, for a reference that starts where the read does.
    fn aligned(read: &str, reference: &str) -> String {
        let mut references = vec![[AMBIGUOUS; CANDIDATES]; read.len() + 2 * REACH];
        references[REACH..]
            .iter_mut()
            .zip(reference.bytes())
            .for_each(|(column, base)| column[3] = base_code(base));
        let mut columns = vec![[AMBIGUOUS; CANDIDATES]; read.len()];
        Aligner::default().align(
            &read.bytes().map(base_code).collect::<Vec<_>>(),
            &references,
            &[3],
            &mut columns,
        );
        columns.iter().map(|column| char::from(b"ACGT-"[usize::from(column[3])])).collect()
    }

    #[test]
    fn finds_substitutions_gaps_and_foreign_ends() {
        let (left, right) = ("GATTACAGGCTTAACGTCCGATAG", "CATGCGTATCCGAGTTACGGACTC");
        let whole = format!("{left}{right}");
        assert_eq!(aligned(&format!("C{}A", &whole[1..47]), &whole), whole);
        assert_eq!(aligned(&whole, &format!("{left}TTTTT{right}")), whole);
        assert_eq!(aligned(&format!("{left}TTTTT{right}"), &whole), format!("{left}-----{right}"));
        let (foreign, other) = ("A".repeat(30), "C".repeat(50));
        assert_eq!(
            aligned(&format!("{whole}{foreign}"), &format!("{whole}{other}")),
            format!("{whole}{}", "-".repeat(30))
        );
    }
}
