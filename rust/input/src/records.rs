//! The records of a file in any format of sequences. All but alignments are streamed.

use std::io::Read;

use pyspam_runtime::{Error, Result};

use crate::Location;
use crate::decode::{decode, open_text};
use crate::formats::{Kind, blocks, embl, gfa, gff, nexus, phylip};
use crate::lines::Lines;
use crate::record::{Record, append_letters};
use crate::stream::{Stream, text_of};

const MAX_HEADER: usize = 1 << 20;

/// What the rest of the file is part of.
enum Within {
    /// Each record opens with a line that tells its format.
    Nothing,
    Gff(gff::Regions),
    Gfa,
    Alignment(std::vec::IntoIter<Record>),
}

pub struct Records {
    lines: Lines,
    /// The current line has been read but not used: it opens the next record.
    pending: bool,
    count: u64,
    any_letters: bool,
    within: Within,
    alignment_bytes: usize,
}

impl Records {
    pub fn open(location: &Location) -> Result<Self> {
        let (name, stream) = open_text(location)?;
        Ok(Self::new(name, stream))
    }

    pub fn from_reader(name: &str, reader: impl Read + Send + 'static) -> Result<Self> {
        Ok(Self::new(name.to_owned(), decode(name, Box::new(reader))?))
    }

    fn new(name: String, stream: Stream) -> Self {
        Self {
            lines: Lines::new(name, stream),
            pending: false,
            count: 0,
            any_letters: false,
            within: Within::Nothing,
            alignment_bytes: 0,
        }
    }

    /// The name of the file, for messages.
    pub fn file(&self) -> &str {
        self.lines.name()
    }

    /// Whether the last record was a row of an alignment, whose header is all name.
    pub(crate) fn is_alignment(&self) -> bool {
        matches!(self.within, Within::Alignment(_))
    }

    /// The memory that its longest line, or its alignment, has made it take.
    pub fn buffer_bytes(&self) -> usize {
        self.lines.buffer_bytes() + self.alignment_bytes
    }

    /// Reads the next record into `record`; false at the end. A file without any is an error.
    pub fn read(&mut self, record: &mut Record) -> Result<bool> {
        record.letters.clear();
        record.qualities.clear();
        let found = self.read_next(record)?;
        self.count += u64::from(found);
        self.any_letters |= !record.letters.is_empty();
        if !found && !self.any_letters {
            return Err(Error::Empty(self.file().to_owned()));
        }
        Ok(found)
    }

    fn read_next(&mut self, record: &mut Record) -> Result<bool> {
        match &mut self.within {
            Within::Gfa => return self.read_segment(record),
            Within::Alignment(rows) => {
                if let Some(row) = rows.next() {
                    *record = row;
                    return Ok(true);
                }
            }
            Within::Nothing | Within::Gff(_) => {}
        }
        let Some(kind) = self.next_opening()? else {
            return Ok(false);
        };
        let line = self.lines.line().trim_ascii_start();
        if line.len() > MAX_HEADER && kind != Kind::Gfa {
            return Err(self
                .lines
                .error("the header is over 1 MB long; put the sequence on a line of its own"));
        }
        record.line = self.lines.number();
        match kind {
            Kind::Fasta => {
                record.header = text_of(line[1..].trim_ascii());
                self.read_fasta(record)?;
                if let Within::Gff(regions) = &mut self.within {
                    regions.check(self.lines.name(), record, !self.pending)?;
                }
            }
            Kind::Fastq => {
                record.header = text_of(line[1..].trim_ascii());
                self.read_fastq(record)?;
            }
            Kind::GenBank => {
                record.header = text_of(line["LOCUS".len()..].trim_ascii());
                self.read_genbank(record)?;
            }
            Kind::Embl => embl::read(&mut self.lines, record)?,
            Kind::Gff => {
                (self.within, self.pending) = (Within::Gff(gff::Regions::read(&mut self.lines)?), true);
                return self.read_next(record);
            }
            Kind::Gfa => {
                (self.within, self.pending) = (Within::Gfa, true);
                return self.read_segment(record);
            }
            Kind::Phylip => return self.read_alignment(phylip::read, record),
            Kind::Stockholm => return self.read_alignment(blocks::read_stockholm, record),
            Kind::Clustal => return self.read_alignment(blocks::read_clustal, record),
            Kind::Nexus => return self.read_alignment(nexus::read, record),
        }
        Ok(true)
    }

