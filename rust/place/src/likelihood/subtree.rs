//! Felsenstein's pruning on the part of the tree that joins the candidates. Other leaves are missing data.

use pyspam_seq::{AMBIGUOUS, InstructionSet};

use super::model::{Change, Lanes, Partial, WIDTH, add_logs, total};
use super::{CANDIDATES, Column};
use crate::tree::Tree;

/// No path is shorter, so that references which differ are never impossible.
const MIN_LENGTH: f64 = 1e-7;

/// A node of the subtree with the unbranched path above it, which may be several edges of the tree or none.
/// The subtree is binary: a polytomy is several forks at one node. The last fork's path is the one edge above it.
#[derive(Clone, Copy)]
pub struct Fork {
    pub node: usize,
    pub top: usize,
    pub length: f64,
    pub parent: usize,
    children: Result<[usize; 2], usize>,
}

#[derive(Default)]
pub struct Subtree {
    /// Children come before their parents. A leaf has its lane in place of children.
    pub forks: Vec<Fork>,
    /// The change over each path, and over none.
    changes: Vec<Change>,
    counts: Vec<Lanes>,
    /// For each fork and block of columns: all that is below, at its node; and all else, at the top of its path.
    below: Vec<Partial>,
    above: Vec<Partial>,
}

impl Subtree {
    /// `leaves` rise, and `lengths` has each edge's.
    pub fn load<S: InstructionSet>(
        &mut self,
        set: S,
        tree: &Tree,
        lengths: &[f64],
        leaves: &[usize],
        columns: &[(Column, u32)],
    ) {
        self.forks.clear();
        // Subtrees that are not joined yet, each with the ancestor that it shares with the next.
        let mut open: Vec<(usize, usize)> = Vec::new();
        for (lane, &leaf) in leaves.iter().enumerate() {
            self.forks.push(Fork { node: leaf, top: leaf, length: 0.0, parent: 0, children: Err(lane) });
            let next = leaves.get(lane + 1).map_or(usize::MAX, |&next| tree.common_ancestor(leaf, next));
            while let Some((left, node)) = open.pop_if(|(_, shared)| *shared <= next) {
                let (children, parent) = ([left, self.forks.len() - 1], self.forks.len());
                children
                    .iter()
                    .for_each(|&child| (self.forks[child].top, self.forks[child].parent) = (node, parent));
                self.forks.push(Fork { node, top: node, length: 0.0, parent, children: Ok(children) });
            }
            open.push((self.forks.len() - 1, next));
        }
        let last = self.forks.last_mut().expect("there is a candidate");
        last.top = tree.nodes[last.node].parent.unwrap_or(last.node);
        for fork in &mut self.forks {
            fork.length = tree.path(fork.node, fork.top).map(|edge| lengths[edge]).sum();
        }
        let padded = |block: &[(Column, u32)]| {
            std::array::from_fn(|lane| block.get(lane).map_or(0.0, |column| column.1 as f32))
        };
        self.counts = columns.chunks(WIDTH).map(padded).collect();
        let size = self.below.len().max(self.forks.len() * self.counts.len());
        self.below.resize(size, Partial::UNKNOWN);
        let blocks = self.counts.len();
        set.run(
            #[inline(always)]
            || {
                for (number, block) in columns.chunks(WIDTH).enumerate() {
                    let mut codes = [[AMBIGUOUS; WIDTH]; CANDIDATES];
                    for (index, (column, _)) in block.iter().enumerate() {
                        codes.iter_mut().zip(column).for_each(|(codes, code)| codes[index % WIDTH] = *code);
                    }
                    for (index, fork) in self.forks.iter().enumerate() {
                        if let Err(lane) = fork.children {
                            self.below[index * blocks + number].set_tip(codes[lane]);
                        }
                    }
                }
            },
        );
    }

