//! The references that are most like a read: first by rare words, then by words on one diagonal, then by alignment.

use pyspam_dna::AMBIGUOUS;
use pyspam_runtime::{InstructionSet, Simd, dispatch};

use crate::align::{self, LANES, Lanes, MATCH, NOTHING};
use crate::library::Library;

/// Words are looked up from the rarest on, until they have had so many holders and are at least so many.
const HOLDERS: usize = 40_000;
const FEWEST_WORDS: usize = 16;
const STRIP: usize = 32;
/// The candidates after the first step, and after the second.
const LISTED: usize = 192;
const ALIGNED: usize = 2 * LANES;
/// The words that find a diagonal, and the diagonals that are counted together.
const SHORT: usize = 8;
const BIN: usize = 16;
/// A read is aligned in up to so many parts, which an N or the gap between mates leaves, of these lengths.
const PARTS: usize = 4;
const PART: std::ops::RangeInclusive<usize> = 20..=8000;
/// A lower score is not worth a vote.
const LEAST_SCORE: i32 = 64;
/// A word is conserved if this share of the pieces has it, and so many of those tell a read's errors.
const CONSERVED: f64 = 0.15;
const TELLING: usize = 12;

#[derive(Clone, Copy)]
pub struct Hit {
    pub piece: usize,
    pub score: i32,
}

pub struct Found {
    /// The best first.
    pub hits: Vec<Hit>,
    /// The read's bases that do not stick out beyond the best reference.
    pub facing: usize,
    /// Those of the read whose scores were added up.
    pub parts: usize,
    /// Its errors a base, from the best reference's conserved words that it lacks.
    pub noise: f64,
}

/// To name a reference as if it were a new read.
#[derive(Clone, Copy)]
pub struct Hidden {
    pub reference: u32,
    /// The candidates that have over this share of the read's words are hidden too.
    pub above: f64,
}

/// Where a part lies on a piece.
#[derive(Default, Clone, Copy)]
struct Diagonal {
    words: u32,
    reverse: bool,
    /// Of the part's first base.
    start: isize,
}

pub struct Searcher<'a> {
    library: &'a Library,
    simd: Simd,
    counts: Vec<u16>,
    /// For each short word of a part, from the end of both its strands in turn; 0 if it has none.
    places: Vec<u16>,
    bins: Vec<u16>,
    codes: Vec<u8>,
    columns: Vec<Lanes>,
    cells: Vec<Lanes>,
}

fn parts(read: &[u8]) -> impl Iterator<Item = [Vec<u8>; 2]> {
    let mut runs: Vec<&[u8]> =
        read.split(|&code| code == AMBIGUOUS).flat_map(|run| run.chunks(*PART.end())).collect();
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    let long = runs.into_iter().take(PARTS).filter(|run| PART.contains(&run.len()));
    long.map(|run| [run.to_vec(), run.iter().rev().map(|code| code ^ 3).collect()])
}

fn half_band(length: usize) -> usize {
    BIN + (length / 24).min(48)
}

impl<'a> Searcher<'a> {
    pub fn new(library: &'a Library, simd: Simd) -> Self {
        let (counts, places) =
            (vec![0; library.pieces.len().next_multiple_of(STRIP)], vec![0; 1 << (2 * SHORT)]);
        Self {
            library,
            simd,
            counts,
            places,
            bins: Vec::new(),
            codes: Vec::new(),
            columns: Vec::new(),
            cells: Vec::new(),
        }
    }

    #[inline(always)]
    fn listed(&mut self, buckets: &[u32], wanted: usize) -> Vec<usize> {
        let mut lists: Vec<&[u32]> = buckets
            .iter()
            .map(|&bucket| self.library.holders_of(bucket))
            .filter(|list| !list.is_empty())
            .collect();
        lists.sort_by_key(|list| list.len());
        let (counts, mut spent) = (&mut self.counts[..], 0);
        let budget = (HOLDERS * wanted / LISTED).max(self.library.pieces.len() / 8) + 40 * buckets.len();
        for (number, list) in lists.iter().enumerate().take(u16::MAX.into()) {
            if spent > budget && number >= FEWEST_WORDS || spent > 8 * budget {
                break;
            }
            spent += list.len();
            list.iter().for_each(|&piece| counts[piece as usize] = counts[piece as usize].wrapping_add(1));
        }
        // No piece is wanted that has fewer words than the best of each of so many strips.
        let strips = counts.as_chunks_mut::<STRIP>().0;
        let mut tops = vec![0; strips.len()];
        for (top, strip) in tops.iter_mut().zip(&*strips) {
            *top = strip.iter().fold(0, |top, &count| count.max(top));
        }
        let least =
            tops.len().checked_sub(wanted).map_or(1, |at| *tops.clone().select_nth_unstable(at).1).max(1);
        let mut touched = Vec::new();
        for (number, strip) in strips.iter().enumerate().filter(|(number, _)| tops[*number] >= least) {
            for (piece, &count) in
                ((number * STRIP) as u32..).zip(strip).filter(|(_, count)| **count >= least)
            {
                // Among equals, the choice is spread over the library.
                let order = u64::from(piece.wrapping_mul(0x9e37_79b9) >> 16);
                touched.push(u64::from(!count) << 48 | order << 32 | u64::from(piece));
            }
        }
        counts.fill(0);
        if touched.len() > wanted {
            touched.select_nth_unstable(wanted);
            touched.truncate(wanted);
        }
        touched.into_iter().map(|entry| entry as u32 as usize).collect()
    }

