//! Global alignment of one sequence with many, one in each vector lane, as EMBOSS needle scores it: a gap costs
//! 10 and 0.5 for each further letter, and gaps at the ends are free. Scores here are doubled.
//!
//! Among equally good alignments the choice does not depend on which sequence is the query, so a distance is the
//! same whichever way it is asked for.

use pyspam_runtime::{Control, InstructionSet, Result};

use crate::alphabet::{Alphabet, CODES};

const OPEN: i16 = 20;
const EXTEND: i16 = 1;
pub const LANES: usize = 32;
/// Above this many cells, fewer lanes are used, since the trace takes half a byte a cell and lane.
const MAX_WIDE_CELLS: usize = 1 << 23;

/// Bits of a cell's trace: its best path ends in a gap; that gap skips a letter of the target rather than of the
/// query; and whether each kind of gap opens here.
const GAPPED: u16 = 1;
const SKIPS_TARGET: u16 = 2;
const TARGET_OPENS: u16 = 4;
const QUERY_OPENS: u16 = 8;

/// A score, and the distance from the alignment.
pub type Alignment = (f64, f64);

macro_rules! aligner {
    ($name:ident, $score:ty, $lanes:expr) => {
        #[inline(always)]
        fn $name(
            alphabet: Alphabet,
            query: &[u8],
            targets: &[&[u8]],
            trace: &mut Vec<u16>,
            control: &Control,
        ) -> Result<Vec<Alignment>> {
            const N: usize = $lanes;
            let (open, extend, never) = (<$score>::from(OPEN), <$score>::from(EXTEND), <$score>::MIN / 2);
            let (width, groups) =
                (targets.iter().map(|target| target.len()).max().unwrap_or(0), query.len().div_ceil(4));
            trace.resize(trace.len().max(width * groups * N), 0);
            let trace = trace.as_chunks_mut::<N>().0;
            // On a tie, the gap that skips a letter of the sequence that comes later as text wins.
            let later: [$score; N] =
                std::array::from_fn(|lane| targets.get(lane).is_some_and(|target| *target > query).into());
            // For each letter of the query: the best score, and the best that ends by skipping a target's letter.
            let mut column = vec![[[0; N], [never; N]]; query.len()];
            let mut ends = vec![(0, [0; 2]); targets.len()];
            for at in 0..width {
                let mut scores = [[0; N]; CODES];
                for (lane, &letter) in
                    targets.iter().enumerate().filter_map(|(lane, target)| Some((lane, target.get(at)?)))
                {
                    (0..CODES).for_each(|code| {
                        scores[code][lane] = 2 * <$score>::from(alphabet.score(letter, code as u8))
                    });
                }
                let (mut before, mut above, mut skipped_query) = ([0; N], [0; N], [never; N]);
                for ((cells, letters), stored) in
                    column.chunks_mut(4).zip(query.chunks(4)).zip(&mut trace[at * groups..])
                {
                    let mut bits = [0_u16; N];
                    for (cell, &letter) in cells.iter_mut().zip(letters) {
                        let ([left, mut skipped_target], scores) = (*cell, scores[usize::from(letter)]);
                        for lane in 0..N {
                            let flag = |holds: bool, bit: u16| if holds { bit } else { 0 };
                            let (opens_target, opens_query) = (left[lane] - open, above[lane] - open);
                            skipped_target[lane] = opens_target.max(skipped_target[lane] - extend);
                            skipped_query[lane] = opens_query.max(skipped_query[lane] - extend);
                            let (paired, gapped) =
                                (before[lane] + scores[lane], skipped_target[lane].max(skipped_query[lane]));
                            above[lane] = paired.max(gapped);
                            bits[lane] = bits[lane] << 4
                                | flag(gapped > paired, GAPPED)
                                | flag(
                                    skipped_target[lane] + later[lane] > skipped_query[lane],
                                    SKIPS_TARGET,
                                )
                                | flag(skipped_target[lane] == opens_target, TARGET_OPENS)
                                | flag(skipped_query[lane] == opens_query, QUERY_OPENS);
                        }
                        (before, *cell) = (left, [above, skipped_target]);
                    }
                    *stored = bits;
                }
                for (lane, (target, end)) in
                    targets.iter().zip(&mut ends).enumerate().filter(|(_, (target, _))| at < target.len())
                {
                    // An alignment may end wherever either sequence does.
                    let rank = |[i, j]: [usize; 2]| if later[lane] == 1 { [j, i] } else { [i, j] };
                    for row in
                        if at + 1 == target.len() { 0 } else { query.len().saturating_sub(1) }..query.len()
                    {
                        if (column[row][0][lane], rank([row + 1, at + 1])) > (end.0, rank(end.1)) {
                            *end = (column[row][0][lane], [row + 1, at + 1]);
                        }
                    }
                }
                control.check()?;
            }
            let finish = |(lane, (target, (score, end))): (usize, (&&[u8], ($score, [usize; 2])))| {
                let bits = |i: usize, j: usize| {
                    trace[j * groups + i / 4][lane] >> (4 * ((i | 3).min(query.len() - 1) - i))
                };
                let columns = trace_back(end, bits).map(|[i, j]| (query[i], target[j]));
                (f64::from(score) / 2.0, alphabet.distance(columns, query.len().min(target.len())))
            };
            Ok(targets.iter().zip(ends).enumerate().map(finish).collect())
        }
    };
}

aligner!(align_narrow, i16, LANES);
aligner!(align_wide, i32, 4);

/// The pairs of positions in the alignment that ends before `end`, from the last to the first.
fn trace_back(
    [mut i, mut j]: [usize; 2],
    bits: impl Fn(usize, usize) -> u16,
) -> impl Iterator<Item = [usize; 2]> {
    std::iter::from_fn(move || {
        let mut gap = None;
        while i > 0 && j > 0 {
            let bits = bits(i - 1, j - 1);
            let Some(skips_target) = gap.or((bits & GAPPED != 0).then_some(bits & SKIPS_TARGET != 0)) else {
                (i, j) = (i - 1, j - 1);
                return Some([i, j]);
            };
            *(if skips_target { &mut j } else { &mut i }) -= 1;
            gap = (bits & if skips_target { TARGET_OPENS } else { QUERY_OPENS } == 0).then_some(skips_target);
        }
        None
    })
}

/// Aligns `query` with up to [`LANES`] targets. `trace` is working space.
pub fn align<S: InstructionSet>(
    set: S,
    alphabet: Alphabet,
    query: &[u8],
    targets: &[&[u8]],
    trace: &mut Vec<u16>,
    control: &Control,
) -> Result<Vec<Alignment>> {
    let best =
        |&letter: &u8| (0..CODES as u8).map(|other| alphabet.score(letter, other)).fold(1, i8::max) as usize;
    let cells = query.len() * targets.iter().map(|target| target.len()).max().unwrap_or(0);
    if 2 * query.iter().map(best).sum::<usize>() < i16::MAX as usize - 100 && cells <= MAX_WIDE_CELLS {
        return set.run(
            #[inline(always)]
            || align_narrow(alphabet, query, targets, trace, control),
        );
    }
    let wide = |targets| {
        set.run(
            #[inline(always)]
            || align_wide(alphabet, query, targets, trace, control),
        )
    };
    Ok(targets.chunks(4).map(wide).collect::<Result<Vec<_>>>()?.concat())
}
