//! Every free constant of the method. docs/how/chained.md says how they were chosen.

/// The weights of seeds, each with the one in how many words that is used. A pair takes the first weight that has as
/// many words as its larger genome has bases.
pub const SEEDS: [(usize, u32); 5] = [(8, 1), (10, 1), (12, 4), (14, 16), (16, 32)];
/// A match is a seed if at most so many of the 64 bases beside it differ.
pub const FLANK_MISMATCHES: u32 = 28;
/// A word that would give more matches than this is a repeat.
pub const MOST_MATCHES: usize = 64;
/// The first look takes one word in so many. A pair whose mismatches are rarer than `CLOSE` needs no more.
pub const FIRST_LOOK: u32 = 32;
pub const CLOSE: f64 = 0.08;
/// The share of mismatches that the first look is scored for, and the least and most that any pair is.
pub const LENIENT: f64 = 0.3;
pub const SCORED: [f64; 2] = [0.002, 0.48];

/// Scores are natural logarithms of odds. An extension stops this far below its best.
pub const DROP: f64 = 20.0;
/// What a chain needs to count, and what a segment beside one needs.
pub const CHAIN_SCORE: f64 = 45.0;
pub const NEIGHBOUR_SCORE: f64 = 12.0;
/// The odds against one more indel.
pub const INDEL: f64 = 6.0;
/// Scores are for this many times the pair's mismatches, up to `CLOSE`.
pub const MARGIN: f64 = 2.0;
/// A stretch between two segments of one diagonal, or in a repeat, may change this many times as fast as the pair does.
pub const FAST: f64 = 3.0;

/// The widest gap in a chain.
pub const WIDEST_GAP: usize = 20_000;
/// A neighbour is looked for so far ahead, beyond an indel of up to so many bases.
pub const REACH: usize = 256;
pub const LONGEST_INDEL: usize = 128;
/// The search compares as many bases as should give this score, from 16 to 64.
pub const WINDOW_SCORE: f64 = 25.0;
/// A chain that may be a paralogue counts only if it has at most this many times the pair's mismatches.
pub const PARALOGUE: f64 = 1.5;
/// A shorter chain is one gene or two. Within long contigs it may be a paralogue, or an island.
pub const LONE: usize = 2_000;

/// Identical copies count once from this length on.
pub const SHORTEST_COPY: usize = 500;
/// Rates are measured in windows of so many sites.
pub const WINDOW: usize = 300;
/// A shared element has under this part of the pair's mismatches, and is at most this share of the smaller genome.
pub const ELEMENT: [f64; 2] = [0.125, 0.1];
/// An island has at least this share of mismatches. Its neighbours were missed because they have more.
pub const ISLAND: f64 = 0.3;
/// The shape of the distribution of rates, and the least share of it that is taken to be found.
pub const SHAPE: f64 = 3.0;
pub const LEAST_FOUND: f64 = 0.2;
/// The best place for an indel gains up to so many matches on the true one. The interval allows for that.
pub const HIDDEN: f64 = 1.5;
