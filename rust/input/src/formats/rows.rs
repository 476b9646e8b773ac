//! The rows of an alignment, which is held whole because each row may be spread over the file.

use std::collections::HashMap;

use pyspam_runtime::{Error, Result};

use crate::Record;
use crate::lines::MAX_LINE;
use crate::stream::text_of;

#[derive(Default)]
pub struct Rows {
    pub records: Vec<Record>,
    numbers: HashMap<Vec<u8>, usize>,
}

impl Rows {
    /// The number of the row with this name, which is added if it is new.
    pub fn find(&mut self, name: &[u8], line: u64) -> usize {
        self.find_by(name.to_vec(), name, line)
    }

    /// The same where several spellings have one `key`. The row keeps the first.
    pub fn find_by(&mut self, key: Vec<u8>, name: &[u8], line: u64) -> usize {
        let number = *self.numbers.entry(key).or_insert(self.records.len());
        if number == self.records.len() {
            self.records.push(row(name, line));
        }
        number
    }

    /// The rows, if they are as many and as long as declared, and all of one length.
    pub fn finish(
        self,
        file: &str,
        format: &str,
        rows: Option<usize>,
        columns: Option<usize>,
    ) -> Result<Vec<Record>> {
        let (remedy, found) = ("copy the file again, or repair it", self.records.len());
        let Some(first) = self.records.first() else {
            return Err(Error::in_file(
                file,
                format!("this {format} file holds no sequence; give an alignment"),
            ));
        };
        let columns = columns.unwrap_or(first.letters.len());
        if let Some(odd) = self.records.iter().find(|record| record.letters.len() != columns) {
            let length = odd.letters.len();
            return Err(odd.error(
                file,
                format!("it has {length} columns, but the {format} alignment has {columns}; {remedy}"),
            ));
        }
        match rows {
            Some(rows) if rows != found => Err(Error::in_file(
                file,
                format!("this {format} alignment declares {rows} sequences but holds {found}; {remedy}"),
            )),
            _ => Ok(self.records),
        }
    }
}

pub fn row(name: &[u8], line: u64) -> Record {
    Record { header: text_of(name), line, ..Record::default() }
}

/// Every character but white space is a column, so digits are refused here though FASTA drops them.
pub fn append_columns(text: &[u8], letters: &mut Vec<u8>) -> std::result::Result<(), String> {
    if letters.len() + text.len() > MAX_LINE {
        return Err("an alignment may have at most 4,294,967,295 columns; split it".to_owned());
    }
    for &byte in text {
        match byte {
            b'A'..=b'Z' | b'a'..=b'z' | b'-' | b'.' | b'*' | b'?' => letters.push(byte),
            b'~' | b'_' => letters.push(b'-'),
            b' ' | b'\t' => {}
            _ => return Err(format!("'{}' does not belong in a sequence; remove it", byte.escape_ascii())),
        }
    }
    Ok(())
}
