//! From stored bytes to plain text: compression and encoding are recognised by content.

use std::io::{BufReader, Cursor, Read};

use pyspam_runtime::{Error, Result};

use crate::Location;
use crate::gzip::Gzip;
use crate::stream::{Stream, read_error};

/// Enough to see through `x.gz.gz` and the like, while a file that decompresses to itself still ends.
const MAX_LAYERS: usize = 4;
const SNIFFED: u64 = 512;
/// The largest window that `zstd --long` writes.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// The plain text at a location, and the name to use in messages.
pub fn open_text(location: &Location) -> Result<(String, Stream)> {
    let name = location.name();
    let stream = decode(&name, location.open()?)?;
    Ok((name, stream))
}

/// The whole text of a file that may hold up to `limit` bytes of it.
pub fn read_bytes(location: &Location, limit: u64) -> Result<Vec<u8>> {
    let (name, stream) = open_text(location)?;
    let mut bytes = Vec::new();
    let stored = location.path().and_then(|path| path.metadata().ok()).map_or(0, |metadata| metadata.len());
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
            // BIOM 2, which Python reads.
            [0x89, b'H', b'D', b'F', ..] => return Ok(Box::new(whole)),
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
