//! A stream of bytes, its errors and its text.

use std::io::{self, ErrorKind, Read};

use pyspam_runtime::Error;

pub type Stream = Box<dyn Read + Send>;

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