    /// From the leaves to the root, with all lengths times `scale`. Gives the references' log-likelihood.
    pub fn prune<S: InstructionSet>(&mut self, set: S, scale: f64) -> f64 {
        self.changes.clear();
        self.changes.extend(self.forks.iter().map(|fork| scale * fork.length).chain([0.0]).map(change));
        let (blocks, mut sums) = (self.counts.len(), [0.0; WIDTH]);
        set.run(
            #[inline(always)]
            || {
                for (index, fork) in self.forks.iter().enumerate() {
                    let Ok([a, b]) = fork.children else { continue };
                    let (left, right) = (self.changes[a], self.changes[b]);
                    let (earlier, own) = self.below.split_at_mut(index * blocks);
                    for (block, (own, counts)) in own.iter_mut().zip(&self.counts).enumerate() {
                        let factors = own.set_joined([
                            (&earlier[a * blocks + block], &left),
                            (&earlier[b * blocks + block], &right),
                        ]);
                        add_logs(&mut sums, &factors, counts);
                    }
                }
            },
        );
        total(sums)
    }

    /// From the root to the leaves, after [`Self::prune`] at scale 1.
    pub fn spread<S: InstructionSet>(&mut self, set: S) {
        let blocks = self.counts.len();
        self.above.resize(self.below.len(), Partial::UNKNOWN);
        self.above[(self.forks.len() - 1) * blocks..][..blocks].fill(Partial::UNKNOWN);
        set.run(
            #[inline(always)]
            || {
                for (index, fork) in self.forks.iter().enumerate().rev() {
                    let Ok([a, b]) = fork.children else { continue };
                    let (earlier, own) = self.above.split_at_mut(index * blocks);
                    for (child, sibling) in [(a, b), (b, a)] {
                        let (down, across) = (self.changes[index], self.changes[sibling]);
                        for block in 0..blocks {
                            earlier[child * blocks + block].set_joined([
                                (&own[block], &down),
                                (&self.below[sibling * blocks + block], &across),
                            ]);
                        }
                    }
                }
            },
        );
    }

    /// The log-probability of the read given the references, if it hangs `height` above a fork on each pendant.
    pub fn attach<S: InstructionSet, const N: usize>(
        &self,
        set: S,
        fork: usize,
        height: f64,
        pendants: &[Change; N],
    ) -> [f64; N] {
        set.run(
            #[inline(always)]
            || {
                let rest = self.forks[fork].length - height;
                let (up, down) = match height {
                    0.0 => (self.changes[self.forks.len()], self.changes[fork]),
                    _ if height == rest => [change(height); 2].into(),
                    _ => (change(height), change(rest)),
                };
                let (first, mut sums) = (fork * self.counts.len(), [[0.0; WIDTH]; N]);
                for ((below, above), counts) in
                    self.below[first..].iter().zip(&self.above[first..]).zip(&self.counts)
                {
                    let probabilities = Partial::read_probabilities([(below, &up), (above, &down)], pendants);
                    for pendant in 0..N {
                        add_logs(&mut sums[pendant], &probabilities[pendant], counts);
                    }
                }
                sums.map(total)
            },
        )
    }
}

#[inline(always)]
pub fn change(length: f64) -> Change {
    Change::over(length.max(MIN_LENGTH))
}

#[cfg(test)]
mod tests {
    use pyspam_seq::{Simd, dispatch};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::super::model::{KAPPA, RATES};
    use super::*;
    use crate::parse_newick;

    /// The exponential of the rate matrix, by squaring.
    fn transitions(length: f64) -> [[f64; 4]; 4] {
        let (kappa, step) = (f64::from(KAPPA), length / f64::from(1 << 24));
        let rate =
            |change: usize| [-1.0, 1.0 / (kappa + 2.0), kappa / (kappa + 2.0), 1.0 / (kappa + 2.0)][change];
        let mut p: [[f64; 4]; 4] = std::array::from_fn(|a| {
            std::array::from_fn(|b| f64::from(u8::from(a == b)) + step * rate(a ^ b))
        });
        for _ in 0..24 {
            p = std::array::from_fn(|a| std::array::from_fn(|b| (0..4).map(|c| p[a][c] * p[c][b]).sum()));
        }
        p
    }

