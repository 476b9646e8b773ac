//! Whole matrices: reading them, and neighbour joining.

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use pyspam_matrix::{Edge, Plain, Triangle};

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

/// Joins the rows of a square matrix that `order` lists. Nodes are numbered by their place in that list.
#[pyfunction]
pub fn join_neighbours(
    py: Python<'_>,
    job: &Job,
    values: PyBuffer<f64>,
    order: Vec<usize>,
) -> PyResult<Vec<Edge>> {
    let (Some(cells), &[size, width]) = (values.as_slice_ptr(), values.shape()) else {
        return Err(PyValueError::new_err("not a contiguous matrix"));
    };
    if size != width || order.len() < 3 || order.iter().any(|&row| row >= size) {
        return Err(PyValueError::new_err("not three or more rows of a square matrix"));
    }
    // SAFETY: `values` keeps the memory alive, and no Python code runs while it is copied, since we hold the GIL.
    let cells = unsafe { cells.as_ref() };
    let matrix = Triangle::new(order.len(), |row, column| cells[order[row] * size + order[column]]);
    job.run(py, move |control| pyspam_matrix::join_neighbours(matrix, control))
}
