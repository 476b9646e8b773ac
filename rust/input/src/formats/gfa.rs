//! GFA 1 and 2: each segment is a record, and the rest of the graph is skipped.

use pyspam_runtime::Result;

use super::{count, fields};
use crate::Record;
use crate::lines::Lines;
use crate::record::append_letters;
use crate::stream::text_of;

pub fn opens(line: &[u8]) -> bool {
    let sequence = |text: &[u8]| {
        text == b"*" || !text.is_empty() && text.iter().all(|c| b"ACGTUNRYKMSWBDHV".contains(&(c & !0x20)))
    };
    match fields(line).take(5).collect::<Vec<_>>()[..] {
        [b"H"] | [b"H", [_, _, b':', _, b':', ..], ..] | [b"L", _, b"+" | b"-", _, b"+" | b"-"] => true,
        [b"S", _, length, text, ..] if count(length).is_some() => sequence(text),
        [b"S", _, text, ..] => sequence(text),
        _ => false,
    }
}

/// Reads the current line, and tells whether it is a segment.
pub fn read(lines: &Lines, record: &mut Record) -> Result<bool> {
    let mut fields = fields(lines.line());
    match fields.next().unwrap_or_default() {
        b"S" => {}
        [] | [b'#', ..] | [b'A'..=b'Z' | b'a'..=b'z'] => return Ok(false),
        _ => {
            return Err(
                lines.error("a line of GFA begins with one letter and a tab; repair or remove this one")
            );
        }
    }
    record.header = text_of(fields.next().unwrap_or_default());
    record.line = lines.number();
    let mut text = fields.next().unwrap_or_default();
    // GFA 2 has a length here, which need not be that of the sequence. GFA 1 has the true one in a tag.
    if count(text).is_some() {
        text = fields.next().unwrap_or_default();
    }
    if matches!(text, b"" | b"*") {
        let cause =
            "this GFA segment holds no sequence; give the assembly's FASTA file, or a graph with sequences";
        return Err(record.error(lines.name(), cause));
    }
    append_letters(text, &mut record.letters).map_err(|cause| lines.error(cause))?;
    let found = record.letters.len();
    match fields.find_map(|tag| count(tag.strip_prefix(b"LN:i:")?)) {
        Some(declared) if declared != found => Err(record.error(
            lines.name(),
            format!("this GFA segment declares {declared} letters but holds {found}; copy the file again, or correct that length"),
        )),
        _ => Ok(true),
    }
}
