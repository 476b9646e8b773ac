//! Felsenstein's pruning on the part of the tree that joins the candidates. Other leaves are missing data.

use pyspam_runtime::InstructionSet;
use pyspam_tree::Tree;

use super::CANDIDATES;
use super::model::{ANY, Bases, Change, Lanes, Model, Partial, Sites, WIDTH, add_logs, lanes, states, total};
use super::table::Table;
use super::tuning::Scoring;

/// Marks a set of states that some leaf has a part in.
const HAS_DATA: u8 = 0x20;

/// A node of the subtree with the unbranched path above it, which may be several edges of the tree or none.
/// The subtree is binary: a polytomy is several forks at one node. The last fork's path leads towards the root.
#[derive(Clone, Copy)]
pub struct Fork {
    pub node: usize,
    pub top: usize,
    pub length: f64,
    pub parent: usize,
    children: Result<[usize; 2], usize>,
}

/// What the candidates show in a block of columns.
pub struct Block {
    pub counts: Lanes,
    read: Bases,
    /// The fewest changes that explain each column, and the length of the paths on which they could be seen.
    pub changes: Lanes,
    pub seen: Lanes,
    /// How many candidates have each state.
    states: [Lanes; 4],
}

#[derive(Default)]
pub struct Subtree {
    /// Children come before their parents. A leaf has its lane in place of children.
    pub forks: Vec<Fork>,
    pub blocks: Vec<Block>,
    sites: Vec<Sites>,
    /// For each block, the bases of each lane.
    bases: Vec<Bases>,
    /// For each block and fork: all that is below it, at its node; and all else, at the top of its path.
    ends: Vec<[Partial; 2]>,
    /// For each fork, in the block at hand: the change over its path, and one side as seen across it.
    across: Vec<(Change, Partial)>,
    /// For each block, the pendants that the read hangs on.
    pendants: Vec<Partial>,
}

impl Subtree {
    /// `leaves` rise, and `lengths` has each edge's.
    pub fn load<S: InstructionSet>(
        &mut self,
        set: S,
        tree: &Tree,
        lengths: &[f64],
        leaves: &[usize],
        table: &Table,
        edges_above: usize,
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
        let root = self.forks.len() - 1;
        let last = &mut self.forks[root];
        (last.top, last.parent) =
            (tree.lineage(last.node).take(edges_above + 1).last().unwrap_or(last.node), root);
        for fork in &mut self.forks {
            fork.length = tree.path(fork.node, fork.top).map(|edge| lengths[edge]).sum();
        }
        set.run(
            #[inline(always)]
            || {
                table.by_lane(&mut self.bases);
                self.survey(table);
            },
        );
    }

    /// Fitch's parsimony, and the counts of states.
    #[inline(always)]
    fn survey(&mut self, table: &Table) {
        self.blocks.clear();
        // For each fork: the states with fewest changes below it, and the length up from the last node with data.
        let mut below: Vec<(Bases, Lanes)> = vec![([0; WIDTH], [0.0; WIDTH]); self.forks.len()];
        for (bases, sites) in self.bases.chunks_exact(CANDIDATES).zip(table.sites.chunks(WIDTH)) {
            let (mut changes, mut seen, mut found) = ([0_u16; WIDTH], [0.0; WIDTH], [[0_u16; WIDTH]; 4]);
            for (index, fork) in self.forks.iter().enumerate() {
                let length = fork.length as f32;
                below[index] = match fork.children {
                    Err(lane) => {
                        for (state, found) in found.iter_mut().enumerate() {
                            for (found, base) in found.iter_mut().zip(bases[lane]) {
                                *found += u16::from(base == 1 << state);
                            }
                        }
                        (bases[lane], [length; WIDTH])
                    }
                    Ok([a, b]) => {
                        let ((a, to_a), (b, to_b)) = (&below[a], &below[b]);
                        let (mut best, mut open) = ([0; WIDTH], [0.0; WIDTH]);
                        for lane in 0..WIDTH {
                            let both = a[lane] & b[lane] & ANY;
                            best[lane] = if both == 0 { a[lane] | b[lane] } else { both };
                            best[lane] |= if (a[lane] == ANY) & (b[lane] == ANY) { 0 } else { HAS_DATA };
                            changes[lane] += u16::from(both == 0);
                        }
                        // Masks, since choices become slow loads.
                        let masked = |length: f32, mask: i32| f32::from_bits(length.to_bits() & mask as u32);
                        let has = |states: u8| (0 - i32::from(states ^ ANY)) >> 31;
                        for lane in 0..WIDTH {
                            let (has_a, has_b) = (has(a[lane]), has(b[lane]));
                            let paths = masked(to_a[lane], has_a) + masked(to_b[lane], has_b);
                            seen[lane] += masked(paths, has_a & has_b);
                            open[lane] = length + masked(paths, !(has_a & has_b));
                        }
                        (best, open)
                    }
                };
            }
            self.blocks.push(Block {
                counts: lanes(|lane| sites.get(lane).map_or(0.0, |site| site.1 as f32)),
                read: std::array::from_fn(|lane| sites.get(lane).map_or(0, |site| site.0)),
                changes: changes.map(f32::from),
                seen,
                states: states(|state, lane| f32::from(found[state][lane])),
            });
        }
    }

