//! Banded alignment of a piece of read to all its candidate references at once, one in each vector lane.

use pyspam_dna::AMBIGUOUS;
use pyspam_runtime::InstructionSet;

use super::{Column, LANES};

/// Diagonals on either side of the seeded one.
pub const REACH: usize = 8;
const BAND: usize = 2 * REACH + 1;
/// Longer reads are aligned in pieces, each on a diagonal of its own.
pub const MAX_PIECE: usize = 500;

pub const MATCH: i8 = 2;
pub const TRANSITION: i8 = -2;
pub const TRANSVERSION: i8 = -3;
const GAP_OPEN: i8 = 14;
const GAP_EXTEND: i8 = 1;

/// Scores fit a byte because every few rows they are shifted so that the row's best is `LEVEL`. A gap reaches
/// any diagonal of the band, so no cell falls as far behind the best as `FLOOR`.
const LEVEL: i8 = 40;
const LEVEL_ROWS: usize = 8;
const FLOOR: i16 = -90;
const NEVER: i8 = -100;

/// Bits of a cell's trace: how its best path ends, and whether each kind of gap or the alignment starts there.
const DELETION: u8 = 1;
const INSERTION: u8 = 2;
const DELETION_OPENS: u8 = 4;
const INSERTION_OPENS: u8 = 8;
const STARTS: u8 = 16;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Aligned<T>([T; LANES]);

#[derive(Default)]
pub struct Aligner {
    /// The cost of leaving out an end of the read, at most 40.
    pub clip: i16,
    trace: Vec<[Aligned<u8>; BAND]>,
    scores: Vec<Aligned<i8>>,
}

