//! What the start of a file tells about it.

use pyo3::prelude::*;

use crate::location::Place;
use crate::records::Glimpse;

/// The format's name, or `None` for a file of no sequence format or one that cannot be read.
#[pyfunction]
pub fn sequence_format(py: Python<'_>, path: Place) -> Option<&'static str> {
    py.detach(|| pyspam_input::sequence_format(&path.into()))
}

/// Empty on any error.
#[pyfunction]
pub fn first_records(py: Python<'_>, path: Place, count: usize) -> Vec<Glimpse> {
    let found = py.detach(|| pyspam_input::first_records(&path.into(), count));
    found.unwrap_or_default().into_iter().map(Into::into).collect()
}

#[pyfunction]
pub fn is_empty(py: Python<'_>, path: Place) -> bool {
    py.detach(|| pyspam_input::is_empty(&path.into()))
}