    /// Gives each column the rate and the frequencies that its changes suggest, with the model as the prior.
    /// The lengths count `scale` times.
    pub fn adapt<S: InstructionSet>(&mut self, set: S, model: &Model, scale: f32, tuning: &Scoring) {
        let path =
            scale * self.forks.iter().map(|fork| fork.length).sum::<f64>() as f32 / self.forks.len() as f32;
        let depth = path * path / (path * path + tuning.deep * tuning.deep);
        let shape = model.shape;
        let adapted = |block: &Block| {
            let leaves = lanes(|lane| block.states.iter().map(|state| state[lane]).sum::<f32>().max(1.0));
            // Parsimony misses more changes the more it finds.
            let changes = lanes(|lane| {
                block.changes[lane]
                    * (1.0 + tuning.hidden * depth * block.changes[lane] / (leaves[lane] + 8.0))
            });
            let rates = lanes(|lane| scale * (shape + changes[lane]) / (shape + scale * block.seen[lane]));
            let usual = block.read.map(|base| model.frequencies(base));
            let frequencies = states(|state, lane| {
                let changes = depth * block.changes[lane];
                let own = changes * block.states[state][lane] / leaves[lane];
                (own + tuning.prior_changes * usual[lane][state]) / (changes + tuning.prior_changes)
            });
            Sites::new(frequencies, &rates, model.kappa, block.counts)
        };
        self.sites.clear();
        set.run(
            #[inline(always)]
            || self.sites.extend(self.blocks.iter().map(adapted)),
        );
    }

    /// Gives all columns this rate and the model's frequencies.
    pub fn level(&mut self, model: &Model, rate: f32) {
        let level = |block: &Block| {
            let frequencies = states(|state, lane| model.frequencies(block.read[lane])[state]);
            Sites::new(frequencies, &[rate; WIDTH], model.kappa, block.counts)
        };
        self.sites = self.blocks.iter().map(level).collect();
    }

    /// The references' log-likelihood in each column, once.
    pub fn log_likelihoods<S: InstructionSet>(&mut self, set: S) -> Vec<Lanes> {
        self.make_room(1);
        let mut found = vec![[0.0; WIDTH]; self.blocks.len()];
        set.run(
            #[inline(always)]
            || {
                for (block, sums) in found.iter_mut().enumerate() {
                    self.prune(
                        block,
                        0,
                        #[inline(always)]
                        |factors| add_logs(sums, factors, &[1.0; WIDTH]),
                    );
                    let root = self.sites[block].at_root(&self.ends[self.forks.len() - 1][0]);
                    add_logs(sums, &root, &[1.0; WIDTH]);
                }
            },
        );
        found
    }

