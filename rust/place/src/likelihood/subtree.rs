//! Felsenstein's pruning on the part of the tree that joins the candidates. Other leaves are missing data.

use pyspam_seq::{AMBIGUOUS, InstructionSet};

use super::model::{Bases, Change, Lanes, Partial, WIDTH, add_logs, total};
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
    /// The change over each path.
    changes: Vec<Change>,
    /// For each block of columns, their counts and the bases of each candidate.
    counts: Vec<Lanes>,
    bases: Vec<[Bases; CANDIDATES]>,
    /// For each inner fork and block: all that is below it, at the top of its path; and all else, at its node.
    /// The rest is made when it is needed, so that these stay in the processor's cache.
    tops: Vec<Partial>,
    downs: Vec<Partial>,
    /// See [`Self::with_spares`].
    spares: Option<Box<[Partial; 4]>>,
}

/// One fork's path, ready for the read to be tried along it.
#[derive(Default)]
pub struct Path {
    length: f64,
    /// For each block: all that is below, at the lower end; all else, at the upper; and the counts.
    blocks: Vec<([Partial; 2], Lanes)>,
}

impl Subtree {
    /// `leaves` rise, and `lengths` has each edge's.
    pub fn load(&mut self, tree: &Tree, lengths: &[f64], leaves: &[usize], columns: &[(Column, u32)]) {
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
        self.counts.clear();
        self.counts.extend(columns.chunks(WIDTH).map(padded));
        let size = self.tops.len().max(self.forks.len() * self.counts.len());
        self.tops.resize(size, Partial::UNKNOWN);
        self.bases.clear();
        self.bases.extend(columns.chunks(WIDTH).map(by_candidate));
    }

    /// Runs a kernel with four partials to work in. They are kept, since even filling them takes a while.
    #[inline(always)]
    fn with_spares<S: InstructionSet>(&mut self, set: S, kernel: impl FnOnce(&Self, &mut [Partial; 4])) {
        let mut spares = self.spares.take().unwrap_or_else(|| Box::new([Partial::UNKNOWN; 4]));
        set.run(
            #[inline(always)]
            || kernel(self, &mut spares),
        );
        self.spares = Some(spares);
    }

