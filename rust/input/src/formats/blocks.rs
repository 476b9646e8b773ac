//! Stockholm and Clustal: blocks of lines, each with a name and a piece of its row.

use std::collections::HashSet;

use pyspam_runtime::{Error, Result};

use super::rows::{Rows, append_columns};
use super::{count, words};
use crate::Record;
use crate::lines::Lines;
use crate::stream::text_of;

pub fn opens_clustal(line: &[u8]) -> bool {
    let others: [&[u8]; 5] = [b"MUSCLE ", b"PROBCONS ", b"MSAPROBS ", b"Kalign ", b"Biopython "];
    line.starts_with(b"CLUSTAL")
        || others.iter().any(|program| line.starts_with(program))
            && words(line).any(|word| word == b"alignment")
}

#[derive(Default)]
struct Blocks {
    rows: Rows,
    /// The rows that the current block has had.
    seen: HashSet<usize>,
}

impl Blocks {
    /// Adds the current line to its row. With `numbered`, a position may end it.
    fn add(&mut self, lines: &Lines, numbered: bool) -> Result<()> {
        let (name, piece) = match words(lines.line()).take(4).collect::<Vec<_>>()[..] {
            [name, piece] => (name, piece),
            [name, piece, position] if numbered && count(position).is_some() => (name, piece),
            _ => return Err(lines.error("expected a name without spaces and then its sequence; repair the line, or copy the file again")),
        };
        let number = self.rows.find(name, lines.number());
        if !self.seen.insert(number) {
            return Err(
                lines.error(format!("two sequences are named '{}'; give each its own name", text_of(name)))
            );
        }
        append_columns(piece, &mut self.rows.records[number].letters).map_err(|cause| lines.error(cause))
    }
}

pub fn read_stockholm(lines: &mut Lines) -> Result<Vec<Record>> {
    let (mut blocks, mut declared) = (Blocks::default(), None);
    while lines.advance()? {
        match words(lines.line()).take(4).collect::<Vec<_>>()[..] {
            [] => blocks.seen.clear(),
            [b"//"] => return blocks.rows.finish(lines.name(), "Stockholm", declared, None),
            [b"#=GF", b"SQ", number] => declared = count(number),
            [[b'#', ..], ..] => {}
            _ => blocks.add(lines, false)?,
        }
    }
    Err(Error::in_file(
        lines.name(),
        "this Stockholm file ends before its closing '//'; it is truncated, so copy it again",
    ))
}

pub fn read_clustal(lines: &mut Lines) -> Result<Vec<Record>> {
    let mut blocks = Blocks::default();
    while lines.advance()? {
        // The line under a block marks its conserved columns.
        if lines.line().iter().all(|byte| b" \t*:.".contains(byte)) {
            blocks.seen.clear();
        } else {
            blocks.add(lines, true)?;
        }
    }
    blocks.rows.finish(lines.name(), "Clustal", None, None)
}
