//! The one error type of the core crates.

use std::fmt;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// Something is wrong with the data. The text gives the place, the cause and the remedy.
    Input(String),
    /// This file holds no sequence: it is empty, or has only headers.
    Empty(String),
    /// Something is wrong with the settings.
    Option(String),
    /// The caller asked for the work to stop.
    Cancelled,
}

impl Error {
    pub fn in_file(file: &str, message: impl fmt::Display) -> Self {
        Self::Input(format!("{file}: {message}"))
    }

    pub fn at_line(file: &str, line: u64, message: impl fmt::Display) -> Self {
        Self::Input(format!("{file}, line {line}: {message}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(message) | Self::Option(message) => f.write_str(message),
            Self::Empty(file) => write!(
                f,
                "{file}: the file holds no sequence (empty, or headers without bases); remove it from the inputs"
            ),
            Self::Cancelled => f.write_str("cancelled"),
        }
    }
}

impl std::error::Error for Error {}