    /// All that is below a fork, at the top of its path.
    #[inline(always)]
    fn top<'a>(
        &self,
        tops: &'a [Partial],
        (fork, block): (usize, usize),
        spare: &'a mut Partial,
    ) -> &'a Partial {
        let Err(lane) = self.forks[fork].children else { return &tops[fork * self.counts.len() + block] };
        spare.set_tip(&self.bases[block][lane], &self.changes[fork]);
        spare
    }

    /// The references' log-likelihood, with all lengths times `scale`.
    pub fn log_likelihood<S: InstructionSet>(&mut self, set: S, scale: f64) -> f64 {
        let mut sums = [0.0; WIDTH];
        self.prune(
            set,
            scale,
            #[inline(always)]
            |factors, counts| add_logs(&mut sums, factors, counts),
        );
        total(sums)
    }

    /// From the leaves to the root. `rescaled` gets the factors taken out of each block, and its counts.
    fn prune<S: InstructionSet>(&mut self, set: S, scale: f64, mut rescaled: impl FnMut(&Lanes, &Lanes)) {
        self.changes.clear();
        self.changes.extend(self.forks.iter().map(|fork| change(scale * fork.length)));
        let (blocks, mut tops) = (self.counts.len(), std::mem::take(&mut self.tops));
        self.with_spares(
            set,
            #[inline(always)]
            |subtree, [left, right, below, ..]| {
                for (index, fork) in subtree.forks.iter().enumerate() {
                    let Ok([a, b]) = fork.children else { continue };
                    let (earlier, own) = tops.split_at_mut(index * blocks);
                    for (block, (own, counts)) in own.iter_mut().zip(&subtree.counts).enumerate() {
                        let factors = below.set_joined(
                            subtree.top(earlier, (a, block), left),
                            subtree.top(earlier, (b, block), right),
                        );
                        rescaled(&factors, counts);
                        own.set_moved(below, &subtree.changes[index]);
                    }
                }
            },
        );
        self.tops = tops;
    }

    /// Goes up the subtree and down again. Gives, for each fork, the log-probability of the read if it hangs at
    /// the node, on the better of two pendants.
    ///
    /// A clade without any of the `wanted` candidates is left at minus infinity if the node above it is more than
    /// `margin` below twice the best. The worse the best is, the more the likelihood can rise again within a clade.
    pub fn spread<S: InstructionSet>(
        &mut self,
        set: S,
        pendants: &[Change; 2],
        wanted: &[bool],
        margin: f64,
    ) -> Vec<f64> {
        self.prune(set, 1.0, |_, _| ());
        let (blocks, root) = (self.counts.len(), self.forks.len() - 1);
        self.downs.resize(self.tops.len(), Partial::UNKNOWN);
        self.downs[root * blocks..][..blocks].fill(Partial::UNKNOWN);
        let mut first = Vec::with_capacity(self.forks.len());
        for fork in &self.forks {
            first.push(fork.children.map_or_else(|lane| wanted[lane], |[a, b]| first[a] || first[b]));
        }
        first[root] = true;
        let mut values = vec![f64::NEG_INFINITY; self.forks.len()];
        values[root] = 0.0;
        for index in (0..=root).rev().filter(|&index| first[index]) {
            self.descend(set, index, pendants, &mut values);
        }
        let best = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        for index in (0..root).rev().filter(|&index| !first[index]) {
            if values[self.forks[index].parent] > 2.0 * best - margin {
                self.descend(set, index, pendants, &mut values);
            }
        }
        values
    }

    /// Sets the values of an inner fork and of its children that are leaves, and readies its other children.
    fn descend<S: InstructionSet>(
        &mut self,
        set: S,
        index: usize,
        pendants: &[Change; 2],
        values: &mut [f64],
    ) {
        let Ok(children) = self.forks[index].children else { return };
        let (blocks, mut downs) = (self.counts.len(), std::mem::take(&mut self.downs));
        let (earlier, own) = downs.split_at_mut(index * blocks);
        self.with_spares(
            set,
            #[inline(always)]
            |subtree, [left, right, above, down]| {
                // For the two children if they are leaves, and for this fork.
                let mut sums = [[[0.0; WIDTH]; 2]; 3];
                for (block, (own, counts)) in own.iter().zip(&subtree.counts).enumerate() {
                    let tops = [
                        subtree.top(&subtree.tops, (children[0], block), left),
                        subtree.top(&subtree.tops, (children[1], block), right),
                    ];
                    for (side, &child) in children.iter().enumerate() {
                        above.set_joined(own, tops[1 - side]);
                        if side == 0 {
                            add_read(&mut sums[2], ([above, tops[0]], None), pendants, counts);
                        }
                        let Err(lane) = subtree.forks[child].children else {
                            earlier[child * blocks + block].set_moved(above, &subtree.changes[child]);
                            continue;
                        };
                        down.set_moved(above, &subtree.changes[child]);
                        above.set_leaves(&subtree.bases[block][lane]);
                        add_read(&mut sums[side], ([above, down], None), pendants, counts);
                    }
                }
                for (fork, [a, b]) in [children[0], children[1], index].into_iter().zip(sums) {
                    if fork == index || subtree.forks[fork].children.is_err() {
                        values[fork] = total(a).max(total(b));
                    }
                }
            },
        );
        self.downs = downs;
    }

    /// Makes `path` that of a fork, after [`Self::spread`].
    pub fn follow<S: InstructionSet>(&mut self, set: S, index: usize, path: &mut Path) {
        let (fork, blocks) = (self.forks[index], self.counts.len());
        let sibling = self.forks[fork.parent]
            .children
            .ok()
            .filter(|_| fork.parent != index)
            .map(|[a, b]| a + b - index);
        path.length = fork.length;
        path.blocks.resize_with(blocks, || ([Partial::UNKNOWN; 2], [0.0; WIDTH]));
        self.with_spares(
            set,
            #[inline(always)]
            |subtree, [left, right, ..]| {
                for (block, ([below, above], counts)) in path.blocks.iter_mut().enumerate() {
                    *counts = subtree.counts[block];
                    match fork.children {
                        Ok([a, b]) => {
                            below.set_joined(
                                subtree.top(&subtree.tops, (a, block), left),
                                subtree.top(&subtree.tops, (b, block), right),
                            );
                        }
                        Err(lane) => below.set_leaves(&subtree.bases[block][lane]),
                    }
                    match sibling {
                        Some(sibling) => {
                            let down = &subtree.downs[fork.parent * blocks + block];
                            above.set_joined(down, subtree.top(&subtree.tops, (sibling, block), left));
                        }
                        None => *above = Partial::UNKNOWN,
                    }
                }
            },
        );
    }
}

