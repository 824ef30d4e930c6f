//! The native half of `cbf_rs.SweepWriter`.

use crate::arrays::ImageFromPython;
use crate::errors::{Finding, Result, findings};
use crate::writer::Writer;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Duration;

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct SweepWriter(Mutex<cbf::SweepWriter>);

impl SweepWriter {
    fn with<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut cbf::SweepWriter) -> cbf::Result<R> + Send,
    ) -> Result<R> {
        let outcome = py.detach(|| self.0.lock().ok().map(|mut writer| work(&mut writer)));
        Ok(outcome.ok_or_else(|| {
            PyRuntimeError::new_err(
                "an earlier call failed half-way, so this writer cannot be used any more",
            )
        })??)
    }
}

#[pymethods]
impl SweepWriter {
    #[new]
    fn new(
        template: PathBuf,
        writer: &Writer,
        first_number: u64,
        threads: usize,
        delay: Duration,
    ) -> Result<Self> {
        let numbered =
            cbf::SweepWriter::new(template)?.first_number(first_number).flush_within(delay);
        Ok(Self(Mutex::new(numbered.writer(writer.0.clone()).threads(threads))))
    }

    fn push(&self, py: Python<'_>, array: ImageFromPython<'_>) -> Result<OsString> {
        let view = array.view()?;
        self.with(py, |writer| writer.push(view)).map(PathBuf::into_os_string)
    }

    fn next_number(&self, py: Python<'_>) -> Result<u64> {
        self.with(py, |writer| Ok(writer.next_number()))
    }

    fn flush(&self, py: Python<'_>) -> Result {
        self.with(py, cbf::SweepWriter::flush)
    }

    /// Ends the sweep, and returns the warnings so far.
    fn close(&self, py: Python<'_>) -> Result<Vec<Finding>> {
        self.with(py, |writer| writer.close().map(|()| findings(&writer.warnings())))
    }
}
