//! Where input lies.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use pyspam_runtime::{Error, Result};

use crate::Member;
use crate::stream::Stream;

#[derive(Debug, Clone)]
pub enum Location {
    StandardInput,
    File(PathBuf),
    Member(Member),
}

/// `-` is standard input.
impl From<PathBuf> for Location {
    fn from(path: PathBuf) -> Self {
        if path == Path::new("-") { Self::StandardInput } else { Self::File(path) }
    }
}

impl Location {
    /// For messages.
    pub fn name(&self) -> String {
        match self {
            Self::StandardInput => "standard input".to_owned(),
            Self::File(path) => path.display().to_string(),
            Self::Member(member) => member.name.clone(),
        }
    }

    pub fn path(&self) -> Option<&Path> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    /// Whether it is a file of its own that can be read twice, as a pipe cannot.
    pub fn is_plain_file(&self) -> bool {
        self.path().is_some_and(|path| path.is_file() && !path.starts_with("/dev"))
    }

    pub fn can_be_read_twice(&self) -> bool {
        self.is_plain_file() || matches!(self, Self::Member(_))
    }

    /// The bytes as they are stored.
    pub(crate) fn open(&self) -> Result<Stream> {
        let open = |path| {
            File::open(path).map_err(|error| match error.kind() {
                ErrorKind::NotFound => Error::in_file(&self.name(), "no such file; check the path"),
                _ => Error::in_file(
                    &self.name(),
                    format!("cannot be opened ({error}); check the path and its permissions"),
                ),
            })
        };
        match self {
            Self::StandardInput => Ok(Box::new(io::stdin())),
            Self::File(path) => Ok(Box::new(open(path)?)),
            Self::Member(member) => member.open(open(&member.archive)?),
        }
    }
}