impl Path {
    /// The log-probability of the read given the references, if it hangs at `height` on each pendant.
    pub fn attach<S: InstructionSet, const N: usize>(
        &self,
        set: S,
        height: f64,
        pendants: &[Change; N],
    ) -> [f64; N] {
        let changes = [change(height), change(self.length - height)];
        set.run(
            #[inline(always)]
            || {
                let mut sums = [[0.0; WIDTH]; N];
                for ([below, above], counts) in &self.blocks {
                    add_read(&mut sums, ([below, above], Some(&changes)), pendants, counts);
                }
                sums.map(total)
            },
        )
    }
}

/// Turns a block of columns into a row for each candidate.
fn by_candidate(block: &[(Column, u32)]) -> [Bases; CANDIDATES] {
    let mut rows = [[0; WIDTH]; CANDIDATES];
    for (group, rows) in rows.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        *rows = [[AMBIGUOUS; WIDTH]; WIDTH];
        rows.iter_mut().zip(block).for_each(|(row, (column, _))| *row = column.as_chunks().0[group]);
        // Each perfect shuffle turns the bits of a byte's index by one place, so four of them transpose.
        for _ in 0..4 {
            let old = *rows;
            let (front, back) = old.as_flattened().split_at(WIDTH * WIDTH / 2);
            let pairs = rows.as_flattened_mut().as_chunks_mut::<2>().0;
            pairs.iter_mut().zip(front.iter().zip(back)).for_each(|(pair, (a, b))| *pair = [*a, *b]);
        }
    }
    for code in rows.as_flattened_mut() {
        let bit = |state: u8| if *code == state || *code == AMBIGUOUS { 1 << state } else { 0 };
        *code = bit(0) | bit(1) | bit(2) | bit(3);
    }
    rows
}

#[inline(always)]
fn add_read<const N: usize>(
    sums: &mut [Lanes; N],
    (parts, changes): ([&Partial; 2], Option<&[Change; 2]>),
    pendants: &[Change; N],
    counts: &Lanes,
) {
    let probabilities = Partial::read_probabilities(parts, changes, pendants);
    for pendant in 0..N {
        add_logs(&mut sums[pendant], &probabilities[pendant], counts);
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
                let (read, mut bases, mut column) = (
                    rng.random_range(0..4),
                    vec![AMBIGUOUS; lengths.len()],
                    [AMBIGUOUS; super::super::LANES],
                );
                for (lane, &leaf) in leaves.iter().enumerate() {
                    bases[leaf] = if rng.random_bool(0.6) { read } else { rng.random_range(0..5) };
                    column[lane] = (bases[leaf] ^ read).min(AMBIGUOUS);
                }
                sites.push((bases, read, f64::from(count)));
                columns.push((column, count));
            }
            let mut subtree = Subtree::default();
            subtree.load(&tree, &lengths, &leaves, &columns);
            let (guesses, mut path) = ([change(0.01), change(0.3)], Path::default());
            let at_nodes =
                subtree.spread(pyspam_seq::Portable, &guesses, &[false; CANDIDATES], f64::INFINITY);
            for (index, fork) in subtree.forks.clone().iter().enumerate() {
                subtree.follow(pyspam_seq::Portable, index, &mut path);
                let [a, b] = path.attach(pyspam_seq::Portable, 0.0, &guesses);
                assert!(leaves.len() == 1 || (at_nodes[index] / a.max(b) - 1.0).abs() < 1e-4);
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
                    let attach = |simd| dispatch!(simd, set => path.attach(set, height + distal, &[change(pendant)])[0]);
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
