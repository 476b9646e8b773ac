//! From a path to plain text: compression and encoding are recognised by content.

use std::fs::File;
use std::io::{self, BufReader, Cursor, ErrorKind, Read};
use std::path::Path;

use crate::gzip::Gzip;
use crate::zip::{Member, shown};
use crate::{Error, Result};

pub type Stream = Box<dyn Read + Send>;

/// Enough to see through `x.gz.gz` and the like, while a file that decompresses to itself still ends.
const MAX_LAYERS: usize = 4;
const SNIFFED: u64 = 512;
/// The largest window that `zstd --long` writes.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// Opens a file, a member of a zip archive, or standard input for `-`, and gives the name to use in messages.
pub fn open_text(path: &Path) -> Result<(String, Stream)> {
    if path == Path::new("-") {
        let name = "standard input";
        return Ok((name.to_owned(), decode(name, Box::new(io::stdin()))?));
    }
    let (name, member) = (shown(path), Member::of(path));
    let file =
        File::open(member.as_ref().map_or(path, |member| member.archive)).map_err(|error| {
            match error.kind() {
                ErrorKind::NotFound => Error::in_file(&name, "no such file; check the path"),
                _ => Error::in_file(
                    &name,
                    format!("cannot be opened ({error}); check the path and its permissions"),
                ),
            }
        })?;
    let stored: Stream = match member {
        Some(member) => member.open(&name, file)?,
        None => Box::new(file),
    };
    let stream = decode(&name, stored)?;
    Ok((name, stream))
}

/// The whole text of a file that may hold up to `limit` bytes of it.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let (name, stream) = open_text(path)?;
    let mut bytes = Vec::new();
    let stored = std::fs::metadata(path).map_or(0, |metadata| metadata.len());
    if stored <= limit {
        stream.take(limit + 1).read_to_end(&mut bytes).map_err(|error| read_error(&name, &error))?;
    }
    if stored.max(bytes.len() as u64) > limit {
        let cause = format!(
            "over {} MB, the limit for this kind of file; check that it is the right one",
            limit >> 20
        );
        return Err(Error::in_file(&name, cause));
    }
    Ok(bytes)
}

/// Strips compression and a byte-order mark, and turns UTF-16 into UTF-8.
pub fn decode(name: &str, mut stream: Stream) -> Result<Stream> {
    for _ in 0..=MAX_LAYERS {
        let mut head = Vec::new();
        stream.by_ref().take(SNIFFED).read_to_end(&mut head).map_err(|error| read_error(name, &error))?;
        let whole = Cursor::new(head.clone()).chain(stream);
        let buffered = |whole| BufReader::with_capacity(1 << 16, whole);
        stream = match head[..] {
            [0x1f, 0x8b, ..] => Box::new(Gzip::new(buffered(whole))),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
                Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(whole)))
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(buffered(whole)))
            }
            // The second form is a skippable frame, with which pzstd begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                let decoder = zstd::Decoder::with_buffer(buffered(whole))
                    .and_then(|mut decoder| decoder.window_log_max(ZSTD_WINDOW_LOG).map(|()| decoder));
                Box::new(decoder.map_err(|error| read_error(name, &error))?)
            }
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => return Ok(utf16(&[], whole)),
            [1..=127, 0, 1..=255, 0, ..] => return Ok(utf16(&[0xff, 0xfe], whole)),
            [0, 1..=127, 0, 1..=255, ..] => return Ok(utf16(&[0xfe, 0xff], whole)),
            [b'P', b'K', 3, 4, ..] => {
                let cause = "this is a zip archive or a workbook; unpack it, or save it as plain text";
                return Err(Error::in_file(name, cause));
            }
            [0x89, b'S', b'P', b'A', b'M', kind, ..] => {
                let cause = match kind {
                    b'P' => "this is a part from --shard; give it to 'pyspam merge', as it was written",
                    _ => {
                        "this is a sketch; only dist, tree and sketch read those, from a plain file of its own"
                    }
                };
                return Err(Error::in_file(name, cause));
            }
            _ if head.contains(&0) => {
                let cause = match head.get(257..262) {
                    Some(b"ustar") => "this is a tar archive; unpack it with 'tar -xf' and give its files",
                    _ => "this is a binary file; give text, plain or compressed with gzip, bzip2, xz or zstd",
                };
                return Err(Error::in_file(name, cause));
            }
            [0xef, 0xbb, 0xbf, ..] => {
                let (mut head, rest) = whole.into_inner();
                head.set_position(3);
                return Ok(Box::new(head.chain(rest)));
            }
            _ => return Ok(Box::new(whole)),
        };
    }
    let cause = format!("it has more than {MAX_LAYERS} layers of compression; decompress it first");
    Err(Error::in_file(name, cause))
}

fn utf16(mark: &'static [u8], stream: impl Read + Send + 'static) -> Stream {
    Box::new(encoding_rs_io::DecodeReaderBytes::new(mark.chain(stream)))
}

pub fn read_error(name: &str, error: &io::Error) -> Error {
    match error.kind() {
        ErrorKind::IsADirectory => Error::in_file(name, "this is a folder; give a file here"),
        _ => Error::in_file(
            name,
            format!("the file is truncated or damaged ({error}); copy or download it again"),
        ),
    }
}

/// UTF-8 where the bytes are valid as such, otherwise Latin-1.
pub fn text_of(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().map(|&byte| char::from(byte)).collect(),
    }
}
