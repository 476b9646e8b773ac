//! PHYLIP alignments. A file does not say how it is laid out, so each layout is tried against the declared size.

use pyspam_runtime::{Error, Result};

use super::rows::{append_columns, row};
use super::{count, words};
use crate::Record;
use crate::lines::Lines;

const STRICT_NAME: usize = 10;

struct Size {
    rows: usize,
    columns: usize,
    interleaved: Option<bool>,
}

fn size(line: &[u8]) -> Option<Size> {
    let mut words = words(line);
    let (rows, columns) = (count(words.next()?)?, count(words.next()?)?);
    let interleaved = match (words.next(), words.next()) {
        (None, _) => None,
        (Some(b"I" | b"i"), None) => Some(true),
        (Some(b"S" | b"s"), None) => Some(false),
        _ => return None,
    };
    (rows > 0 && columns > 0).then_some(Size { rows, columns, interleaved })
}

pub fn opens(line: &[u8]) -> bool {
    size(line).is_some()
}

/// Whether the text after the first line begins as an alignment, and not as a table of numbers.
pub fn continues(lines: &mut Lines) -> Result<bool> {
    while lines.advance()? {
        let line = lines.line();
        if let Some(last) = words(line).last() {
            return Ok(last.last().is_some_and(|byte| byte.is_ascii_alphabetic() || b"-?.*~".contains(byte))
                || words(line).count() == 1 && count(last).is_none());
        }
    }
    Ok(false)
}

/// Reads the alignment whose first line is the current one.
pub fn read(lines: &mut Lines) -> Result<Vec<Record>> {
    let size = size(lines.line()).ok_or_else(|| lines.error("expected the size of a PHYLIP alignment"))?;
    let mut text = Vec::new();
    while lines.advance()? {
        if !lines.line().trim_ascii().is_empty() {
            text.push((lines.number(), lines.line().to_vec()));
        }
    }
    let file = lines.name();
    let (mut found, mut furthest) = (None::<Vec<Record>>, (0, String::new()));
    for interleaved in [true, false].into_iter().filter(|&i| size.interleaved.is_none_or(|given| given == i))
    {
        // Where relaxed and strict names both fit, the two readings have the same letters.
        let reading =
            [false, true].into_iter().find_map(|strict| match lay_out(&text, &size, interleaved, strict) {
                Ok(records) => Some(records),
                Err(fault) => {
                    if fault.0 > furthest.0 {
                        furthest = fault;
                    }
                    None
                }
            });
        if let (Some(one), Some(other)) = (&found, &reading)
            && one.iter().zip(other).any(|(a, b)| a.header != b.header || a.letters != b.letters)
        {
            let cause = "this PHYLIP alignment can be read as interleaved or as sequential; end its first line with ' I' or ' S' to say which";
            return Err(Error::in_file(file, cause));
        }
        found = found.or(reading);
    }
    let Some(records) = found else {
        let (Size { rows, columns, .. }, (line, cause)) = (size, furthest);
        let cause =
            format!("this PHYLIP alignment declares {rows} sequences of {columns} columns, but {cause}");
        return Err(Error::at_line(file, line, cause));
    };
    // Dots can only stand for the first row's letters if that row has none.
    if let Some(dotted) = records.iter().find(|record| record.letters.contains(&b'.'))
        && !records[0].letters.contains(&b'.')
    {
        let cause = "in PHYLIP, '.' may be a gap or the first sequence's letter; write '-' or the letter";
        return Err(dotted.error(file, cause));
    }
    Ok(records)
}

/// The rows under one layout, or the line at which it stops fitting and why.
fn lay_out(
    text: &[(u64, Vec<u8>)],
    size: &Size,
    interleaved: bool,
    strict: bool,
) -> std::result::Result<Vec<Record>, (u64, String)> {
    let remedy = "copy the file again, or repair it";
    let mut records: Vec<Record> = Vec::new();
    for (index, (number, line)) in text.iter().enumerate() {
        let whole = records.last().is_none_or(|last| last.letters.len() == size.columns);
        let mut piece = &line[..];
        if if interleaved { index < size.rows } else { whole } {
            if records.len() == size.rows {
                return Err((*number, "more follows them; keep one alignment in a file".to_owned()));
            }
            let name;
            (name, piece) = split_name(line, strict);
            records.push(row(name.trim_ascii(), *number));
        }
        let at = if interleaved { index % size.rows } else { records.len() - 1 };
        let record = &mut records[at];
        append_columns(piece, &mut record.letters).map_err(|cause| (*number, cause))?;
        if record.letters.len() > size.columns {
            return Err((*number, format!("'{}' does not fit that length; {remedy}", record.header)));
        }
    }
    let end = text.last().map_or(1, |(number, _)| *number);
    match records.iter().find(|record| record.letters.len() < size.columns) {
        Some(short) => Err((end, format!("'{}' has {}; {remedy}", short.header, short.letters.len()))),
        None if records.len() < size.rows => Err((end, format!("it holds {}; {remedy}", records.len()))),
        None => Ok(records),
    }
}

fn split_name(line: &[u8], strict: bool) -> (&[u8], &[u8]) {
    if strict {
        let width = match std::str::from_utf8(line) {
            Ok(text) => text.char_indices().nth(STRICT_NAME).map_or(line.len(), |(at, _)| at),
            Err(_) => STRICT_NAME.min(line.len()),
        };
        return line.split_at(width);
    }
    let line = line.trim_ascii_start();
    line.split_at(line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len()))
}
