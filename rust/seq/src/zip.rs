//! A member of a zip archive, read in place. Python reads the archive's directory, and spells a member as the
//! path `ARCHIVE\0NAME\0OFFSET,COMPRESSED_SIZE,SIZE,CRC32,METHOD`, where NAME is what messages show.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::Crc;
use flate2::bufread::DeflateDecoder;

use crate::decode::{Stream, read_error};
use crate::{Error, Result};

pub struct Member<'a> {
    pub archive: &'a Path,
    name: &'a [u8],
    numbers: &'a [u8],
}

/// A path as messages show it.
pub fn shown(path: &Path) -> String {
    Member::of(path)
        .map_or_else(|| path.display().to_string(), |m| String::from_utf8_lossy(m.name).into_owned())
}

impl<'a> Member<'a> {
    pub fn of(path: &'a Path) -> Option<Self> {
        let mut parts = path.as_os_str().as_encoded_bytes().splitn(3, |&byte| byte == 0);
        let (archive, name, numbers) = (parts.next()?, parts.next()?, parts.next()?);
        // SAFETY: the bytes are those of an `OsStr`, cut just before an ASCII character.
        let archive = Path::new(unsafe { OsStr::from_encoded_bytes_unchecked(archive) });
        Some(Self { archive, name, numbers })
    }

    /// The member's bytes, from the opened archive.
    pub fn open(&self, name: &str, mut archive: File) -> Result<Stream> {
        let numbers: Option<Vec<u64>> =
            String::from_utf8_lossy(self.numbers).split(',').map(|number| number.parse().ok()).collect();
        let Some(&[offset, stored, size, crc, method]) = numbers.as_deref() else {
            return Err(Error::in_file(name, "a path cannot hold a NUL character; check the path"));
        };
        let encrypted = skip_header(&mut archive, offset).map_err(|error| read_error(name, &error))?;
        let bytes = archive.take(stored);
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
    expected: u64,
    crc: Crc,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 {
            return if self.bytes.read(&mut [0])? > 0 {
                Err(damaged("the member is longer than the archive's directory says"))
            } else if u64::from(self.crc.sum()) != self.expected {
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
