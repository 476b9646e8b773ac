//! The results for pairs of samples.

use std::collections::BTreeMap;

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyspam_seq::Format;

use crate::job::raise;

/// Text is handed to Python in pieces of about this many bytes.
const PIECE: usize = 1 << 20;

/// The row, column and greater coverage of a pair.
type Example = (usize, usize, f64);

#[pyclass(frozen, module = "pyspam._core")]
pub struct Table(pub pyspam_seq::Table);

#[pymethods]
impl Table {
    #[staticmethod]
    fn columns() -> Vec<(&'static str, bool)> {
        pyspam_seq::Table::columns().collect()
    }

    fn column(&self, name: &str) -> PyResult<Vec<u8>> {
        self.0.column_bytes(name).ok_or_else(|| PyKeyError::new_err(name.to_owned()))
    }

    /// For each kind of caveat, the number of pairs that have it and the first few.
    fn caveats(&self, examples: usize) -> BTreeMap<&'static str, (usize, Vec<Example>)> {
        let mut kinds = BTreeMap::<_, (usize, Vec<_>)>::new();
        for (caveat, (row, column), estimate) in self.0.caveats() {
            let (count, first) = kinds.entry(caveat.name()).or_default();
            *count += 1;
            if first.len() < examples {
                first.push((row, column, estimate.coverage[0].max(estimate.coverage[1])));
            }
        }
        kinds
    }

    /// Calls `write` with the text of the rows, piece by piece.
    fn write(&self, format: &str, labels: Vec<String>, write: &Bound<'_, PyAny>) -> PyResult<()> {
        let (format, py): (Format, _) = (format.parse().map_err(raise)?, write.py());
        let mut rows = 0..self.0.pairs.rows();
        while !rows.is_empty() {
            let mut text = String::new();
            py.detach(|| {
                while let Some(row) = (text.len() < PIECE).then(|| rows.next()).flatten() {
                    text += &self.0.format_row(format, &labels, row);
                }
            });
            py.check_signals()?;
            write.call1((text,))?;
        }
        Ok(())
    }
}

#[pyfunction]
pub fn format_number(value: f64) -> String {
    let mut text = String::new();
    pyspam_seq::push_number(&mut text, value);
    text
}
