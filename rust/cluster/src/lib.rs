//! Clusters of samples within a distance, from a stream of pairs.
//!
//! Samples are numbered in order of name, and the lower number wins each tie. So the order of the pairs has no effect.

mod attach;
mod complete;
mod forest;
mod representative;

use std::cmp::Reverse;
use std::collections::BTreeSet;

pub use forest::Forest;
use pyspam_pairs::{Rank, Standing};
pub use representative::Assembly;

pub enum Linkage {
    /// A chain of close pairs joins a cluster.
    Single,
    /// Every two members are close.
    Complete,
    /// Every member is close to the one that stands for the cluster. It has an entry for each sample.
    Representative(Vec<Assembly>),
}

/// A close pair, with the lower number first.
#[derive(Clone, Copy)]
struct Link {
    distance: f64,
    ends: [u32; 2],
}

impl Link {
    fn ends(&self) -> [usize; 2] {
        self.ends.map(|end| end as usize)
    }
}

/// The clusters for one threshold.
pub struct Partition {
    /// Each sample's cluster. They count from 1, by falling size and then by their first member.
    pub clusters: Vec<usize>,
    /// Each sample's representative, for that linkage.
    pub representatives: Option<Vec<usize>>,
    /// The short samples that would have joined two clusters.
    pub torn: Vec<usize>,
}

/// A sample's nearest so far. They are ordered by their fields.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Nearest {
    pub rank: Rank,
    pub sample: usize,
}

impl Nearest {
    fn compete(self, best: &mut Option<Self>) {
        if best.is_none_or(|known| self < known) {
            *best = Some(self);
        }
    }
}

/// Single linkage keeps a few numbers for each sample, and the close pairs of the weak ones. The others also keep the
/// pairs within the largest threshold.
pub struct Clustering {
    linkage: Linkage,
    thresholds: Vec<f64>,
    nearest: Vec<Option<Nearest>>,
    doubted: Vec<Option<Nearest>>,
    /// Those that may be near to everything. They never join two clusters.
    suspects: Vec<bool>,
    /// The suspects and the short samples, whose counts may be a little low. No chain runs through them.
    weak: Vec<bool>,
    forests: Vec<Forest>,
    links: Vec<Link>,
}

impl Clustering {
    pub fn new(suspects: Vec<bool>, short: &[bool], thresholds: Vec<f64>, linkage: Linkage) -> Self {
        let samples = suspects.len();
        assert!(u32::try_from(samples).is_ok());
        let forests = match linkage {
            Linkage::Single => vec![Forest::new(samples); thresholds.len()],
            _ => Vec::new(),
        };
        let weak = suspects.iter().zip(short).map(|(suspect, short)| suspect | short).collect();
        let (nearest, doubted) = (vec![None; samples], vec![None; samples]);
        Self { linkage, thresholds, nearest, doubted, suspects, weak, forests, links: Vec::new() }
    }

    /// Pairs may come in any order, and more than once. A pair may be left out if it is beyond every threshold and
    /// is the nearest of neither sample. Only a sound pair with a finite distance can link.
    pub fn add(&mut self, a: usize, b: usize, distance: f64, standing: Standing) {
        if a == b || standing == Standing::Thin || !distance.is_finite() {
            return;
        }
        // Adding zero turns -0 into 0, which would otherwise sort after it.
        let distance = distance + 0.0;
        for (sample, other) in [(a, b), (b, a)] {
            let rank = Rank::new(standing, [self.suspects[sample], self.suspects[other]], distance);
            let found = Nearest { rank, sample: other };
            found.compete(&mut self.nearest[sample]);
            if standing == Standing::Doubtful && !self.suspects[a] && !self.suspects[b] {
                found.compete(&mut self.doubted[sample]);
            }
        }
        if standing != Standing::Sound {
            return;
        }
        if matches!(self.linkage, Linkage::Single) && !self.weak[a] && !self.weak[b] {
            for (forest, _) in
                self.forests.iter_mut().zip(&self.thresholds).filter(|(_, limit)| distance <= **limit)
            {
                forest.join(a, b);
            }
        } else if self.thresholds.iter().any(|limit| distance <= *limit) {
            self.links.push(Link { distance, ends: [a.min(b) as u32, a.max(b) as u32] });
        }
    }

    /// Two samples that single linkage is known to join, at the threshold of this number.
    pub fn join(&mut self, level: usize, a: usize, b: usize) {
        self.forests[level].join(a, b);
    }

    pub fn nearest(&self) -> &[Option<Nearest>] {
        &self.nearest
    }

    /// Each sample's nearest among the doubtful pairs that no suspect explains.
    pub fn doubted(&self) -> &[Option<Nearest>] {
        &self.doubted
    }

    /// One for each threshold.
    pub fn partitions(&mut self) -> Vec<Partition> {
        self.links.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance).then(a.ends.cmp(&b.ends)));
        self.links.dedup_by_key(|link| link.ends);
        let partition = |(index, limit): (usize, &f64)| {
            let links = &self.links[..self.links.partition_point(|link| link.distance <= *limit)];
            let heads = match &self.linkage {
                Linkage::Single => attach::suspects(self.forests[index].roots(), links, &self.weak, false),
                Linkage::Complete => {
                    let trusted =
                        links.iter().filter(|link| link.ends().iter().all(|&end| !self.suspects[end]));
                    attach::suspects(
                        complete::roots(self.nearest.len(), trusted),
                        links,
                        &self.suspects,
                        true,
                    )
                }
                Linkage::Representative(assemblies) => {
                    representative::choose(assemblies, &self.suspects, links)
                }
            };
            let clusters = numbered(&heads);
            let torn = links
                .iter()
                .map(Link::ends)
                .filter(|&[a, b]| heads[a] != heads[b] && !self.suspects[a] && !self.suspects[b])
                .flatten()
                .filter(|&end| self.weak[end] && matches!(self.linkage, Linkage::Single));
            Partition {
                torn: torn.collect::<BTreeSet<_>>().into_iter().collect(),
                clusters,
                representatives: matches!(self.linkage, Linkage::Representative(_)).then_some(heads),
            }
        };
        self.thresholds.iter().enumerate().map(partition).collect()
    }
}

/// From the sample that heads each sample's cluster.
fn numbered(heads: &[usize]) -> Vec<usize> {
    let (mut sizes, mut order) = (vec![0usize; heads.len()], Vec::new());
    for &head in heads {
        if sizes[head] == 0 {
            order.push(head);
        }
        sizes[head] += 1;
    }
    order.sort_by_key(|&head| Reverse(sizes[head]));
    let mut numbers = vec![0; heads.len()];
    for (index, head) in order.into_iter().enumerate() {
        numbers[head] = index + 1;
    }
    heads.iter().map(|&head| numbers[head]).collect()
}
