//! The graph of believed edges, and its unbranched paths.
//!
//! Edges and nodes are numbered with their strand in the lowest bit, so `x ^ 1` is `x` on the other strand.

use std::collections::HashMap;

use pyspam_runtime::{Control, Result};

use crate::word::Word;

const NONE: u32 = u32::MAX;

pub struct Graph {
    pub k: usize,
    /// Sorted, with their counts. A removed edge has the count 0.
    edges: Vec<(Word, u32)>,
    /// The node at the start of each edge.
    from: Vec<usize>,
    /// The edges that leave node `n` are `leaving[offsets[n]..offsets[n + 1]]`.
    leaving: Vec<usize>,
    offsets: Vec<usize>,
}

/// A path that no other joins or leaves.
pub struct Path {
    pub edges: Vec<usize>,
    pub bases: usize,
    /// Of the counts of its edges.
    sum: u64,
}

impl Path {
    pub fn depth(&self) -> f64 {
        self.sum as f64 / self.edges.len() as f64
    }

    /// The edges by which one enters it, from either end.
    pub fn entrances(&self) -> [usize; 2] {
        [self.edges[0], self.edges[self.edges.len() - 1] ^ 1]
    }
}

impl Graph {
    pub const MOST_EDGES: usize = NONE as usize / 2;

    pub fn new(mut edges: Vec<(Word, u32)>, k: usize, control: &Control) -> Result<Self> {
        edges.sort_unstable_by_key(|edge| edge.0);
        control.check()?;
        let mut graph = Self { k, edges, from: Vec::new(), leaving: Vec::new(), offsets: Vec::new() };
        let start = |edge: usize| {
            let node = graph.word(edge).head(k);
            let canonical = node.canonical();
            ((canonical.0 as u64) << 1 | u64::from(node != canonical), edge)
        };
        let mut starts: Vec<_> = (0..2 * graph.edges.len()).map(start).collect();
        starts.sort_unstable_by_key(|start| start.0);
        graph.from = vec![0; starts.len()];
        for node in starts.chunk_by(|a, b| a.0 >> 1 == b.0 >> 1) {
            control.check()?;
            let (forward, back) = node.split_at(node.partition_point(|start| start.0 & 1 == 0));
            for strand in [forward, back] {
                strand.iter().for_each(|start| graph.from[start.1] = graph.offsets.len());
                graph.offsets.push(graph.leaving.len());
                graph.leaving.extend(strand.iter().map(|start| start.1));
            }
        }
        graph.offsets.push(starts.len());
        Ok(graph)
    }

    fn word(&self, edge: usize) -> Word {
        let word = self.edges[edge / 2].0;
        if edge & 1 == 0 { word } else { word.reversed() }
    }

    pub fn count(&self, edge: usize) -> u32 {
        self.edges[edge / 2].1
    }

    pub fn remove(&mut self, edge: usize) {
        self.edges[edge / 2].1 = 0;
    }

    pub fn from(&self, edge: usize) -> usize {
        self.from[edge]
    }

    pub fn leaving(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        self.leaving[self.offsets[node]..self.offsets[node + 1]]
            .iter()
            .copied()
            .filter(|&edge| self.count(edge) > 0)
    }

