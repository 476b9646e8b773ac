//! Clusters of samples within a distance, from a stream of pairs.
//!
//! Samples are numbered in order of name, and the lower number wins each tie. So the order of the pairs has no effect.

mod complete;
mod forest;
mod representative;

use std::cmp::Reverse;

use forest::Forest;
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
}

/// Single linkage keeps a few numbers for each sample. The others also keep the pairs within the largest threshold.
pub struct Clustering {
    linkage: Linkage,
    thresholds: Vec<f64>,
    nearest: Vec<Option<(f64, usize)>>,
    forests: Vec<Forest>,
    links: Vec<Link>,
}

impl Clustering {
    pub fn new(samples: usize, thresholds: Vec<f64>, linkage: Linkage) -> Self {
        assert!(u32::try_from(samples).is_ok());
        let forests = match linkage {
            Linkage::Single => vec![Forest::new(samples); thresholds.len()],
            _ => Vec::new(),
        };
        Self { linkage, thresholds, nearest: vec![None; samples], forests, links: Vec::new() }
    }

    /// Pairs may come in any order, and more than once. A pair may be left out if it is beyond every threshold and
    /// is the nearest of neither sample. A distance that is not finite links nothing.
    pub fn add(&mut self, a: usize, b: usize, distance: f64) {
        if a == b || !distance.is_finite() {
            return;
        }
        // Adding zero turns -0 into 0, which would otherwise sort after it.
        let distance = distance + 0.0;
        for (sample, other) in [(a, b), (b, a)] {
            if self.nearest[sample].is_none_or(|known| (distance, other) < known) {
                self.nearest[sample] = Some((distance, other));
            }
        }
        if let Linkage::Single = self.linkage {
            for (forest, _) in
                self.forests.iter_mut().zip(&self.thresholds).filter(|(_, limit)| distance <= **limit)
            {
                forest.join(a, b);
            }
        } else if self.thresholds.iter().any(|limit| distance <= *limit) {
            self.links.push(Link { distance, ends: [a.min(b) as u32, a.max(b) as u32] });
        }
    }

    /// For each sample, the least distance so far and the sample at it.
    pub fn nearest(&self) -> &[Option<(f64, usize)>] {
        &self.nearest
    }

    /// One for each threshold.
    pub fn partitions(&mut self) -> Vec<Partition> {
        self.links.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance).then(a.ends.cmp(&b.ends)));
        self.links.dedup_by_key(|link| link.ends);
        let partition = |(index, limit): (usize, &f64)| {
            let links = &self.links[..self.links.partition_point(|link| link.distance <= *limit)];
            let heads = match &self.linkage {
                Linkage::Single => self.forests[index].roots(),
                Linkage::Complete => complete::roots(self.nearest.len(), links),
                Linkage::Representative(assemblies) => representative::choose(assemblies, links),
            };
            let clusters = numbered(&heads);
            Partition {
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