    fn next_opening(&mut self) -> Result<Option<Kind>> {
        // Only GFF and GFA may open with '#' comments.
        let mut comment = None;
        while std::mem::take(&mut self.pending) || self.lines.advance()? {
            let line = self.lines.line().trim_ascii_start();
            match (Kind::of(line), line) {
                (_, [] | [b';', ..]) => {}
                (Some(kind), _) if comment.is_none() || matches!(kind, Kind::Gff | Kind::Gfa) => {
                    return Ok(Some(kind));
                }
                (None, [b'#', ..]) => comment = comment.or(Some(self.lines.number())),
                _ => return Err(self.no_opening(comment.unwrap_or(self.lines.number()))),
            }
        }
        comment.map_or(Ok(None), |line| Err(self.no_opening(line)))
    }

    fn no_opening(&self, line: u64) -> Error {
        let cause = "expected a record to begin here; give FASTA ('>name'), FASTQ ('@name'), GenBank, EMBL, GFF3, GFA, PHYLIP, Stockholm, Clustal or NEXUS";
        Error::at_line(self.file(), line, cause)
    }

    fn read_alignment(
        &mut self,
        parse: fn(&mut Lines) -> Result<Vec<Record>>,
        record: &mut Record,
    ) -> Result<bool> {
        let rows = parse(&mut self.lines)?;
        self.alignment_bytes = rows.iter().map(|row| row.letters.capacity()).sum();
        self.within = Within::Alignment(rows.into_iter());
        self.read_next(record)
    }

    fn read_segment(&mut self, record: &mut Record) -> Result<bool> {
        while std::mem::take(&mut self.pending) || self.lines.advance()? {
            if gfa::read(&self.lines, record)? {
                return Ok(true);
            }
        }
        match self.count {
            0 => {
                Err(Error::in_file(self.file(), "this GFA file holds no sequence; remove it from the inputs"))
            }
            _ => Ok(false),
        }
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
                _ => {
                    self.append_line(record)?;
                    self.lines.copy_alike(&mut record.letters);
                }
            }
        }
        if self.lines.number() == record.line && self.any_letters {
            let cause = "it has a header but no sequence; remove the record, or copy the file again if more should follow";
            return Err(record.error(self.file(), cause));
        }
        Ok(())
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
                if let Some(word) =
                    text_of(version).split_ascii_whitespace().next().filter(|word| *word != ".")
                {
                    word.clone_into(&mut record.header);
                }
            } else {
                in_sequence = line.starts_with(b"ORIGIN");
            }
        }
        Err(self.truncated(record, "its closing '//'"))
    }
}

/// The name of the format of sequences that a file begins as.
pub fn sequence_format(location: &Location) -> Option<&'static str> {
    let mut records = Records::open(location).ok()?;
    let kind = records.next_opening().ok()??;
    let line = records.lines.line().trim_ascii_start();
    let confirmed = match kind {
        // NCBI's feature table, whose lines begin with positions.
        Kind::Fasta if line.starts_with(b">Feature") => {
            records.lines.advance().ok()? && records.lines.line().first().is_some_and(u8::is_ascii_alphabetic)
        }
        // The header of a SAM file or of a sequence dictionary.
        Kind::Fastq => ![b"@HD\t", b"@SQ\t", b"@RG\t", b"@PG\t"].iter().any(|tag| line.starts_with(*tag)),
        Kind::Phylip => phylip::continues(&mut records.lines).ok()?,
        Kind::Nexus => nexus::continues(&mut records.lines).ok()?,
        _ => true,
    };
    confirmed.then_some(kind.name())
}
