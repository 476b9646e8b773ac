//! The results for pairs of samples.

use std::collections::BTreeMap;
use std::ops::Range;

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyspam_seq::Selection;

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
}

#[pyclass(module = "pyspam._core")]
pub struct Writer(pyspam_seq::Writer);

#[pymethods]
impl Writer {
    #[new]
    fn new(
        format: &str,
        labels: Vec<String>,
        queries: Option<usize>,
        max_distance: Option<f64>,
        nearest: Option<usize>,
    ) -> PyResult<Self> {
        let (format, selection) = (format.parse().map_err(raise)?, Selection { max_distance, nearest });
        Ok(Self(pyspam_seq::Writer::new(format, labels, queries, selection)))
    }

    /// Takes the next band, and calls `write` with any text that it settles.
    fn add(&mut self, table: &Table, write: &Bound<'_, PyAny>) -> PyResult<()> {
        write_rows(table.0.pairs.rows(), write, |row, text| self.0.add_row(&table.0, row, text))
    }

    fn finish(&self, write: &Bound<'_, PyAny>) -> PyResult<()> {
        write_rows(self.0.rows(), write, |row, text| self.0.finish_row(row, text))
    }
}

fn write_rows(
    mut rows: Range<usize>,
    write: &Bound<'_, PyAny>,
    mut push: impl FnMut(usize, &mut String) + Send,
) -> PyResult<()> {
    while !rows.is_empty() {
        let mut text = String::new();
        write.py().detach(|| {
            while let Some(row) = (text.len() < PIECE).then(|| rows.next()).flatten() {
                push(row, &mut text);
            }
        });
        write.py().check_signals()?;
        write.call1((text,))?;
    }
    Ok(())
}

#[pyfunction]
pub fn format_number(value: f64) -> String {
    let mut text = String::new();
    pyspam_seq::push_number(&mut text, value);
    text
}
