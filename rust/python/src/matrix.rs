//! Whole matrices: reading them, and neighbour joining.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use pyspam_matrix::Plain;
use pyspam_runtime::with_huge_pages;
use pyspam_tree::{Edge, Triangle};

use crate::job::Job;

/// A matrix whose values `numpy.asarray` takes without a copy.
#[pyclass(module = "pyspam._core")]
pub struct Square(Plain);

#[pymethods]
impl Square {
    #[getter]
    fn names(&self) -> Vec<String> {
        self.0.names.clone()
    }

    #[getter]
    fn is_table(&self) -> bool {
        self.0.is_table
    }

    #[getter]
    fn has_diagonal(&self) -> bool {
        self.0.has_diagonal
    }

    #[getter(__array_interface__)]
    fn array_interface<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (interface, size) = (PyDict::new(py), self.0.names.len());
        interface.set_item("version", 3)?;
        interface.set_item("shape", (size, size))?;
        interface.set_item("typestr", if cfg!(target_endian = "little") { "<f8" } else { ">f8" })?;
        interface.set_item("data", (self.0.values.as_mut_ptr().expose_provenance(), false))?;
        Ok(interface)
    }
}

#[pyfunction]
pub fn plain_matrix(py: Python<'_>, job: &Job, text: PyBackedBytes, most: usize) -> PyResult<Option<Square>> {
    job.run(py, move |control| Ok(pyspam_matrix::read_plain(&text, most, control).map(Square)))
}

/// `rows` gives each row of a matrix of this size from just past its diagonal, as the bytes of `f64`s. They are
/// copies, since another thread may write to a NumPy array even while this one holds the GIL.
#[pyfunction]
pub fn join_neighbours(
    py: Python<'_>,
    job: &Job,
    size: usize,
    rows: &Bound<'_, PyAny>,
) -> PyResult<Vec<Edge>> {
    let mut values = with_huge_pages(size * size.saturating_sub(1) / 2);
    for row in rows.try_iter()? {
        values.extend(row?.extract::<&[u8]>()?.as_chunks().0.iter().map(|bytes| f64::from_ne_bytes(*bytes)));
    }
    let matrix = Triangle::from_rows(size, values).filter(|_| size >= 3);
    let matrix =
        matrix.ok_or_else(|| PyValueError::new_err("not the rows of a matrix of three samples or more"))?;
    job.run(py, move |control| pyspam_tree::join_neighbours(matrix, control))
}
