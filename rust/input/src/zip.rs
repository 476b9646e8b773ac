//! A member of a zip archive, read in place. Python reads the archive's directory.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::PathBuf;

use flate2::Crc;
use flate2::bufread::DeflateDecoder;
use pyspam_runtime::{Error, Result};

use crate::stream::{Stream, read_error};

/// What the archive's directory says of a member.
#[derive(Debug, Clone)]
pub struct Member {
    pub archive: PathBuf,
    /// What messages show.
    pub name: String,
    /// Of its local header.
    pub offset: u64,
    pub compressed_size: u64,
    pub size: u64,
    pub crc: u32,
    pub method: u16,
}

impl Member {
    /// The member's bytes, from the opened archive.
    pub(crate) fn open(&self, mut archive: File) -> Result<Stream> {
        let &Self { ref name, offset, compressed_size, size, crc, method, .. } = self;
        let encrypted = skip_header(&mut archive, offset).map_err(|error| read_error(name, &error))?;
        let bytes = archive.take(compressed_size);
        let bytes: Stream = match method {
            _ if encrypted => return Err(Error::in_file(name, "it is encrypted; unpack the archive first")),
            0 => Box::new(bytes),
            8 => Box::new(DeflateDecoder::new(BufReader::with_capacity(1 << 16, bytes))),
            _ => {
                let cause = "it is packed by a method other than deflate; unpack the archive first";
                return Err(Error::in_file(name, cause));
            }
        };
        Ok(Box::new(Checked { bytes, left: size, expected: crc, crc: Crc::new() }))
    }
}

/// Moves past the local header at `offset`, and tells whether the member is encrypted.
fn skip_header(archive: &mut File, offset: u64) -> io::Result<bool> {
    let mut header = [0; 30];
    archive.seek(SeekFrom::Start(offset))?;
    archive.read_exact(&mut header)?;
    if !header.starts_with(b"PK\x03\x04") {
        return Err(damaged("the member is not where the archive's directory says"));
    }
    let length = |at: usize| i64::from(u16::from_le_bytes([header[at], header[at + 1]]));
    archive.seek(SeekFrom::Current(length(26) + length(28)))?;
    Ok(header[6] & 1 == 1)
}

fn damaged(cause: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}

/// Gives no more bytes than the directory declares, and fails at the end unless they are the declared ones.
struct Checked {
    bytes: Stream,
    left: u64,
    expected: u32,
    crc: Crc,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 {
            return if self.bytes.read(&mut [0])? > 0 {
                Err(damaged("the member is longer than the archive's directory says"))
            } else if self.crc.sum() != self.expected {
                Err(damaged("the member's checksum is wrong"))
            } else {
                Ok(0)
            };
        }
        let room = self.left.min(buffer.len() as u64) as usize;
        let count = self.bytes.read(&mut buffer[..room])?;
        if count == 0 && room > 0 {
            return Err(damaged("the member is shorter than the archive's directory says"));
        }
        self.crc.update(&buffer[..count]);
        self.left -= count as u64;
        Ok(count)
    }
}