    fn make_room(&mut self, blocks: usize) {
        self.ends.resize(self.ends.len().max(blocks * self.forks.len()), [Partial::UNKNOWN; 2]);
        self.across.resize(self.across.len().max(self.forks.len()), (Change::NONE, Partial::UNKNOWN));
    }

    /// One block from the leaves to the root, kept as block `slot`. `rescaled` gets the factors taken out.
    #[inline(always)]
    fn prune(&mut self, block: usize, slot: usize, mut rescaled: impl FnMut(&Lanes)) {
        let (sites, ends) = (&self.sites[block], &mut self.ends[slot * self.forks.len()..]);
        let bases = &self.bases[block * CANDIDATES..];
        // In a loop of their own the changes overlap; below, each fork waits for its children.
        for (across, fork) in self.across.iter_mut().zip(&self.forks) {
            across.0 = sites.change(fork.length);
        }
        for (index, fork) in self.forks.iter().enumerate() {
            let below = match fork.children {
                Err(lane) => Partial::leaves(&bases[lane]),
                Ok([a, b]) => {
                    let (below, factors) = self.across[a].1.joined(&self.across[b].1);
                    rescaled(&factors);
                    below
                }
            };
            (self.across[index].1, ends[index][0]) = (sites.moved(&below, &self.across[index].0), below);
        }
    }

    /// Hangs the read on pendants of these lengths, for the calls that follow.
    pub fn hang<S: InstructionSet>(&mut self, set: S, lengths: &[f64]) {
        self.pendants.resize(self.sites.len() * lengths.len(), Partial::UNKNOWN);
        set.run(
            #[inline(always)]
            || {
                for (found, sites) in self.pendants.chunks_exact_mut(lengths.len()).zip(&self.sites) {
                    for (found, &length) in found.iter_mut().zip(lengths) {
                        *found = sites.pendant(length);
                    }
                }
            },
        );
    }

    /// Goes up the subtree and down again. Gives, for each fork, the log-probability of the read if it hangs at
    /// the node, on one pendant.
    pub fn spread<S: InstructionSet>(&mut self, set: S) -> Vec<f64> {
        self.make_room(self.blocks.len());
        let mut sums = vec![[[0.0; WIDTH]; 1]; self.forks.len()];
        set.run(
            #[inline(always)]
            || {
                for block in 0..self.blocks.len() {
                    self.prune(block, block, |_| ());
                    let (sites, ends) = (&self.sites[block], &mut self.ends[block * self.forks.len()..]);
                    let pendants = &self.pendants.as_chunks::<1>().0[block];
                    ends[self.forks.len() - 1][1] = Partial::UNKNOWN;
                    for (index, fork) in self.forks.iter().enumerate().rev() {
                        let rest = sites.moved(&ends[index][1], &self.across[index].0);
                        sites.add_read(&mut sums[index], [&ends[index][0], &rest], pendants);
                        if let Ok([a, b]) = fork.children {
                            ends[a][1] = rest.joined(&self.across[b].1).0;
                            ends[b][1] = rest.joined(&self.across[a].1).0;
                        }
                    }
                }
                sums.iter().map(|&[sums]| total(sums)).collect()
            },
        )
    }

    /// The log-probability of the read given the references, if it hangs at `height` on a fork's path, on each
    /// pendant. This comes after [`Self::spread`].
    pub fn attach<S: InstructionSet, const N: usize>(&self, set: S, fork: usize, height: f64) -> [f64; N] {
        debug_assert_eq!(self.pendants.len(), N * self.sites.len());
        set.run(
            #[inline(always)]
            || {
                let mut sums = [[0.0; WIDTH]; N];
                for (block, (sites, pendants)) in
                    self.sites.iter().zip(self.pendants.as_chunks().0).enumerate()
                {
                    let [below, above] = &self.ends[block * self.forks.len() + fork];
                    let below = sites.moved(below, &sites.change(height));
                    let above = sites.moved(above, &sites.change(self.forks[fork].length - height));
                    sites.add_read(&mut sums, [&below, &above], pendants);
                }
                sums.map(total)
            },
        )
    }
}

#[cfg(test)]
mod tests;
