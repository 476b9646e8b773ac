//! The matrix of a NEXUS file's DATA or CHARACTERS block.

use pyspam_runtime::{Error, Result};

use super::count;
use super::rows::{Rows, append_columns};
use crate::Record;
use crate::lines::Lines;
use crate::stream::text_of;

pub fn opens(line: &[u8]) -> bool {
    line.get(..6).is_some_and(|start| start.eq_ignore_ascii_case(b"#NEXUS"))
}

/// Whether a block of sequences comes before any of trees or distances.
pub fn continues(lines: &mut Lines) -> Result<bool> {
    let mut tokens = Tokens::new(lines);
    while let Some(command) = tokens.next()? {
        if command.is("begin") {
            match &tokens.required()?.text.to_ascii_lowercase()[..] {
                b"data" | b"characters" => return Ok(true),
                b"trees" | b"distances" => break,
                _ => {}
            }
        }
    }
    Ok(false)
}

/// Reads the file whose `#NEXUS` line is the current one.
pub fn read(lines: &mut Lines) -> Result<Vec<Record>> {
    let mut tokens = Tokens::new(lines);
    let (mut layout, mut block, mut records) = (Layout::default(), Vec::new(), None);
    while let Some(command) = tokens.next()? {
        match (&block[..], &command.text.to_ascii_lowercase()[..]) {
            (_, b";") => {}
            (_, b"begin") => block = tokens.required()?.text.to_ascii_lowercase(),
            (_, b"end" | b"endblock") => block.clear(),
            (b"data" | b"characters" | b"taxa", b"dimensions" | b"format") => layout.read(&mut tokens)?,
            (b"data" | b"characters", b"matrix") if records.is_some() => {
                return Err(tokens
                    .lines
                    .error("this NEXUS file has a second matrix; keep one alignment in a file"));
            }
            (b"data" | b"characters", b"matrix") => records = Some(layout.matrix(&mut tokens)?),
            _ => while tokens.next()?.is_some_and(|token| !token.is(";")) {},
        }
    }
    let cause = "this NEXUS file holds no sequence; give one with a DATA or CHARACTERS block";
    records.ok_or_else(|| Error::in_file(lines.name(), cause))
}

#[derive(Default)]
struct Layout {
    rows: Option<usize>,
    columns: Option<usize>,
    interleaved: bool,
    gap: Option<u8>,
    missing: Option<u8>,
    same: Option<u8>,
}

