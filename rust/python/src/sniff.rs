//! What the start of a file tells about it.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyspam_seq::{Record, Records, Result};

/// The format's name, or `None` for a file of no sequence format or one that cannot be read.
#[pyfunction]
pub fn sequence_format(py: Python<'_>, path: PathBuf) -> Option<&'static str> {
    py.detach(|| pyspam_seq::sequence_format(&path))
}

/// The header and length of the first records, and whether each looks like protein. Empty on any error.
#[pyfunction]
pub fn first_records(py: Python<'_>, path: PathBuf, count: usize) -> Vec<(String, usize, bool)> {
    py.detach(|| describe(&path, count).unwrap_or_default())
}

fn describe(path: &Path, count: usize) -> Result<Vec<(String, usize, bool)>> {
    let (mut records, mut record, mut first) = (Records::open(path)?, Record::default(), Vec::new());
    while first.len() < count && records.read(&mut record)? {
        first.push((record.header.clone(), record.letters.len(), record.looks_like_protein()));
    }
    Ok(first)
}

/// Whether this is a file that holds no sequence. A pipe is left unread.
#[pyfunction]
pub fn is_empty(py: Python<'_>, path: PathBuf) -> bool {
    let search = || {
        let (mut records, mut record) = (Records::open(&path)?, Record::default());
        while records.read(&mut record)? && record.letters.is_empty() {}
        Ok(())
    };
    path.is_file() && matches!(py.detach(search), Err(pyspam_seq::Error::Empty(_)))
}
