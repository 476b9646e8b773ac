//! Samples and pairs whose distances are not what they seem: mixtures of two genomes, and shared plasmids.

use pyspam_pairs::{Caveat, Example, Examples, Pairs, Table};

/// Samples this close are of one species, and so of about one size.
const RELATED: f64 = 0.05;
/// A sample this much larger than its relatives may hold two genomes.
const LARGER: f64 = 1.6;
/// Sizes within this factor of each other are alike.
const ALIKE: f64 = 1.2;
/// Up to this many samples, all distances are kept to look for one that lies between two others.
const MAX_KEPT: usize = 2000;
/// Below this distance, the repeats and prophages of real genomes can break the triangle inequality too.
const APART: f32 = 0.002;

/// A pair is suspect if its share of mismatches and its coverage of both samples are under these.
#[derive(Debug, Clone, Copy)]
pub struct PlasmidLimits {
    pub rate: f64,
    pub coverage: f64,
}

/// Two samples that a third is close to, although they are far from each other.
#[derive(Debug, Clone, Copy)]
pub struct Between {
    pub first: usize,
    pub second: usize,
    pub apart: f64,
}

pub struct Mixture {
    pub sample: usize,
    /// Its size over the usual one, if that is suspect.
    pub size_ratio: Option<f64>,
    pub between: Option<Between>,
}

#[derive(Default, Clone, Copy)]
struct Relatives {
    count: u32,
    smaller: u32,
    smaller_bases: u64,
}

/// Takes the bands of a comparison one by one.
pub struct Oddities {
    /// `None` for raw reads, whose size and coverage follow their depth.
    sizes: Vec<Option<u64>>,
    pairs: Pairs,
    plasmid: PlasmidLimits,
    examples: usize,
    plasmids: Examples,
    relatives: Vec<Relatives>,
    distances: Option<Vec<f32>>,
}

impl Oddities {
    pub fn new(
        sizes: Vec<Option<u64>>,
        queries: Option<usize>,
        plasmid: PlasmidLimits,
        examples: usize,
    ) -> Self {
        let pairs = Pairs::new(sizes.len(), queries);
        let distances = (queries.is_none() && sizes.len() <= MAX_KEPT).then(|| vec![f32::NAN; pairs.count()]);
        let relatives = vec![Relatives::default(); sizes.len()];
        Self { sizes, pairs, plasmid, examples, plasmids: Default::default(), relatives, distances }
    }

    /// `usable` is the share of each sample that was not skipped as repeats.
    pub fn add(&mut self, table: &Table, usable: &[f64]) {
        for ((row, column), estimate) in table.iter() {
            let (Some(first), Some(second), None | Some(Caveat::Repeats)) =
                (self.sizes[row], self.sizes[column], estimate.caveat)
            else {
                continue;
            };
            let (distance, coverage) = (estimate.rate(), estimate.coverage[0].max(estimate.coverage[1]));
            if distance < self.plasmid.rate
                && coverage < self.plasmid.coverage * usable[row].min(usable[column])
            {
                self.plasmids.add(Example { row, column, coverage }, self.examples);
                continue;
            }
            if let Some(distances) = &mut self.distances {
                distances[self.pairs.index(row, column)] = distance as f32;
            }
            for (sample, own, other) in [(row, first, second), (column, second, first)] {
                // A gene or a plasmid says nothing of how large a genome should be.
                if distance < RELATED && 4 * other > own {
                    let relatives = &mut self.relatives[sample];
                    relatives.count += 1;
                    if own as f64 > LARGER * other as f64 {
                        relatives.smaller += 1;
                        relatives.smaller_bases += other;
                    }
                }
            }
        }
    }

    /// The pairs whose small distance rests on a small share of both.
    pub fn plasmids(&self) -> &Examples {
        &self.plasmids
    }

    pub fn mixtures(&self) -> Vec<Mixture> {
        let usual = self.usual_size();
        let mixture = |(sample, size): (usize, &Option<u64>)| {
            let (size, Relatives { count, smaller, smaller_bases }) =
                ((*size)? as f64, self.relatives[sample]);
            let by_relatives =
                (smaller >= 2 && 2 * smaller > count).then(|| smaller_bases as f64 / f64::from(smaller));
            let by_all =
                usual.filter(|usual| count == smaller && (LARGER * usual..3.0 * usual).contains(&size));
            let (size_ratio, between) =
                (by_relatives.or(by_all).map(|usual| size / usual), self.between(sample));
            (size_ratio.is_some() || between.is_some()).then_some(Mixture { sample, size_ratio, between })
        };
        self.sizes.iter().enumerate().filter_map(mixture).collect()
    }

    /// The median, if three samples or more and nearly all have about that size.
    fn usual_size(&self) -> Option<f64> {
        let mut sizes: Vec<u64> = self.sizes.iter().flatten().copied().collect();
        sizes.sort_unstable();
        let median = *sizes.get(sizes.len() / 2)? as f64;
        let alike =
            sizes.iter().filter(|&&size| (median / ALIKE..median * ALIKE).contains(&(size as f64))).count();
        (alike >= 3 && alike + 1 + sizes.len() / 20 >= sizes.len()).then_some(median)
    }

    /// Its nearest sample and another, if the way between those through `sample` is under half their distance.
    fn between(&self, sample: usize) -> Option<Between> {
        let (distances, size) = (self.distances.as_ref()?, self.sizes[sample]? as f64);
        let distance = |a: usize, b: usize| distances[self.pairs.index(a.min(b), a.max(b))];
        // A part of a genome can be close to two that differ elsewhere, but a mixture is larger than its parts.
        let smaller = |other: &usize| self.sizes[*other].is_some_and(|bases| 1.05 * (bases as f64) < size);
        let others =
            || (0..self.sizes.len()).filter(smaller).filter(|&other| !distance(sample, other).is_nan());
        let nearest = others().min_by(|&a, &b| distance(sample, a).total_cmp(&distance(sample, b)))?;
        let detour = |other: usize| distance(sample, nearest) + distance(sample, other);
        others()
            .filter(|&other| other != nearest && distance(nearest, other) > APART.max(2.0 * detour(other)))
            .min_by(|&a, &b| detour(a).total_cmp(&detour(b)))
            .map(|second| Between { first: nearest, second, apart: f64::from(distance(nearest, second)) })
    }
}