    #[inline(always)]
    fn diagonals(&mut self, strands: &[Vec<u8>; 2], pieces: &[usize]) -> Vec<Diagonal> {
        let longest = pieces.iter().map(|&piece| self.library.packed(piece).1).max().unwrap_or(0);
        let length = strands[0].len();
        // Diagonals of the second strand come after all those of the first, and those of no word before.
        let (stride, mut words) = ((length + longest + 3 * BIN).next_multiple_of(BIN), Vec::new());
        for (strand, origin) in strands.iter().zip([stride, 2 * stride]) {
            let mut word = 0_u16;
            for (at, &code) in strand.iter().enumerate() {
                word = word >> 2 | u16::from(code) << (2 * SHORT - 2);
                if at + 1 >= SHORT {
                    self.places[usize::from(word)] = (origin + length + BIN - (at + 1 - SHORT)) as u16;
                    words.push(word);
                }
            }
        }
        let mut found = Vec::with_capacity(pieces.len());
        for &piece in pieces {
            let (packed, bases) = self.library.packed(piece);
            self.bins.clear();
            self.bins.resize(3 * stride / BIN + 2, 0);
            for (number, &low) in packed.iter().enumerate().take(bases.saturating_sub(SHORT - 1).div_ceil(16))
            {
                let both = u64::from(packed.get(number + 1).copied().unwrap_or(0)) << 32 | u64::from(low);
                for at in (0..16).step_by(2) {
                    let place = usize::from(self.places[usize::from((both >> (2 * at)) as u16)]);
                    self.bins[if place == 0 { at / 2 % 2 } else { (place + 16 * number + at) / BIN }] += 1;
                }
            }
            let mut best = 0;
            for (at, three) in self.bins[stride / BIN..].windows(3).enumerate() {
                best = best
                    .max((u32::from(three[0]) + u32::from(three[1]) + u32::from(three[2])) << 16 | at as u32);
            }
            let first = best as usize & 0xffff;
            let [a, b, c] = [0, 1, 2].map(|at| usize::from(self.bins[stride / BIN + first + at]));
            let middle = first * BIN + BIN / 2 + BIN * (b + 2 * c) / (a + b + c).max(1);
            found.push(Diagonal {
                words: best >> 16,
                reverse: middle >= stride,
                start: (middle % stride) as isize - (length + BIN) as isize,
            });
        }
        words.into_iter().for_each(|word| self.places[usize::from(word)] = 0);
        found
    }

    /// Adds the scores of one part.
    #[inline(always)]
    fn score(&mut self, strands: &[Vec<u8>; 2], diagonals: &[Diagonal], hits: &mut [Hit]) {
        let (length, half) = (strands[0].len() as isize, half_band(strands[0].len()) as isize);
        for (strand, reverse) in strands.iter().zip([false, true]) {
            let own: Vec<usize> = (0..hits.len())
                .filter(|&at| diagonals[at].reverse == reverse && diagonals[at].words > 1)
                .collect();
            for lanes in own.chunks(LANES) {
                let reach = |&at: &usize| {
                    (
                        -diagonals[at].start - half,
                        self.library.packed(hits[at].piece).1 as isize - diagonals[at].start + half,
                    )
                };
                let (first, end) = lanes
                    .iter()
                    .map(reach)
                    .fold((length, 0), |all, own| (all.0.min(own.0), all.1.max(own.1)));
                let rows = first.max(0) as usize..end.clamp(first.max(0), length) as usize;
                self.columns.clear();
                self.columns.resize(rows.len() + 2 * half as usize, [NOTHING; LANES]);
                for (lane, &at) in lanes.iter().enumerate() {
                    self.library.unpack(hits[at].piece, &mut self.codes);
                    let start = diagonals[at].start - half + rows.start as isize;
                    let columns = self.columns.iter_mut().skip((-start).max(0) as usize);
                    columns
                        .zip(self.codes.iter().skip(start.max(0) as usize))
                        .for_each(|(column, &code)| column[lane] = code.into());
                }
                let scores =
                    align::scores(&strand[rows], &self.columns, 2 * half as usize + 1, &mut self.cells);
                lanes.iter().zip(scores).for_each(|(&at, score)| hits[at].score += i32::from(score));
            }
        }
    }

