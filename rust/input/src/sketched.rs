//! Reading one sample of a sketch file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;

use pyspam_dna::{Dna, checksum, unpack};
use pyspam_runtime::{Error, Result};

use crate::stream::read_error;

/// One sample within a sketch file.
#[derive(Debug, Clone)]
pub struct Sketched {
    pub path: PathBuf,
    pub offset: u64,
    pub bytes: u64,
    pub checksum: u32,
}

impl Sketched {
    pub fn read(&self) -> Result<Dna> {
        let (file, mut bytes) = (self.path.display().to_string(), Vec::new());
        let read = File::open(&self.path).and_then(|mut stream| {
            stream.seek(SeekFrom::Start(self.offset))?;
            stream.take(self.bytes).read_to_end(&mut bytes)
        });
        read.map_err(|error| read_error(&file, &error))?;
        let damaged =
            |cause| Error::in_file(&file, format!("the sketch is damaged ({cause}); make or copy it again"));
        if checksum(&bytes) != self.checksum {
            return Err(damaged("a checksum differs"));
        }
        unpack(&bytes).ok_or_else(|| damaged("its runs and bases do not agree"))
    }
}
