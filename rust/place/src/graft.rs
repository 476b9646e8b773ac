//! The reference tree with the reads attached.

use crate::placement::Row;
use crate::reads::Batch;
use crate::tree::{Node, Tree};

#[derive(Default)]
pub struct Graft {
    reads: Vec<(Row, String)>,
}

impl Graft {
    pub fn add(&mut self, batch: &Batch) {
        let placed = batch.placements.iter().zip(&batch.names);
        self.reads
            .extend(placed.filter_map(|(placement, name)| Some((*placement.rows.first()?, name.clone()))));
    }

    /// Each read hangs at its best place. Reads at the same point share a node, so identical ones make no ladder.
    pub fn onto(&mut self, tree: &Tree) -> Tree {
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
                for (row, name) in reads {
                    nodes.push(Node {
                        label: name.clone(),
                        length: Some(row.pendant),
                        first: nodes.len(),
                        ..Node::default()
                    });
                }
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