    #[inline(always)]
    fn find(&mut self, read: &[u8], hidden: Option<Hidden>) -> Option<Found> {
        let (library, parts, mut buckets) =
            (self.library, parts(read).collect::<Vec<_>>(), self.library.buckets(read));
        buckets.sort_unstable();
        buckets.dedup();
        let mut pieces = self
            .listed(&buckets, if hidden.is_some_and(|each| each.above < 1.0) { 2 * LISTED } else { LISTED });
        if let Some(Hidden { reference, .. }) = hidden {
            pieces.retain(|&piece| {
                library.labels[library.label_range(piece)].iter().any(|label| label[1] != reference)
            });
        }
        let mut diagonals = Vec::with_capacity(parts.len());
        for part in &parts {
            diagonals.push(self.diagonals(part, &pieces));
        }
        let words = |at: usize| diagonals.iter().map(|own| own[at].words).sum::<u32>();
        let most = hidden
            .filter(|each| each.above < 1.0)
            .map_or(f64::INFINITY, |each| each.above * read.len() as f64 / 2.0);
        let mut order: Vec<usize> = (0..pieces.len()).filter(|&at| f64::from(words(at)) <= most).collect();
        order.sort_unstable_by_key(|&at| {
            (u32::MAX - words(at), (pieces[at] as u32).wrapping_mul(0x9e37_79b9))
        });
        order.truncate(ALIGNED);
        let mut hits: Vec<Hit> = order.iter().map(|&at| Hit { piece: pieces[at], score: 0 }).collect();
        for (part, diagonals) in parts.iter().zip(&diagonals) {
            self.score(part, &order.iter().map(|&at| diagonals[at]).collect::<Vec<_>>(), &mut hits);
        }
        let best = order[(0..hits.len()).min_by_key(|&at| (-hits[at].score, hits[at].piece))?];
        hits.sort_unstable_by_key(|hit| (-hit.score, hit.piece));
        let (length, score) = (library.packed(hits[0].piece).1, hits[0].score);
        let facing_of = |at: usize| {
            let length = library.packed(pieces[at]).1 as isize;
            let within = |(part, own): (&[Vec<u8>; 2], &Vec<Diagonal>)| {
                ((own[at].start + part[0].len() as isize).min(length) - own[at].start.max(0)).max(0)
            };
            parts.iter().zip(&diagonals).map(within).sum::<isize>().min(length + length / 20) as usize
        };
        let mut facing = facing_of(best);
        // References that are cut to one region end together, and what sticks out says nothing. But a flank that a few
        // end in should not pass for all that there is to compare.
        let together = order.iter().filter(|&&at| facing_of(at).abs_diff(facing) <= BIN).count();
        if together < ALIGNED * 3 / 4 {
            facing = facing.max(read.len().min(length) * 2 / 3);
        }
        let fitting = (score / i32::from(MATCH)) as usize;
        // A diagonal is known only to within a bin.
        facing = if together >= ALIGNED * 3 / 4 && facing < read.len() / 2 {
            facing.saturating_sub(BIN / 2)
        } else {
            facing
        }
        .max(fitting);
        (score >= LEAST_SCORE).then(|| Found {
            noise: self.noise(read, &buckets, hits[0].piece),
            hits,
            facing,
            parts: parts.len(),
        })
    }

    pub fn search(&mut self, read: &[u8], hidden: Option<Hidden>) -> Option<Found> {
        dispatch!(self.simd, set => set.run(#[inline(always)] || self.find(read, hidden)))
    }

    /// Evolution spares the conserved words, and sequencing errors do not.
    fn noise(&mut self, read: &[u8], buckets: &[u32], piece: usize) -> f64 {
        let library = self.library;
        let start =
            parts(read).next().map(|part| (self.diagonals(&part, &[piece])[0].start, part[0].len() as isize));
        library.unpack(piece, &mut self.codes);
        let Some((start, length)) = start else { return 0.0 };
        let [first, end] =
            [start + 4, start + length - 4].map(|at| at.clamp(0, self.codes.len() as isize) as usize);
        let mut conserved = library.buckets(&self.codes[first..end]);
        conserved.retain(|&bucket| {
            library.holders_of(bucket).len() as f64 > CONSERVED * library.pieces.len() as f64
        });
        if conserved.len() < TELLING {
            return 0.0;
        }
        let kept = conserved.iter().filter(|bucket| buckets.binary_search(bucket).is_ok()).count();
        1.0 - libm::pow((kept + 1) as f64 / (conserved.len() + 1) as f64, 1.0 / f64::from(library.words[0]))
    }

    /// The identity of the read's alignment with a piece, and the share of the read in it.
    pub fn likeness(&mut self, read: &[u8], piece: usize) -> [f32; 2] {
        let (mut equal, mut columns, mut bases) = (0, 0, 0);
        for part in parts(read) {
            let (Diagonal { words, reverse, start }, half) =
                (self.diagonals(&part, &[piece])[0], half_band(part[0].len()));
            self.library.unpack(piece, &mut self.codes);
            if words > 1 {
                let (counts, rows) = align::path(
                    &part[usize::from(reverse)],
                    &self.codes,
                    start - half as isize,
                    2 * half + 1,
                );
                (equal, columns, bases) = (equal + counts[0], columns + counts[1], bases + rows.len());
            }
        }
        [
            equal as f32 / columns.max(1) as f32,
            bases as f32 / read.iter().filter(|&&code| code != AMBIGUOUS).count() as f32,
        ]
    }
}