impl Aligner {
    /// Base `i` of the read is expected near `references[i + REACH]`. For each lane in `lanes`, fills the
    /// columns that are still empty with the base aligned there. Gives each lane's score.
    #[inline(always)]
    pub fn align(
        &mut self,
        set: impl InstructionSet,
        read: &[u8],
        references: &[Column],
        lanes: &[usize],
        columns: &mut [Column],
    ) -> [i16; LANES] {
        let (last_rows, last_diagonals, scores) = self.fill(read, references);
        // All lanes go back a row at a time, so that the trace is read in order. Each has the number of rows
        // that it still has to pass, its diagonal, and whether it is within an insertion.
        let (mut rows, mut diagonals, mut inserting) = ([0_i16; LANES], [0_u8; LANES], [false; LANES]);
        let mut used = 0_u32;
        for &lane in lanes {
            (rows[lane], diagonals[lane]) = (last_rows[lane] + 1, last_diagonals[lane]);
            used |= 1 << diagonals[lane];
        }
        for (row, (traces, column)) in self.trace.iter().zip(columns).enumerate().rev() {
            // Most lanes just go on along one of a few diagonals, and do so together.
            let (mut trace, mut base) = ([0; LANES], [0; LANES]);
            for diagonal in (0..BAND).filter(|diagonal| used >> diagonal & 1 == 1) {
                let (traces, bases) = (traces[diagonal].0, references[row + diagonal]);
                for lane in 0..LANES {
                    let here = if diagonals[lane] == diagonal as u8 { 0xff } else { 0 };
                    trace[lane] |= traces[lane] & here;
                    base[lane] |= bases[lane] & here;
                }
            }
            let (mut special, mut filled) = ([0_u8; LANES], *column);
            for lane in 0..LANES {
                let active = (row as i16) < rows[lane];
                let plain = (trace[lane] & (DELETION | INSERTION | STARTS) == 0) & !inserting[lane];
                filled[lane] =
                    if active & plain & (filled[lane] == AMBIGUOUS) { base[lane] } else { filled[lane] };
                special[lane] = 255 * u8::from(active & !plain);
            }
            *column = filled;
            let mut special = set.top_bits(&special);
            while special != 0 {
                let lane = special.trailing_zeros() as usize;
                special &= special - 1;
                let (trace, mut diagonal) = (|at: usize| traces[at].0[lane], usize::from(diagonals[lane]));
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
        scores
    }

    /// The score of each reference position against each code of the read.
    #[inline(always)]
    fn score(&mut self, read: &[u8], references: &[Column]) {
        self.scores.resize(5 * references.len(), Aligned([0; LANES]));
        let codes = 4 + usize::from(read.contains(&AMBIGUOUS));
        for (code, scores) in self.scores.chunks_exact_mut(references.len()).enumerate().take(codes) {
            for (scores, &column) in scores.iter_mut().zip(references) {
                let mut found = [0; LANES];
                for (found, base) in found.iter_mut().zip(column) {
                    let change = base ^ code as u8;
                    let mismatch = if change == 2 { TRANSITION } else { TRANSVERSION };
                    let score = if change == 0 { MATCH } else { mismatch };
                    *found = if (base | code as u8) & AMBIGUOUS != 0 { 0 } else { score };
                }
                scores.0 = found;
            }
        }
    }

    /// The row and diagonal at which each lane's best alignment ends, and its score.
    #[inline(always)]
    fn fill(&mut self, read: &[u8], references: &[Column]) -> ([i16; LANES], Column, [i16; LANES]) {
        self.trace.resize(self.trace.len().max(read.len()), [Aligned([0; LANES]); BAND]);
        self.score(read, references);
        // The row before, with a cell past the band that is never reached.
        let [mut best, mut inserted] = [[Aligned([NEVER; LANES]); BAND + 1]; 2];
        // What a cell's byte lacks of its score, and the byte for an alignment that starts in this row.
        let (mut offset, mut start) = ([0_i16; LANES], [0_i8; LANES]);
        // The best score so far, and 32 times its row plus its diagonal.
        let (mut top, mut ends) = ([i16::MIN; LANES], [0_i16; LANES]);
        for (row, (&code, traces)) in read.iter().zip(&mut self.trace).enumerate() {
            let scores = &self.scores[usize::from(code) * references.len() + row..][..BAND];
            let ([mut left, mut deleted, mut row_top], mut row_diagonal) = ([[NEVER; LANES]; 3], [0; LANES]);
            for diagonal in 0..BAND {
                let (before, above, above_inserted, scores) =
                    (best[diagonal].0, best[diagonal + 1].0, inserted[diagonal + 1].0, scores[diagonal].0);
                let (mut trace, mut insertion) = ([0; LANES], [0; LANES]);
                for lane in 0..LANES {
                    let flag = |holds: bool, bit: u8| if holds { bit } else { 0 };
                    let aligned = before[lane].max(start[lane]) + scores[lane];
                    let (open_deletion, open_insertion) = (left[lane] - GAP_OPEN, above[lane] - GAP_OPEN);
                    deleted[lane] = open_deletion.max(deleted[lane] - GAP_EXTEND);
                    insertion[lane] = open_insertion.max(above_inserted[lane] - GAP_EXTEND);
                    left[lane] = aligned.max(insertion[lane]).max(deleted[lane]);
                    trace[lane] = flag(deleted[lane] > aligned.max(insertion[lane]), DELETION)
                        | flag(insertion[lane] > aligned, INSERTION)
                        | flag(deleted[lane] == open_deletion, DELETION_OPENS)
                        | flag(insertion[lane] == open_insertion, INSERTION_OPENS)
                        | flag(before[lane] < start[lane], STARTS);
                    row_diagonal[lane] =
                        if left[lane] >= row_top[lane] { diagonal as u8 } else { row_diagonal[lane] };
                    row_top[lane] = row_top[lane].max(left[lane]);
                }
                (best[diagonal].0, inserted[diagonal].0, traces[diagonal].0) = (left, insertion, trace);
            }
            let clip = if read.get(row + 1).is_none_or(|&next| next == AMBIGUOUS) { 0 } else { self.clip };
            for lane in 0..LANES {
                let score = offset[lane] + i16::from(row_top[lane]) - clip;
                // A mask, since a choice here is not vectorised.
                let better = -i16::from(score >= top[lane]);
                top[lane] = top[lane].max(score);
                ends[lane] =
                    ends[lane] & !better | (32 * row as i16 + i16::from(row_diagonal[lane])) & better;
            }
            if row % LEVEL_ROWS == 0 {
                let mut shift = [0; LANES];
                for lane in 0..LANES {
                    shift[lane] = row_top[lane] - LEVEL;
                    offset[lane] += i16::from(shift[lane]);
                }
                for cells in [&mut best, &mut inserted] {
                    for cell in &mut cells[..BAND] {
                        cell.0
                            .iter_mut()
                            .zip(&shift)
                            .for_each(|(score, shift)| *score = score.saturating_sub(*shift).max(NEVER));
                    }
                }
            }
            if row % LEVEL_ROWS == 0 || code == AMBIGUOUS || read[row - 1] == AMBIGUOUS {
                let clip = if code == AMBIGUOUS { 0 } else { self.clip };
                start = offset.map(|offset| (-clip - offset).max(FLOOR) as i8);
            }
        }
        (ends.map(|end| end / 32), ends.map(|end| (end % 32) as u8), top)
    }
}

#[cfg(test)]
mod tests {
    use pyspam_dna::base_code;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    const CLIP: i16 = super::super::Tuning::FITTED.aligning.clip;

    /// The reference's bases under the read's, for a reference that starts where the read does.
    fn aligned(read: &str, reference: &str) -> String {
        let mut references = vec![[AMBIGUOUS; LANES]; read.len() + 2 * REACH];
        references[REACH..]
            .iter_mut()
            .zip(reference.bytes())
            .for_each(|(column, base)| column[3] = base_code(base));
        let mut columns = vec![[AMBIGUOUS; LANES]; read.len()];
        Aligner { clip: CLIP, ..Aligner::default() }.align(
            pyspam_runtime::Portable,
            &read.bytes().map(base_code).collect::<Vec<_>>(),
            &references,
            &[3],
            &mut columns,
        );
        columns.iter().map(|column| char::from(b"ACGT-"[usize::from(column[3])])).collect()
    }

    /// Gotoh's recurrence in wide numbers: the last row and diagonal of the best alignment.
    fn naive_end(read: &[u8], reference: &[u8]) -> (i16, u8) {
        let (open, extend, clip) = (i32::from(GAP_OPEN), i32::from(GAP_EXTEND), i32::from(CLIP));
        let (mut best, mut inserted, mut ends) = ([-9999; BAND + 1], [-9999; BAND + 1], Vec::new());
        for (row, code) in read.iter().enumerate() {
            let (mut left, mut deleted) = (-9999, -9999);
            for diagonal in 0..BAND {
                let change = usize::from(code ^ reference[row + diagonal]);
                let score = i32::from([MATCH, TRANSVERSION, TRANSITION, TRANSVERSION][change]);
                let aligned = best[diagonal].max(if row == 0 { 0 } else { -clip }) + score;
                deleted = (left - open).max(deleted - extend);
                inserted[diagonal] = (best[diagonal + 1] - open).max(inserted[diagonal + 1] - extend);
                left = aligned.max(deleted).max(inserted[diagonal]);
                best[diagonal] = left;
                ends.push((left - if row + 1 == read.len() { 0 } else { clip }, row as i16, diagonal as u8));
            }
        }
        ends.iter().max().map(|&(_, row, diagonal)| (row, diagonal)).unwrap()
    }

    #[test]
    fn byte_scores_end_where_wide_ones_do() {
        let mut rng = Pcg64::seed_from_u64(1);
        for length in [1, 9, 150, MAX_PIECE] {
            let read: Vec<u8> = (0..length).map(|_| rng.random_range(0..4)).collect();
            // From identical to unrelated, with indels and a foreign end.
            let relative = |lane: usize| {
                let (rate, end) = (lane as f64 / 100.0, rng.random_range(length / 2..=2 * length));
                let mut bases = vec![0; REACH];
                for &code in &read[..end.min(length)] {
                    let copies = if rng.random_bool(rate / 4.0) { rng.random_range(0..4) } else { 1 };
                    bases.extend(
                        (0..copies)
                            .map(|_| code ^ (rng.random_range(0..4) * u8::from(rng.random_bool(rate)))),
                    );
                }
                bases.resize_with(length + 2 * REACH, || rng.random_range(0..4));
                bases
            };
            let relatives: Vec<Vec<u8>> = (0..LANES).map(relative).collect();
            let columns: Vec<Column> =
                (0..length + 2 * REACH).map(|at| std::array::from_fn(|lane| relatives[lane][at])).collect();
            let (rows, diagonals, _) = Aligner { clip: CLIP, ..Aligner::default() }.fill(&read, &columns);
            for (lane, relative) in relatives.iter().enumerate() {
                assert_eq!(
                    (rows[lane], diagonals[lane]),
                    naive_end(&read, relative),
                    "{length}, lane {lane}"
                );
            }
        }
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
