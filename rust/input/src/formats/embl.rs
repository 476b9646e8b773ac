//! EMBL flat files.

use pyspam_runtime::Result;

use super::{count, words};
use crate::Record;
use crate::lines::Lines;
use crate::record::append_letters;
use crate::stream::text_of;

pub fn opens(line: &[u8]) -> bool {
    line.starts_with(b"ID   ") && line.contains(&b';')
}

/// Reads the record whose ID line is the current one.
pub fn read(lines: &mut Lines, record: &mut Record) -> Result<()> {
    let id = &lines.line().trim_ascii_start()[2..];
    let mut parts = id.split(|&byte| byte == b';');
    record.header = text_of(parts.next().and_then(|part| words(part).next()).unwrap_or_default());
    // The FASTA form of the same record is named by its versioned accession.
    if let Some(version) = parts.next().and_then(|part| count(part.trim_ascii().strip_prefix(b"SV ")?)) {
        record.header = format!("{}.{version}", record.header);
    }
    let (mut declared, mut in_sequence) = (length(id), false);
    while lines.advance()? {
        let line = lines.line();
        if line.starts_with(b"//") {
            let found = record.letters.len();
            let cause = match declared {
                _ if !in_sequence => {
                    "it has no SQ section; download the EMBL record with its sequence".to_owned()
                }
                Some(declared) if declared != found => {
                    format!(
                        "it declares {declared} letters but holds {found}; download the EMBL record again"
                    )
                }
                _ => return Ok(()),
            };
            return Err(record.error(lines.name(), cause));
        } else if opens(line) {
            return Err(record.error(lines.name(), "it has no closing '//'; download the EMBL record again"));
        } else if in_sequence {
            append_letters(line, &mut record.letters).map_err(|cause| lines.error(cause))?;
        } else if line.starts_with(b"SQ") {
            (declared, in_sequence) = (length(line).or(declared), true);
        } else if let Some(name) = line.strip_prefix(b"AC * _").filter(|_| record.header.starts_with("XXX")) {
            // A record that is ready for submission has no accession yet.
            record.header = text_of(name.trim_ascii());
        }
    }
    Err(record
        .error(lines.name(), "the file ends before its closing '//'; it is truncated, so copy it again"))
}

/// The number before `BP`.
fn length(line: &[u8]) -> Option<usize> {
    let unit = |word: &[u8]| matches!(word, b"BP." | b"BP;" | b"AA." | b"AA;");
    words(line).zip(words(line).skip(1)).find(|(_, next)| unit(next)).and_then(|(number, _)| count(number))
}