    /// The other edges that leave the node at which this one starts.
    pub fn siblings(&self, edge: usize) -> impl Iterator<Item = usize> + '_ {
        self.leaving(self.from[edge]).filter(move |&other| other != edge)
    }

    /// The highest count among the siblings at either end of a path.
    pub fn rival(&self, path: &Path) -> f64 {
        let siblings = path.entrances().into_iter().flat_map(|edge| self.siblings(edge));
        f64::from(siblings.map(|edge| self.count(edge)).max().unwrap_or(0))
    }

    /// The edges that lead into the start of this one, each on its other strand.
    pub fn before(&self, edge: usize) -> impl Iterator<Item = usize> + '_ {
        self.leaving(self.from[edge] ^ 1)
    }

    /// Whether nothing leads on from one end of a path.
    pub fn is_tip(&self, path: &Path) -> bool {
        path.entrances().into_iter().any(|edge| self.before(edge).next().is_none())
    }

    /// The edge that follows, unless the graph ends or branches there.
    fn next(&self, edge: usize) -> Option<usize> {
        let mut onward = self.leaving(self.from[edge ^ 1] ^ 1);
        onward.next().filter(|_| onward.next().is_none() && self.siblings(edge ^ 1).next().is_none())
    }

    /// The paths, before any edge is removed. Every edge is in one. A circle is opened at its least edge.
    pub fn paths(&self, control: &Control) -> Result<Vec<Path>> {
        let mut next = vec![NONE; self.from.len()];
        for ends in self.offsets.windows(3).step_by(2) {
            if ends[1] - ends[0] == 1 && ends[2] - ends[1] == 1 {
                let (forward, back) = (self.leaving[ends[0]], self.leaving[ends[1]]);
                (next[back ^ 1], next[forward ^ 1]) = (forward as u32, back as u32);
            }
        }
        let path = |edges: Vec<usize>| {
            let (mut bases, mut sum) = (self.k, 0);
            for (word, count) in edges.iter().map(|edge| self.edges[edge / 2]) {
                bases += word.len() - self.k;
                sum += u64::from(count);
            }
            Path { edges, bases, sum }
        };
        Ok(chains(&next, control)?.into_iter().map(path).collect())
    }

    /// Joins the paths that are left where removals have made that possible.
    pub fn joined(&self, paths: &[Path], control: &Control) -> Result<Vec<Path>> {
        let entrances = || paths.iter().flat_map(Path::entrances);
        let entered: HashMap<usize, u32> = entrances().zip(0..).collect();
        let exits = paths.iter().map(Path::entrances).flat_map(|[first, last]| [last ^ 1, first ^ 1]);
        let next: Vec<_> = exits
            .map(|edge| self.next(edge).and_then(|edge| entered.get(&edge).copied()).unwrap_or(NONE))
            .collect();
        let join = |chain: Vec<usize>| {
            let mut whole = Path { edges: Vec::new(), bases: self.k, sum: 0 };
            for link in chain {
                let path = &paths[link / 2];
                match link & 1 {
                    0 => whole.edges.extend(&path.edges),
                    _ => whole.edges.extend(path.edges.iter().rev().map(|edge| edge ^ 1)),
                }
                whole.bases += path.bases - self.k;
                whole.sum += path.sum;
            }
            whole
        };
        Ok(chains(&next, control)?.into_iter().map(join).collect())
    }

    /// The codes of the bases along successive edges.
    pub fn spell(&self, edges: &[usize]) -> Vec<u8> {
        let mut codes = Vec::new();
        for word in edges.iter().map(|&edge| self.word(edge)).collect::<Vec<_>>() {
            codes.extend((codes.len().min(self.k)..word.len()).map(|position| word.code(position)));
        }
        codes
    }
}

/// Strings together links that are numbered with their strand, given the one that follows each.
fn chains(next: &[u32], control: &Control) -> Result<Vec<Vec<usize>>> {
    let (mut seen, mut chains) = (vec![false; next.len() / 2], Vec::new());
    for seed in 0..seen.len() {
        if std::mem::replace(&mut seen[seed], true) {
            continue;
        }
        let mut chain = vec![2 * seed];
        for _ in 0..2 {
            chain.reverse();
            chain.iter_mut().for_each(|link| *link ^= 1);
            let mut link = next[chain[chain.len() - 1]];
            while link != NONE && !std::mem::replace(&mut seen[link as usize / 2], true) {
                control.check()?;
                chain.push(link as usize);
                link = next[link as usize];
            }
        }
        chains.push(chain);
    }
    Ok(chains)
}
