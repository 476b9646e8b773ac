//! Reads that are too thin or too noisy to be joined into contigs. They are compared as they are, and their
//! errors, measured where they overlap each other, come off the distance. docs/how/calibrated.md derives it.

use std::ops::Range;

use libm::{exp, expm1, pow, sqrt};
use pyspam_dna::{Dna, reverse_bases};
use pyspam_pairs::{Estimate, Estimator, Model, Noise, Pairs, Shard};
use pyspam_runtime::{Control, Result, Simd};

use crate::window::{MIXED_TRANSVERSION, STRONG_MATCH, TRANSITION, WEAK_MATCH};
use crate::{Pattern, Profile, Settings, SpacedEstimator, join};

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct PatternShape {
    pub weight: usize,
    pub dont_care: usize,
}

/// The reads that are worth comparing, and what their overlaps tell.
pub struct Skim {
    pub dna: Dna,
    /// The estimated bases of the genome.
    pub genome: u64,
    /// Bases of reads for each base of the genome; 0 if the reads do not overlap enough to tell.
    pub depth: f64,
    /// For each base of the reads.
    pub error: f64,
    pub noise: Noise,
    /// Of a pattern that fits the reads.
    pub shape: PatternShape,
}

/// For ever shorter reads. A higher weight finds fewer of the fast stretches,
/// so it rises only where chance matches would otherwise pass the filter.
pub const SHAPES: [PatternShape; 4] = [
    PatternShape { weight: 12, dont_care: 100 },
    PatternShape { weight: 12, dont_care: 62 },
    PatternShape { weight: 12, dont_care: 44 },
    PatternShape { weight: 14, dont_care: 22 },
];
/// A pattern fits reads that have a window for this share of their bases.
const FITS: f64 = 0.15;
/// So many windows measure the errors to about 1%.
const SAMPLED: u64 = 2_000_000;
/// Few reads are split into halves in up to this many ways, so that nearly all their overlaps are seen.
const SPLITS: u64 = 5;
/// Reads are thinned while more than this share of one half's windows are in the other: about 1.5 windows a
/// place. Deeper reads would add only copies, and a window whose copies differ counts as a repeat.
const DEEP: f64 = 0.4;
/// The errors are doubted by this share, since they are not as even as the model has them.
const DOUBT: f64 = 0.1;

/// The same for either strand, and for most duplicates of a read although they have errors.
fn hash(reads: &Dna, read: &Range<usize>) -> u64 {
    let ends = [reads.bits(read.start) as u32, (!reverse_bases(reads.bits(read.end - 32))) as u32];
    let mixed = (u64::from(ends[0].min(ends[1])) << 32 | u64::from(ends[0].max(ends[1])))
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// One read in `1 << halvings`. A read too short for any pattern is left out.
fn thinned(reads: &Dna, halvings: u32) -> Dna {
    let mut kept = Dna::default();
    let wanted = |read: &Range<usize>| read.len() >= 32 && hash(reads, read).leading_zeros() >= halvings;
    reads.runs().filter(wanted).for_each(|read| kept.push_run(reads, read));
    kept
}

/// One half of the reads against the other, and the share of a half's windows that pair off. With a `limit`,
/// the threshold lies at so many mismatches.
fn overlap(
    reads: &Dna,
    pattern: &Pattern,
    limit: Option<f64>,
    simd: Simd,
    control: &Control,
) -> Result<(Estimate, f64)> {
    let windows = reads.windows(pattern.length()).max(1);
    let (same, different) =
        (f64::from(WEAK_MATCH + STRONG_MATCH) / 2.0, f64::from(TRANSITION + 2 * MIXED_TRANSVERSION) / 3.0);
    let threshold = limit.map_or(0.0, |limit| same * pattern.dont_care() as f64 - (same - different) * limit);
    let settings = Settings {
        pattern: pattern.clone(),
        threshold: threshold.max(0.0) as i32,
        max_repeats: 256,
        calibrated: true,
        scaled: windows.div_ceil(SAMPLED).min(1 << 20) as u32,
        shard: Shard::WHOLE,
        pass_bytes: 64 << 20,
    };
    let (splits, mut sums) = ((SAMPLED / windows).clamp(1, SPLITS), vec![0; settings.width()]);
    for split in 0..splits {
        let mut halves = [Dna::default(), Dna::default()];
        reads
            .runs()
            .for_each(|read| halves[(hash(reads, &read) >> (20 + split) & 1) as usize].push_run(reads, read));
        let joined = join(
            crate::Genomes::Held(&halves.each_ref()),
            Pairs::new(2, None),
            None,
            &settings,
            simd,
            control,
        )?;
        sums.iter_mut().zip(joined.evidence.values).for_each(|(sum, field)| *sum += field);
    }
    let each = windows.div_ceil(2) * settings.strands();
    let paired = sums[0] as f64 * f64::from(settings.scaled) / (splits * each) as f64;
    // Between them the splits see each overlap about `splits / 2` times.
    sums.iter_mut().for_each(|sum| *sum = 2 * *sum / splits.max(2));
    let half = Profile {
        windows: each,
        skipped: 0,
        gc_share: reads.gc_share(),
        twice: 0.0,
        noise: Noise::default(),
    };
    Ok((SpacedEstimator::new(settings, Model::Raw, vec![half; 2]).estimate(&sums, 0, 1), paired))
}

/// The Poisson depth at which this share of one sample's windows pair off with those of another as deep.
fn depth_of(paired: f64) -> f64 {
    let share = |depth: f64| {
        let (mut term, mut tail, mut sum) = (exp(-depth), 1.0, 0.0);
        for count in 1..100 {
            tail -= term;
            (term, sum) = (term * depth / f64::from(count), sum + tail * tail);
        }
        sum / depth
    };
    let (mut low, mut high) = (0.0, 20.0);
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        *(if share(middle) < paired { &mut low } else { &mut high }) = middle;
    }
    high
}

