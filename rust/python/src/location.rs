//! Python's paths and members of zip archives.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyspam_input::{Location, Member};

#[derive(FromPyObject)]
pub enum Place {
    Member {
        archive: PathBuf,
        shown: PathBuf,
        offset: u64,
        compressed_size: u64,
        size: u64,
        crc: u32,
        method: u16,
    },
    Path(PathBuf),
}

impl From<Place> for Location {
    fn from(place: Place) -> Self {
        match place {
            Place::Member { archive, shown, offset, compressed_size, size, crc, method } => {
                let name = shown.display().to_string();
                Self::Member(Member { archive, name, offset, compressed_size, size, crc, method })
            }
            Place::Path(path) => path.into(),
        }
    }
}
