//! GFF3: the features are skipped, and what follows them is FASTA.

use std::collections::BTreeMap;

use pyspam_runtime::{Error, Result};

use super::{count, fields, words};
use crate::Record;
use crate::lines::Lines;
use crate::stream::text_of;

pub fn opens(line: &[u8]) -> bool {
    let columns: Vec<_> = fields(line).take(10).collect();
    line.starts_with(b"##gff-version")
        || matches!(columns[..], [_, _, _, start, end, _, [b'+' | b'-' | b'.' | b'?'], [b'.' | b'0'..=b'2'], _]
            if count(start).and(count(end)).is_some())
}

/// What the `##sequence-region` lines promise.
pub struct Regions {
    ends: BTreeMap<String, usize>,
    records: usize,
}

impl Regions {
    /// Reads up to the first FASTA header, which becomes the current line.
    pub fn read(lines: &mut Lines) -> Result<Self> {
        let mut ends = BTreeMap::new();
        while lines.advance()? {
            if lines.line().trim_ascii_start().starts_with(b">") {
                return Ok(Self { ends, records: 0 });
            }
            if let Some(region) = lines.line().strip_prefix(b"##sequence-region")
                && let [name, _, end] = words(region).take(4).collect::<Vec<_>>()[..]
            {
                ends.extend(count(end).map(|end| (text_of(name), end)));
            }
        }
        let cause = "this GFF file holds no sequence, only features; give the genome's FASTA file, or a GFF3 file with a ##FASTA part";
        Err(Error::in_file(lines.name(), cause))
    }

    /// `last` says that the file ends with this record.
    pub fn check(&mut self, file: &str, record: &Record, last: bool) -> Result<()> {
        self.records += 1;
        let (found, declared) = (record.letters.len(), self.ends.len());
        if let Some(end) = self.ends.get(record.name()).filter(|&&end| end > found) {
            let cause = format!(
                "it has {found} letters, but its ##sequence-region ends at {end}; copy the file again, or correct that line"
            );
            return Err(record.error(file, cause));
        }
        if last && self.records < declared {
            let cause = format!(
                "this GFF file declares {declared} sequences but holds {}; copy it again, or give the genome's FASTA file",
                self.records
            );
            return Err(Error::in_file(file, cause));
        }
        Ok(())
    }
}
