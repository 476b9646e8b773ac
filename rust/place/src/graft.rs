//! The reference tree with the reads attached.

use std::collections::{HashMap, HashSet};

use pyspam_tree::{Node, Tree};

use crate::placement::Row;
use crate::reads::Batch;

#[derive(Default)]
pub struct Graft {
    reads: Vec<(Row, String)>,
}

/// Reads at one point, joined in halves by edges of no length, so that identical ones make no ladder.
fn push_clade(nodes: &mut Vec<Node>, reads: &[(Row, String)]) {
    let first = nodes.len();
    if let [(row, name)] = reads {
        return nodes.push(Node { label: name.clone(), length: Some(row.pendant), first, ..Node::default() });
    }
    reads.chunks(reads.len().div_ceil(2)).for_each(|half| push_clade(nodes, half));
    nodes.push(Node { length: Some(0.0), first, ..Node::default() });
}

impl Graft {
    pub fn add(&mut self, batch: &Batch) {
        let placed = batch.placements.iter().zip(&batch.names);
        self.reads
            .extend(placed.filter_map(|(placement, name)| Some((*placement.rows.first()?, name.clone()))));
    }

    /// A read whose name a leaf or an earlier read has gets `_2`, `_3` and so on, passing over names in use.
    fn number_namesakes(&mut self, tree: &Tree) {
        let mut taken: HashSet<&str> = tree.leaves().map(|leaf| tree.nodes[leaf].label.as_str()).collect();
        let later: Vec<usize> =
            (0..self.reads.len()).filter(|&read| !taken.insert(&self.reads[read].1)).collect();
        let mut last = HashMap::new();
        let numbered = |&read: &usize| {
            let name = &self.reads[read].1;
            let number = last.entry(name).or_insert(1_u64);
            loop {
                *number += 1;
                let fresh = format!("{name}_{number}");
                if !taken.contains(fresh.as_str()) {
                    return fresh;
                }
            }
        };
        let names: Vec<String> = later.iter().map(numbered).collect();
        later.into_iter().zip(names).for_each(|(read, name)| self.reads[read].1 = name);
    }

    /// Each read hangs at its best place. A binary tree stays binary.
    pub fn onto(&mut self, tree: &Tree) -> Tree {
        self.number_namesakes(tree);
        self.reads.sort_by(|(a, _), (b, _)| a.edge.cmp(&b.edge).then(a.distal.total_cmp(&b.distal)));
        let mut points =
            self.reads.chunk_by(|(a, _), (b, _)| (a.edge, a.distal) == (b.edge, b.distal)).peekable();
        let (mut nodes, mut numbers): (Vec<Node>, Vec<usize>) = (Vec::new(), Vec::new());
        for (edge, node) in tree.nodes.iter().enumerate() {
            numbers.push(nodes.len());
            let (first, mut below) = (numbers[node.first], 0.0);
            nodes.push(Node { first, ..node.clone() });
            while let Some(reads) = points.next_if(|reads| reads[0].0.edge == edge) {
                let distal = reads[0].0.distal;
                nodes.last_mut().expect("one was pushed").length = Some(distal - below);
                push_clade(&mut nodes, reads);
                nodes.push(Node {
                    length: node.length.map(|length| length - distal),
                    first,
                    ..Node::default()
                });
                below = distal;
            }
        }
        Tree::linked(nodes)
    }
}
