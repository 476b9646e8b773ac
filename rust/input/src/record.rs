//! One sequence as a file has it, whatever the format.

use pyspam_runtime::{Error, Result};

use crate::lines::MAX_LINE;

#[derive(Debug, Default, Clone)]
pub struct Record {
    /// The header without its `>` or `@`.
    pub header: String,
    /// Letters, gaps, `*` and `?` as they were written, without white space and position numbers.
    pub letters: Vec<u8>,
    /// The qualities of a FASTQ record, one for each letter; otherwise empty.
    pub qualities: Vec<u8>,
    /// The line of the header; 0 for a sequence that was never in a file.
    pub line: u64,
}

impl Record {
    /// A record from memory, cleaned as a file's would be.
    pub fn from_text(header: &str, text: &[u8]) -> Result<Self> {
        let mut record = Self { header: header.to_owned(), ..Self::default() };
        append_letters(text, &mut record.letters)
            .map_err(|cause| Error::Input(format!("sequence '{header}': {cause}")))?;
        Ok(record)
    }

    /// The header's first word.
    pub fn name(&self) -> &str {
        self.header.split_ascii_whitespace().next().unwrap_or("")
    }

    /// The name, for uses that cannot do without one.
    pub fn required_name(&self, file: &str) -> Result<&str> {
        match self.name() {
            "" => {
                Err(Error::at_line(file, self.line, "the record has no name; write one after its '>' or '@'"))
            }
            name => Ok(name),
        }
    }

    /// An error that says where this record is.
    pub fn error(&self, file: &str, message: impl std::fmt::Display) -> Error {
        match self.line {
            0 => Error::Input(format!("sequence '{}': {message}", self.header)),
            line => Error::at_line(file, line, format!("record '{}': {message}", self.name())),
        }
    }

    /// The first letter that is no IUPAC nucleotide code. X passes, since maskers write it for N.
    pub fn first_non_nucleotide(&self) -> Option<u8> {
        let foreign = |&letter: &u8| {
            let upper = letter & !0x20;
            b"EFIJLOPQZ".iter().fold(false, |found, &other| found | (upper == other))
        };
        let chunk = self.letters.chunks(256).find(|chunk| chunk.iter().fold(false, |a, b| a | foreign(b)))?;
        chunk.iter().copied().find(foreign)
    }

    pub fn looks_like_protein(&self) -> bool {
        let bases = self.letters.iter().filter(|letter| b"ACGTUN-.".contains(&letter.to_ascii_uppercase()));
        self.first_non_nucleotide().is_some() && bases.count() * 4 < self.letters.len() * 3
    }

    pub fn require_dna(&self, file: &str) -> Result<()> {
        let Some(letter) = self.first_non_nucleotide().map(char::from) else { return Ok(()) };
        Err(if self.looks_like_protein() {
            self.error(file, format!("this looks like protein (it holds '{letter}'); give DNA or RNA"))
        } else {
            self.error(file, format!("'{letter}' is no nucleotide code; remove it or replace it with N"))
        })
    }
}

#[inline]
pub fn append_letters(text: &[u8], letters: &mut Vec<u8>) -> std::result::Result<(), String> {
    if letters.len() + text.len() > MAX_LINE {
        return Err("a sequence may hold at most 4,294,967,295 letters; split it into contigs".to_owned());
    }
    if text.iter().fold(true, |all, letter| all & letter.is_ascii_alphabetic()) {
        letters.extend_from_slice(text);
        return Ok(());
    }
    for &byte in text {
        match byte {
            b'A'..=b'Z' | b'a'..=b'z' | b'-' | b'.' | b'*' | b'?' => letters.push(byte),
            b'0'..=b'9' | b' ' | b'\t' | b'\n' | b'\r' => {}
            b'>' => return Err("'>' inside a sequence; start each header on a new line".to_owned()),
            b'!'..=b'~' => {
                return Err(format!("'{}' does not belong in a sequence; remove it", char::from(byte)));
            }
            _ => {
                return Err(format!(
                    "the byte 0x{byte:02x} does not belong in a sequence; save or copy the file again"
                ));
            }
        }
    }
    Ok(())
}