    /// Felsenstein's recursion over the whole tree. The read, if any, is `(edge, distal, pendant, base)`.
    fn naive(tree: &Tree, bases: &[u8], read: Option<(usize, f64, f64, u8)>) -> f64 {
        let at_rate = |rate: f32| {
            let along = |partial: [f64; 4], length: f64| {
                transitions(f64::from(rate) * length)
                    .map(|row| (0..4).map(|b| row[b] * partial[b]).sum::<f64>())
            };
            let tip = |base: u8| {
                std::array::from_fn(|state| f64::from(u8::from(base == state as u8 || base == AMBIGUOUS)))
            };
            let times = |a: [f64; 4], b: [f64; 4]| std::array::from_fn(|state| a[state] * b[state]);
            let mut partials: Vec<[f64; 4]> = bases.iter().map(|&base| tip(base)).collect();
            for node in 0..tree.root() {
                let top = match read {
                    Some((edge, distal, pendant, base)) if edge == node => along(
                        times(along(partials[node], distal), along(tip(base), pendant)),
                        tree.length(node) - distal,
                    ),
                    _ => along(partials[node], tree.length(node)),
                };
                let parent = tree.nodes[node].parent.unwrap();
                partials[parent] = times(partials[parent], top);
            }
            partials[tree.root()].iter().sum::<f64>()
        };
        RATES.map(at_rate).iter().sum::<f64>() / 16.0
    }

    #[test]
    fn every_edge_equals_a_full_computation() {
        let text =
            "(((a:0.1,b:0.02):0.03,c:0.3,(d:0.2,e:0.01):0.004):0.05,((f:0.07,g:0.6):0.1,h:0.2):0.02,i:0.15);";
        let (tree, mut rng) = (parse_newick(text, "").unwrap(), Pcg64::seed_from_u64(1));
        let lengths: Vec<f64> = (0..tree.nodes.len()).map(|node| tree.length(node)).collect();
        for round in 0..12 {
            let leaves: Vec<usize> =
                tree.leaves().filter(|&leaf| round == 0 || leaf == 1 || rng.random_bool(0.5)).collect();
            let (mut sites, mut columns) = (Vec::new(), Vec::new());
            for count in 1..20 {
                let (read, mut bases, mut column) =
                    (rng.random_range(0..4), vec![AMBIGUOUS; lengths.len()], [AMBIGUOUS; CANDIDATES]);
                for (lane, &leaf) in leaves.iter().enumerate() {
                    bases[leaf] = if rng.random_bool(0.6) { read } else { rng.random_range(0..5) };
                    column[lane] = (bases[leaf] ^ read).min(AMBIGUOUS);
                }
                sites.push((bases, read, f64::from(count)));
                columns.push((column, count));
            }
            let mut subtree = Subtree::default();
            subtree.load(pyspam_seq::Portable, &tree, &lengths, &leaves, &columns);
            subtree.prune(pyspam_seq::Portable, 1.0);
            subtree.spread(pyspam_seq::Portable);
            for (index, fork) in subtree.forks.iter().enumerate() {
                let mut height = 0.0;
                for edge in tree.path(fork.node, fork.top) {
                    let (distal, pendant) =
                        (lengths[edge] * rng.random::<f64>(), 0.001 + rng.random::<f64>());
                    let site = |(bases, read, count): &(Vec<u8>, u8, f64)| {
                        count
                            * (naive(&tree, bases, Some((edge, distal, pendant, *read)))
                                / naive(&tree, bases, None))
                            .ln()
                    };
                    let expected: f64 = sites.iter().map(site).sum();
                    let attach = |simd| dispatch!(simd, set => subtree.attach(set, index, height + distal, &[change(pendant)])[0]);
                    let found: Vec<f64> = Simd::available().into_iter().map(attach).collect();
                    assert!(
                        (found[0] - expected).abs() < 1e-5 * expected.abs(),
                        "edge {edge}: {found:?} for {expected}"
                    );
                    assert!(found.iter().all(|other| *other == found[0]));
                    height += lengths[edge];
                }
            }
        }
    }
}
