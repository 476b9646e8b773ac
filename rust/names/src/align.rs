//! Local alignment in a band, of one read with many references at once.

use std::ops::Range;

pub const LANES: usize = 32;
pub const MATCH: i16 = 2;
pub const MISMATCH: i16 = -2;
/// A for G, or C for T, is the commoner change, and says less against a reference.
const TRANSITION: i16 = -1;
const GAP: i16 = -5;
/// Stands for the places beyond a reference's ends.
pub const NOTHING: i16 = 9;

pub type Lanes = [i16; LANES];

#[inline(always)]
fn score(code: u8, faced: i16) -> i16 {
    let changed = if faced == i16::from(code ^ 2) { TRANSITION } else { MISMATCH };
    if faced == i16::from(code) { MATCH } else { changed }
}

/// The best score in each lane. Base `row` of the read may face `columns[row..row + width]`.
#[inline(always)]
pub fn scores(read: &[u8], columns: &[Lanes], width: usize, cells: &mut Vec<Lanes>) -> Lanes {
    cells.clear();
    cells.resize(width + 1, [0; LANES]);
    let mut best = [0; LANES];
    for (&code, columns) in read.iter().zip(columns.windows(width)) {
        let (mut left, mut before) = ([0; LANES], cells[0]);
        for at in 0..width {
            let (above, column) = (cells[at + 1], columns[at]);
            for lane in 0..LANES {
                let step = score(code, column[lane]);
                left[lane] = (left[lane] + GAP).max((before[lane] + step).max(above[lane] + GAP).max(0));
                best[lane] = best[lane].max(left[lane]);
            }
            (cells[at], before) = (left, above);
        }
    }
    best
}

/// Of the best alignment in one band: its equal bases, its columns, and the read's bases in it.
pub fn path(read: &[u8], reference: &[u8], diagonal: isize, width: usize) -> ([usize; 2], Range<usize>) {
    // From the top: the score, the equal bases, the gaps in the read, and the first row, in 16 bits each.
    let step = |score: i16, field: u32| (i64::from(score) << 48) + (1_i64.unbounded_shl(field));
    let (mut cells, mut best) = (vec![0_i64; width + 1], (0, 0));
    for (row, &code) in read.iter().enumerate() {
        let (fresh, mut left) = (row as i64 + 1, 0);
        for at in 0..width {
            let faced =
                usize::try_from(row as isize + diagonal + at as isize).ok().and_then(|at| reference.get(at));
            let next = cells[at]
                + step(
                    score(code, faced.map_or(NOTHING, |&faced| faced.into())),
                    if faced == Some(&code) { 32 } else { 64 },
                );
            left = next.max(cells[at + 1] + step(GAP, 64)).max(left + step(GAP, 16));
            left = if left >> 48 > 0 { left } else { fresh };
            best = if left >> 48 > best.0 >> 48 { (left, row + 1) } else { best };
            cells[at] = left;
        }
    }
    let [first, gaps, equal] = [0, 16, 32].map(|shift| (best.0 >> shift) as usize & 0xffff);
    ([equal, best.1 - first + gaps], first..best.1)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_band_that_holds_all_gives_the_score_of_smith_and_waterman(
            read in prop::collection::vec(0..3_u8, 1..30), reference in prop::collection::vec(0..3_u8, 1..30)
        ) {
            let mut table = vec![vec![0; reference.len() + 1]; read.len() + 1];
            for (i, j) in (0..read.len()).flat_map(|i| (0..reference.len()).map(move |j| (i, j))) {
                let next = table[i][j] + [MATCH, MISMATCH, TRANSITION][usize::from(read[i].abs_diff(reference[j]))];
                table[i + 1][j + 1] = next.max(table[i][j + 1] + GAP).max(table[i + 1][j] + GAP).max(0);
            }
            let column = |at: usize| [at.checked_sub(30).and_then(|at| reference.get(at)).map_or(NOTHING, |&code| code.into()); LANES];
            let found = scores(&read, &(0..read.len() + 60).map(column).collect::<Vec<_>>(), 61, &mut Vec::new());
            prop_assert_eq!(Some(&found[0]), table.iter().flatten().max());
            let ([equal, columns], bases) = path(&read, &reference, -30, 61);
            prop_assert!(2 * equal >= found[0] as usize && equal <= bases.len() && bases.len() <= columns);
        }
    }
}
