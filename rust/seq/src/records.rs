//! A streaming reader of FASTA, FASTQ and GenBank records.

use std::io::Read;
use std::path::Path;

use crate::decode::{Stream, decode, open_text, text_of};
use crate::lines::{Lines, MAX_LINE};
use crate::{Error, Result};

const MAX_HEADER: usize = 1 << 20;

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

    pub fn require_dna(&self, file: &str) -> Result<()> {
        let Some(letter) = self.first_non_nucleotide().map(char::from) else { return Ok(()) };
        let bases = self.letters.iter().filter(|letter| b"ACGTUN-.".contains(&letter.to_ascii_uppercase()));
        Err(if bases.count() * 4 < self.letters.len() * 3 {
            self.error(file, format!("this looks like protein (it holds '{letter}'); give DNA or RNA"))
        } else {
            self.error(file, format!("'{letter}' is no nucleotide code; remove it or replace it with N"))
        })
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Fasta,
    Fastq,
    GenBank,
}

impl Kind {
    fn of(line: &[u8]) -> Option<Self> {
        match line {
            [b'>', ..] => Some(Self::Fasta),
            [b'@', ..] => Some(Self::Fastq),
            _ => line.starts_with(b"LOCUS ").then_some(Self::GenBank),
        }
    }
}

pub struct Records {
    lines: Lines,
    /// The current line has been read but not used: it opens the next record.
    pending: bool,
    count: u64,
}

impl Records {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let (name, stream) = open_text(path)?;
        Ok(Self::new(name, stream))
    }

    pub fn from_reader(name: &str, reader: impl Read + Send + 'static) -> Result<Self> {
        Ok(Self::new(name.to_owned(), decode(name, Box::new(reader))?))
    }

    fn new(name: String, stream: Stream) -> Self {
        Self { lines: Lines::new(name, stream), pending: false, count: 0 }
    }

    /// The name of the file, for messages.
    pub fn file(&self) -> &str {
        self.lines.name()
    }

    /// The memory that its longest line has made it take.
    pub fn buffer_bytes(&self) -> usize {
        self.lines.buffer_bytes()
    }

    /// Reads the next record into `record`; false at the end. A file without any is an error.
    pub fn read(&mut self, record: &mut Record) -> Result<bool> {
        let Some(kind) = self.next_opening()? else {
            return match self.count {
                0 => Err(Error::in_file(
                    self.file(),
                    "the file is empty; remove it from the inputs or copy it again",
                )),
                _ => Ok(false),
            };
        };
        let line = self.lines.line().trim_ascii_start();
        if line.len() > MAX_HEADER {
            return Err(self
                .lines
                .error("the header is over 1 MB long; put the sequence on a line of its own"));
        }
        let mark = if matches!(kind, Kind::GenBank) { "LOCUS".len() } else { 1 };
        record.header = text_of(line[mark..].trim_ascii());
        record.line = self.lines.number();
        record.letters.clear();
        record.qualities.clear();
        match kind {
            Kind::Fasta => self.read_fasta(record)?,
            Kind::Fastq => self.read_fastq(record)?,
            Kind::GenBank => self.read_genbank(record)?,
        }
        self.count += 1;
        Ok(true)
    }

    fn next_opening(&mut self) -> Result<Option<Kind>> {
        while std::mem::take(&mut self.pending) || self.lines.advance()? {
            let line = self.lines.line().trim_ascii_start();
            if !matches!(line, [] | [b';', ..]) {
                return Kind::of(line).map(Some).ok_or_else(|| {
                    self.lines.error(
                        "expected a record to begin here; give FASTA ('>name'), FASTQ ('@name') or GenBank ('LOCUS')",
                    )
                });
            }
        }
        Ok(None)
    }

    fn append_line(&self, record: &mut Record) -> Result<()> {
        append_letters(self.lines.line(), &mut record.letters).map_err(|cause| self.lines.error(cause))
    }

    fn truncated(&self, record: &Record, missing: &str) -> Error {
        record
            .error(self.file(), format!("the file ends before {missing}; it is truncated, so copy it again"))
    }

    fn read_fasta(&mut self, record: &mut Record) -> Result<()> {
        while self.lines.advance()? {
            match self.lines.line().trim_ascii_start() {
                [b'>', ..] => {
                    self.pending = true;
                    return Ok(());
                }
                [b';', ..] => {}
                _ => self.append_line(record)?,
            }
        }
        if self.lines.number() == record.line { Err(self.truncated(record, "its sequence")) } else { Ok(()) }
    }

    fn read_fastq(&mut self, record: &mut Record) -> Result<()> {
        loop {
            if !self.lines.advance()? {
                return Err(self.truncated(record, "its qualities"));
            }
            if self.lines.line().starts_with(b"+") {
                break;
            }
            self.append_line(record)?;
        }
        // A quality line may begin with '@', so only the count tells where the qualities end.
        while record.qualities.len() < record.letters.len() {
            if !self.lines.advance()? {
                return Err(self.truncated(record, "the last of its qualities"));
            }
            record.qualities.extend_from_slice(self.lines.line().trim_ascii());
        }
        if record.qualities.len() > record.letters.len() {
            let cause = "its qualities and its sequence differ in length; repair or remove the record";
            return Err(record.error(self.file(), cause));
        }
        Ok(())
    }

    fn read_genbank(&mut self, record: &mut Record) -> Result<()> {
        record.header = record.name().to_owned();
        let mut in_sequence = false;
        while self.lines.advance()? {
            let line = self.lines.line();
            if line.starts_with(b"//") {
                let cause = "it has no ORIGIN section; download the GenBank record with its sequence";
                return if in_sequence { Ok(()) } else { Err(record.error(self.file(), cause)) };
            } else if in_sequence {
                self.append_line(record)?;
            } else if let Some(version) = line.strip_prefix(b"VERSION ") {
                // The FASTA form of the same record is named by its versioned accession.
                if let Some(word) = text_of(version).split_ascii_whitespace().next() {
                    word.clone_into(&mut record.header);
                }
            } else {
                in_sequence = line.starts_with(b"ORIGIN");
            }
        }
        Err(self.truncated(record, "its closing '//'"))
    }
}

/// Whether a file begins as a sequence file does.
pub fn holds_sequences(path: &Path) -> bool {
    Records::open(path).is_ok_and(|mut records| matches!(records.next_opening(), Ok(Some(_))))
}

#[inline]
fn append_letters(text: &[u8], letters: &mut Vec<u8>) -> std::result::Result<(), String> {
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
