//! The results for pairs of samples.

use std::collections::BTreeMap;
use std::ops::Range;

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyspam_pairs::Selection;

use crate::job::raise;
use crate::records::Examples;

/// Text is handed to Python in pieces of about this many bytes.
const PIECE: usize = 1 << 20;

#[pyclass(frozen, module = "pyspam._core")]
pub struct Table(pub pyspam_pairs::Table);

#[pymethods]
impl Table {
    #[staticmethod]
    fn columns() -> Vec<(&'static str, bool)> {
        pyspam_pairs::Table::columns().collect()
    }

    fn column(&self, name: &str) -> PyResult<Vec<u8>> {
        self.0.column_bytes(name).ok_or_else(|| PyKeyError::new_err(name.to_owned()))
    }

    /// A byte for each pair: 0 for sound, 1 for doubtful and 2 for thin.
    fn standings(&self) -> Vec<u8> {
        self.0.estimates.iter().map(|each| each.standing as u8).collect()
    }

    fn caveats(
        &self,
        examples: usize,
        nearest: Option<usize>,
        flagged: Vec<bool>,
    ) -> BTreeMap<&'static str, Examples> {
        self.0
            .caveats(examples, nearest, &flagged)
            .into_iter()
            .map(|(caveat, pairs)| (caveat.name(), pairs.into()))
            .collect()
    }
}

#[pyclass(module = "pyspam._core")]
pub struct Writer(pyspam_pairs::Writer);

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
        Ok(Self(pyspam_pairs::Writer::new(format, labels, queries, selection)))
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
    pyspam_pairs::push_number(&mut text, value);
    text
}
