//! Gzip of any number of members, which may be BGZF blocks and may be followed by zeros.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::GzDecoder;

pub struct Gzip<R> {
    /// `None` once the last member has ended.
    member: Option<GzDecoder<R>>,
    member_is_empty: bool,
}

impl<R: BufRead> Gzip<R> {
    pub fn new(source: R) -> Self {
        Self { member: Some(GzDecoder::new(source)), member_is_empty: true }
    }
}

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                self.member_is_empty &= count == 0;
                return Ok(count);
            }
            if skip_zeros(member.get_mut())? {
                self.member = self.member.take().map(|ended| GzDecoder::new(ended.into_inner()));
                self.member_is_empty = true;
            } else if !self.member_is_empty && member.header().and_then(|h| h.extra()).is_some_and(is_bgzf) {
                return Err(io::Error::new(ErrorKind::UnexpectedEof, "BGZF without its end block"));
            } else {
                self.member = None;
            }
        }
        Ok(0)
    }
}

/// Whether anything follows the zeros.
fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}

/// Whether a header's extra field has the subfield that gives a BGZF block's size.
fn is_bgzf(mut extra: &[u8]) -> bool {
    while let [first, second, low, high, rest @ ..] = extra {
        if [*first, *second, *low, *high] == *b"BC\x02\0" {
            return true;
        }
        extra = rest.get(usize::from(u16::from_le_bytes([*low, *high]))..).unwrap_or_default();
    }
    false
}
