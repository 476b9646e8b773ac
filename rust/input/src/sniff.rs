//! What the start of a file tells about it.

use pyspam_runtime::{Error, Result};

use crate::{Location, Record, Records};

/// A record without its letters.
pub struct Glimpse {
    pub header: String,
    pub length: usize,
    pub looks_like_protein: bool,
}

pub fn first_records(location: &Location, count: usize) -> Result<Vec<Glimpse>> {
    let (mut records, mut record, mut first) = (Records::open(location)?, Record::default(), Vec::new());
    while first.len() < count && records.read(&mut record)? {
        let (length, looks_like_protein) = (record.letters.len(), record.looks_like_protein());
        first.push(Glimpse { header: record.header.clone(), length, looks_like_protein });
    }
    Ok(first)
}

/// Whether this is a file that holds no sequence. A pipe is left unread.
pub fn is_empty(location: &Location) -> bool {
    let search = || {
        let (mut records, mut record) = (Records::open(location)?, Record::default());
        while records.read(&mut record)? && record.letters.is_empty() {}
        Ok(())
    };
    location.path().is_some_and(|path| path.is_file()) && matches!(search(), Err(Error::Empty(_)))
}
