//! The graph of believed edges, and its unbranched paths.
//!
//! Edges and nodes are numbered with their strand in the lowest bit, so `x ^ 1` is `x` on the other strand.

use pyspam_seq::{Control, Result};

use crate::word::Word;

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
    /// The mean count of its edges.
    pub depth: f64,
}

impl Path {
    /// The edges by which one enters it, from either end.
    pub fn entrances(&self) -> [usize; 2] {
        [self.edges[0], self.edges[self.edges.len() - 1] ^ 1]
    }
}

impl Graph {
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

    /// The edge that follows, unless the graph ends or branches there.
    fn next(&self, edge: usize) -> Option<usize> {
        let mut onward = self.leaving(self.from[edge ^ 1] ^ 1);
        onward.next().filter(|_| onward.next().is_none() && self.siblings(edge ^ 1).next().is_none())
    }

    /// Every edge is in one path. A circle is opened at its least edge.
    pub fn paths(&self, control: &Control) -> Result<Vec<Path>> {
        // Looked up apart from the walk, in which each cache miss would wait for the one before.
        let mut next = Vec::with_capacity(self.from.len());
        for edge in 0..self.from.len() {
            control.check()?;
            next.push(self.next(edge).unwrap_or(usize::MAX));
        }
        let mut seen: Vec<bool> = self.edges.iter().map(|edge| edge.1 == 0).collect();
        let mut paths = Vec::new();
        for seed in 0..seen.len() {
            if std::mem::replace(&mut seen[seed], true) {
                continue;
            }
            let mut edges = vec![2 * seed];
            for _ in 0..2 {
                edges.reverse();
                edges.iter_mut().for_each(|edge| *edge ^= 1);
                let mut edge = next[edges[edges.len() - 1]];
                while edge != usize::MAX && !std::mem::replace(&mut seen[edge / 2], true) {
                    control.check()?;
                    edges.push(edge);
                    edge = next[edge];
                }
            }
            let bases =
                self.k + edges.iter().map(|edge| self.edges[edge / 2].0.len() - self.k).sum::<usize>();
            let sum: u64 = edges.iter().map(|&edge| u64::from(self.count(edge))).sum();
            paths.push(Path { depth: sum as f64 / edges.len() as f64, bases, edges });
        }
        Ok(paths)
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
