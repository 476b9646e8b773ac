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
    /// A sample of reads needs this many bytes to be reduced, which is more than it may take. It would leave about so
    /// many bases.
    Memory { needed: usize, bases: usize },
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
            Self::Memory { needed, .. } => {
                write!(f, "reads need {} MB more memory; raise --max-memory", needed >> 20)
            }
            Self::Cancelled => f.write_str("cancelled"),
        }
    }
}

impl std::error::Error for Error {}
