//! Lines that end in LF, CRLF or CR, with their numbers.

use std::io::{ErrorKind, Read};

use pyspam_runtime::{Error, Result};

use crate::stream::{Stream, read_error};

/// A line holds at most one sequence, and none may be longer than this.
pub const MAX_LINE: usize = u32::MAX as usize;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub struct Lines {
    name: String,
    stream: Stream,
    buffer: Vec<u8>,
    /// The current line is `buffer[start..end]`, and `buffer[next..filled]` is yet to be looked at.
    start: usize,
    end: usize,
    next: usize,
    filled: usize,
    after_cr: bool,
    number: u64,
}

impl Lines {
    pub fn new(name: String, stream: Stream) -> Self {
        let buffer = vec![0; 1 << 17];
        Self { name, stream, buffer, start: 0, end: 0, next: 0, filled: 0, after_cr: false, number: 0 }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn buffer_bytes(&self) -> usize {
        self.buffer.len()
    }

    pub fn number(&self) -> u64 {
        self.number
    }

    /// The current line. Files joined with `cat` keep their byte-order marks, so any line may have one.
    #[inline]
    pub fn line(&self) -> &[u8] {
        let line = &self.buffer[self.start..self.end];
        line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line)
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::at_line(&self.name, self.number, message)
    }

    /// Moves to the next line; false at the end of the text.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        let mut searched = 0;
        loop {
            if self.after_cr && self.next < self.filled {
                self.next += usize::from(self.buffer[self.next] == b'\n');
                self.after_cr = false;
            }
            let rest = &self.buffer[self.next + searched..self.filled];
            if let Some(at) = memchr::memchr2(b'\n', b'\r', rest) {
                self.after_cr = rest[at] == b'\r';
                self.take(searched + at, 1);
                return Ok(true);
            }
            searched = self.filled - self.next;
            if !self.refill()? {
                if searched > 0 {
                    self.take(searched, 0);
                }
                return Ok(searched > 0);
            }
        }
    }

    /// Appends the next lines in the buffer, while they are all letters, as long as the current one and end as it does.
    #[inline]
    pub fn copy_alike(&mut self, letters: &mut Vec<u8>) {
        const LINES: usize = 32;
        const WIDEST: usize = 128;
        let is_plain = |text: &[u8]| text.iter().fold(true, |all, letter| all & letter.is_ascii_alphabetic());
        let length = self.end - self.start;
        if length == 0
            || length >= WIDEST
            || self.after_cr
            || letters.len() > MAX_LINE - self.buffer.len().min(MAX_LINE)
        {
            return;
        }
        if self.buffer[..self.filled].get(self.next + length) != Some(&b'\n') || !is_plain(self.line()) {
            return;
        }
        let mut batch = [0; (LINES + 1) * WIDEST];
        loop {
            let (mut rest, mut count) = (&self.buffer[self.next..self.filled], 0);
            // A copy of a fixed size is quicker, and the next one covers what is too much.
            while let Some(line) =
                rest.first_chunk::<WIDEST>().filter(|line| count < LINES && line[length] == b'\n')
            {
                batch[count * length..][..WIDEST].copy_from_slice(line);
                (rest, count) = (&rest[length + 1..], count + 1);
            }
            if !is_plain(&batch[..count * length]) {
                count = batch.chunks(length).take_while(|line| is_plain(line)).count();
            }
            letters.extend_from_slice(&batch[..count * length]);
            (self.next, self.number) = (self.next + count * (length + 1), self.number + count as u64);
            if count < LINES {
                break;
            }
        }
    }

    fn take(&mut self, length: usize, terminator: usize) {
        self.start = self.next;
        self.end = self.next + length;
        self.next = self.end + terminator;
        self.number += 1;
    }

    #[cold]
    fn refill(&mut self) -> Result<bool> {
        if self.next > 0 {
            self.buffer.copy_within(self.next..self.filled, 0);
            self.filled -= self.next;
        }
        (self.start, self.end, self.next) = (0, 0, 0);
        if self.filled == self.buffer.len() {
            // A download that stopped early may leave gigabytes of zeros: do not hold them all.
            if self.filled > MAX_LINE || memchr::memchr(0, &self.buffer).is_some() {
                let cause = "binary data, or a line of over 4 GB; the file is damaged, so copy it again";
                return Err(Error::at_line(&self.name, self.number + 1, cause));
            }
            self.buffer.resize(self.filled + self.filled / 2, 0);
        }
        loop {
            match self.stream.read(&mut self.buffer[self.filled..]) {
                Ok(count) => {
                    self.filled += count;
                    return Ok(count > 0);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(read_error(&self.name, &error)),
            }
        }
    }
}
