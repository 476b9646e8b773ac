//! Every setting of the likelihood mode, by the stage that reads it.
//!
//! `benches/place_tuning.py` refits them, and shows what each empirical correction gains.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Tuning {
    pub aligning: Aligning,
    pub scoring: Scoring,
    pub weighing: Weighing,
    pub calibrating: Calibrating,
}

/// From a read's matches to its alignment with the candidates.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Aligning {
    /// How many references the read is aligned to, at most [`super::CANDIDATES`].
    pub candidates: usize,
    /// References that look alike to the read may fill at most this many places, so that others give context.
    pub max_alike: usize,
    /// Diagonals are first sought in a sample of the windows that leaves each candidate about this many matches.
    pub sampled_seeds: u64,
    pub max_step: u64,
    /// A piece is aligned again where seeds remain: past a long indel, or on another read of the reference.
    pub rounds: usize,
    /// That is worth it only for a reference with this many columns still empty.
    pub min_gaps: usize,
    /// A long read stops adding pieces at this many different columns, which bounds time and memory.
    pub max_columns: usize,
    /// The cost of leaving out an end of the read, at most 40. Cheaper clipping would hide mismatches, and make far
    /// references look near. Clipping at an ambiguous letter is free, since mates are joined by one.
    pub clip: i16,
    pub bridging: Bridging,
    /// Gaps give chance more ways to score, which takes about this off Karlin and Altschul's lambda.
    pub gap_allowance: f64,
    /// Of the places at which a match could have been, so few are found and aligned that this logarithm of the odds
    /// lets under one unrelated read in a thousand pass.
    pub log_odds: f64,
    /// A read too short to beat those odds passes with this share of a copy's score.
    pub near_copy: f64,
}

/// Going on past the ambiguous letters of a reference.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Bridging {
    /// The most letters in a row that are bridged. Past more, it takes a match to go on.
    pub max_letters: i64,
    /// What follows a break must score this against the read, at 1 for a match and -2 for a mismatch: after one
    /// ambiguous letter, and after any other number. The next run may as well be another contig or read.
    pub scores: [i32; 2],
    /// The comparison ends when its score falls this far below its best.
    pub drop: i32,
}

/// From the alignment to the likelihood of each edge.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Scoring {
    /// Edges above all candidates that are weighed too, so that a lone candidate has rivals.
    pub edges_above: usize,
    /// The model's base frequencies count as much as this many changes in a column.
    pub prior_changes: f32,
    /// How fast the changes that parsimony misses grow with those that it finds.
    pub hidden: f32,
    /// Those two corrections are for deep trees. They count half where the subtree's mean path is this long.
    pub deep: f32,
    /// Real sites are neither independent nor as the model has them, so log-likelihoods are divided by this.
    pub temper: f64,
    /// The screen keeps the paths whose log-likelihood is within this of the best.
    pub screen: f64,
    /// If the middle of a path is the best place, one of its ends is nearly the best node. So the middle is tried
    /// only where an end passes the screen with this much more for each change expected along the path.
    pub middle_gain: f64,
    /// Edges share a likelihood until this many changes are expected on the way from where it was computed.
    pub resolution: f64,
    /// An edge is tried at this many places for the square root of the changes expected along it.
    pub places: f64,
    /// A path is *level* if at most one change is expected along it, and the log-likelihoods at its ends differ by
    /// at most this.
    pub level: f64,
    /// On an edge with so many changes expected, the place is searched for even if the edge is not the first.
    pub long_edge: f64,
}

/// From likelihoods to weights.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Weighing {
    /// Differences of lengths well under these say nothing: of edges, and of pendants and heights.
    pub short_edge: f64,
    pub short_pendant: f64,
    /// The prior goes with this power of an edge's length.
    pub power: f64,
    /// The edge of a leaf is lengthened by the errors in its reference, so its logarithm is lowered by this.
    pub leaf: f64,
    /// The variance of the logarithm of a pendant over its height. Rates differ much among lineages.
    pub spread: f64,
    /// An edge's *support* is the weight of all edges, times this for each node on the way to them.
    pub decay: f64,
    /// The tree itself may be wrong by a few nodes. So a weight goes with these powers of the edge's own weight and
    /// of its support.
    pub own: f64,
    pub support: f64,
}

/// What is fitted once, to the references.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Calibrating {
    /// The model is fitted to this many stretches, which grow until they show enough changes.
    pub stretches: usize,
    pub enough_changes: f64,
    /// Fewer changes cannot tell the unit of the tree.
    pub min_changes: f64,
    /// With few changes, the fit stays near these. Each has a standard deviation of 1 on a logarithmic scale.
    pub usual_kappa: f32,
    pub usual_shape: f32,
    /// So many pieces of the references are placed without themselves, to find chimeras.
    pub pieces: usize,
    pub piece_bases: usize,
    /// A placement with this weight is clear, and has strayed if it is more than `near` nodes from its reference.
    pub clear: f64,
    pub near: usize,
    /// So many stray from sound references too, which the tempering allows for.
    pub usual_strays: f64,
    /// A read of a new lineage strays about this many times as often as a piece, whose nearest relatives are present.
    pub novelty: f64,
}

impl Tuning {
    pub const FITTED: Self = Self {
        aligning: Aligning {
            candidates: 48,
            max_alike: 16,
            sampled_seeds: 1,
            max_step: 16,
            rounds: 4,
            min_gaps: 20,
            max_columns: 4096,
            clip: 40,
            bridging: Bridging { max_letters: 24, scores: [5, 8], drop: 7 },
            gap_allowance: 0.03,
            log_odds: -1.0,
            near_copy: 0.8,
        },
        scoring: Scoring {
            edges_above: 4,
            prior_changes: 20.0,
            hidden: 18.0,
            deep: 0.05,
            temper: 2.0,
            screen: 9.0,
            middle_gain: 0.3,
            resolution: 3.0,
            places: 0.3,
            level: 0.3,
            long_edge: 30.0,
        },
        weighing: Weighing {
            short_edge: 0.003,
            short_pendant: 0.01,
            power: 0.7,
            leaf: 0.6,
            spread: 1.25,
            decay: 0.45,
            own: 0.45,
            support: 0.95,
        },
        calibrating: Calibrating {
            stretches: 16,
            enough_changes: 500.0,
            min_changes: 10.0,
            usual_kappa: 3.0,
            usual_shape: 0.5,
            pieces: 512,
            piece_bases: 150,
            clear: 0.5,
            near: 3,
            usual_strays: 0.04,
            novelty: 2.0,
        },
    };
}
