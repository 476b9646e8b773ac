//! Running long work without the GIL, with progress and Ctrl-C.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use pyspam_runtime::{Control, Error, Simd};

pyo3::import_exception!(pyspam._runtime.errors, InputError);
pyo3::import_exception!(pyspam._runtime.errors, OptionError);

const TICK: Duration = Duration::from_millis(50);

pub fn raise(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(message),
        Error::Empty(_) => InputError::new_err(error.to_string()),
        Error::Option(message) => OptionError::new_err(message),
        Error::Memory { .. } => OptionError::new_err(error.to_string()),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
    }
}

/// How to run one piece of work.
#[pyclass(frozen, module = "pyspam._core")]
pub struct Job {
    threads: usize,
    pub simd: Simd,
    /// For the steps whose work is mostly not in vectors: the same, unless the widest set slows the clock.
    simd_at_full_clock: Simd,
    progress: Option<Py<PyAny>>,
}

#[pymethods]
impl Job {
    #[new]
    fn new(threads: usize, simd: Option<&str>, progress: Option<Py<PyAny>>) -> PyResult<Self> {
        let chosen = Simd::choose(simd).map_err(raise)?;
        let simd_at_full_clock = if simd.is_some() { chosen } else { chosen.at_full_clock() };
        Ok(Self { threads, simd: chosen, simd_at_full_clock, progress })
    }
}

impl Job {
    /// Runs `work` on another thread, while this one looks after signals and progress. After Ctrl-C that thread
    /// is told to stop but not waited for, since it may be blocked on a pipe.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Control) -> pyspam_runtime::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (control, threads) = (Arc::new(Control::new(self.simd_at_full_clock)), self.threads);
        let (shared, (sender, mut receiver)) = (Arc::clone(&control), channel());
        std::thread::Builder::new()
            .spawn(move || sender.send(shared.run(threads, work)).is_ok())
            .map_err(|error| raise(Control::cannot_start(1, error)))?;
        loop {
            let waiting = &mut receiver;
            match py.detach(move || waiting.recv_timeout(TICK)) {
                Ok(result) => return result.map_err(raise),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "pyspam failed inside; please report this with the input",
                    ));
                }
                Err(RecvTimeoutError::Timeout) => {
                    self.tick(py, &control).inspect_err(|_| control.cancel())?
                }
            }
        }
    }

    fn tick(&self, py: Python<'_>, control: &Control) -> PyResult<()> {
        py.check_signals()?;
        self.progress.iter().try_for_each(|report| report.call1(py, control.progress()).map(drop))
    }
}

#[pyfunction]
pub fn instruction_sets() -> Vec<&'static str> {
    Simd::available().into_iter().map(Simd::name).collect()
}