impl Layout {
    /// Takes in the rest of a DIMENSIONS or FORMAT command.
    fn read(&mut self, tokens: &mut Tokens) -> Result<()> {
        let mut token = tokens.required()?;
        while !token.is(";") {
            let (key, mut value) = (token.text.to_ascii_lowercase(), Vec::new());
            token = tokens.required()?;
            if token.is("=") {
                value = tokens.required()?.text.to_ascii_lowercase();
                token = tokens.required()?;
            }
            match (&key[..], &value[..]) {
                (b"ntax", _) => self.rows = count(&value),
                (b"nchar", _) => self.columns = count(&value),
                (b"interleave" | b"interleaved", _) => self.interleaved = value != b"no",
                (b"gap", &[symbol]) => self.gap = Some(symbol),
                (b"missing", &[symbol]) => self.missing = Some(symbol),
                (b"matchchar", &[symbol]) => self.same = Some(symbol),
                (b"datatype", b"dna" | b"rna" | b"nucleotide" | b"protein") | (b"transpose", b"no") => {}
                (b"datatype" | b"transpose" | b"nolabels" | b"equate" | b"tokens", _)
                | (b"labels", b"no" | b"right") => {
                    let setting = text_of(&[key, value].join(&b' '));
                    return Err(tokens.lines.error(format!(
                        "a NEXUS matrix with '{}' is not read; export its DNA as FASTA",
                        setting.trim_end()
                    )));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn matrix(&self, tokens: &mut Tokens) -> Result<Vec<Record>> {
        let Some(columns) = self.columns else {
            return Err(tokens
                .lines
                .error("this NEXUS matrix has no declared length; add 'DIMENSIONS NCHAR=' before it"));
        };
        let (mut rows, mut current, mut in_set) = (Rows::default(), None::<usize>, false);
        loop {
            let token = tokens.required()?;
            if token.is(";") {
                return rows.finish(tokens.lines.name(), "NEXUS", self.rows, self.columns);
            }
            let goes_on = |&at: &usize| {
                in_set
                    || if self.interleaved {
                        !token.opens_line
                    } else {
                        rows.records[at].letters.len() < columns
                    }
            };
            let Some(at) = current.filter(goes_on) else {
                // An underscore stands for a space, so a taxon may be spelt either way in each block.
                let key =
                    token.text.iter().map(|&byte| if byte == b'_' && self.interleaved { b' ' } else { byte });
                let at = rows.find_by(key.collect(), &token.text, tokens.lines.number());
                if rows.records[at].letters.len() >= columns {
                    return Err(tokens.lines.error(format!(
                        "'{}' comes again after its {columns} columns; give each sequence its own name, or correct NCHAR",
                        rows.records[at].header
                    )));
                }
                current = Some(at);
                continue;
            };
            for &byte in &token.text {
                let symbol = Some(byte.to_ascii_lowercase());
                let letter = match byte {
                    // A set of states, such as {AG}, is one ambiguous column.
                    b'}' | b')' if in_set => b'N',
                    _ if in_set => continue,
                    b'{' | b'(' => {
                        in_set = true;
                        continue;
                    }
                    _ if symbol == self.same => {
                        *rows.records[0].letters.get(rows.records[at].letters.len()).ok_or_else(|| {
                            tokens.lines.error(
                                "the first sequence has no letter for this MATCHCHAR; write the letter",
                            )
                        })?
                    }
                    _ if symbol == self.gap => b'-',
                    _ if symbol == self.missing && symbol != Some(b'n') => b'?',
                    _ => byte,
                };
                in_set = false;
                append_columns(&[letter], &mut rows.records[at].letters)
                    .map_err(|cause| tokens.lines.error(cause))?;
            }
        }
    }
}

struct Token {
    text: Vec<u8>,
    quoted: bool,
    opens_line: bool,
}

impl Token {
    fn is(&self, word: &str) -> bool {
        !self.quoted && self.text.eq_ignore_ascii_case(word.as_bytes())
    }
}

/// Words, quoted words, `;` and `=`, without comments.
struct Tokens<'a> {
    lines: &'a mut Lines,
    /// How much of the current line has been used.
    at: usize,
}

impl<'a> Tokens<'a> {
    fn new(lines: &'a mut Lines) -> Self {
        let at = lines.line().len() - lines.line().trim_ascii_start().len() + "#NEXUS".len();
        Self { lines, at }
    }

    fn required(&mut self) -> Result<Token> {
        let cause = "this NEXUS file ends before a closing ';'; it is truncated, so copy it again";
        self.next()?.ok_or_else(|| self.lines.error(cause))
    }

    fn next(&mut self) -> Result<Option<Token>> {
        let (mut depth, mut opens_line) = (0_usize, false);
        loop {
            let rest = self.lines.line().get(self.at..).unwrap_or_default();
            let Some(&byte) = rest.first() else {
                (self.at, opens_line) = (0, true);
                if self.lines.advance()? {
                    continue;
                }
                self.at = usize::MAX;
                return Ok(None);
            };
            self.at += 1;
            let length = match byte {
                b'[' => {
                    depth += 1;
                    continue;
                }
                _ if depth > 0 || byte.is_ascii_whitespace() => {
                    depth -= usize::from(byte == b']');
                    continue;
                }
                b'\'' | b'"' => {
                    return self.quoted(byte).map(|text| Some(Token { text, quoted: true, opens_line }));
                }
                b';' | b'=' => 1,
                _ => rest.iter().take_while(|c| !c.is_ascii_whitespace() && !b"[;=".contains(c)).count(),
            };
            self.at += length - 1;
            return Ok(Some(Token { text: rest[..length].to_vec(), quoted: false, opens_line }));
        }
    }

    /// The text up to the closing quote. A doubled quote stands for one.
    fn quoted(&mut self, quote: u8) -> Result<Vec<u8>> {
        let (mut text, opened) = (Vec::new(), self.lines.number());
        loop {
            self.at += 1;
            match self.lines.line()[self.at - 1..] {
                [first, second, ..] if first == quote && second == quote => {
                    text.push(quote);
                    self.at += 1;
                }
                [first, ..] if first == quote => return Ok(text),
                [first, ..] => text.push(first),
                [] => {
                    if !self.lines.advance()? {
                        return Err(Error::at_line(
                            self.lines.name(),
                            opened,
                            "a quote is never closed; close it",
                        ));
                    }
                    text.push(b' ');
                    self.at = 0;
                }
            }
        }
    }
}