/// Of the windows that count, the share that was read only once. The others were read alike several times, and
/// so have no error. `depth` is that of windows whose word is right.
fn read_once(depth: f64, error: f64, pattern: &Pattern) -> f64 {
    let flawless = depth * pow(1.0 - error, pattern.dont_care() as f64);
    depth / (depth + expm1(flawless) - flawless)
}

pub fn skim(reads: &Dna, simd: Simd, control: &Control) -> Result<Skim> {
    let fits = |PatternShape { weight, dont_care }: &PatternShape| {
        reads.windows(weight + dont_care) as f64 >= FITS * reads.len() as f64
    };
    let shape = SHAPES.into_iter().find(fits).unwrap_or(SHAPES[SHAPES.len() - 1]);
    let weight = shape.weight.max((reads.len().max(2) - 1).ilog2() as usize / 2).next_multiple_of(2);
    let pattern = Pattern::generate(weight, shape.weight + shape.dont_care - weight, 1, 0)?.remove(0);
    let unknown = || Skim {
        dna: reads.clone(),
        genome: reads.len() as u64,
        depth: 0.0,
        error: 0.0,
        noise: Noise::default(),
        shape,
    };
    let mut halvings = 0;
    let (kept, all) = loop {
        let kept = thinned(reads, halvings);
        let (all, paired) = overlap(&kept, &pattern, None, simd, control)?;
        if all.measure.distance.is_nan() && halvings == 0 {
            return Ok(unknown());
        }
        if paired <= DEEP * pow(1.0 - all.measure.distance, weight as f64 / 2.0)
            || all.measure.distance.is_nan()
            || halvings == 32
        {
            break (kept, all);
        }
        halvings += 1;
    };
    // Errors are spread evenly, so a window with far more than the mean has met another copy of a repeat.
    let mean = all.measure.distance * pattern.dont_care() as f64;
    let (close, paired) = overlap(&kept, &pattern, Some(mean + 2.0 * sqrt(mean) + 1.5), simd, control)?;
    if close.measure.distance.is_nan() {
        return Ok(unknown());
    }
    let apart = close.measure.distance.min(all.measure.distance);
    let (mut error, mut depth) = (apart / 2.0, 0.0);
    for _ in 0..8 {
        depth = depth_of(paired / pow(1.0 - error, weight as f64));
        error = apart / 2.0 / read_once(depth, error, &pattern);
    }
    let errors = error * read_once(2.0 * depth, error, &pattern);
    let sampling = (close.measure.interval[1] - close.measure.interval[0]) / 8.0;
    let noise = Noise {
        errors,
        // At twice the halves' depth, each of two copies is more often seen beside the other, and so left out.
        excess: (all.measure.distance - apart) * exp(-2.0 * depth),
        spread: sqrt(sampling * sampling + DOUBT * errors * DOUBT * errors),
    };
    let genome = kept.windows(pattern.length()) as f64 * pow(1.0 - error, weight as f64) / (2.0 * depth);
    Ok(Skim { dna: kept, genome: genome as u64, depth: reads.len() as f64 / genome, error, noise, shape })
}
