//! Lets the library read Python's file objects. Each read takes the interpreter's lock, so no call
//! may hold that lock while it waits for the library.

use crate::arrays::{ImageForPython, image_for_python};
use crate::errors::{Raised, Result};
use crate::reader::Reader;
use cbf::Storage;
use pyo3::exceptions::PyFileNotFoundError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// Runs Python code from any thread. An exception travels inside the error.
fn in_python<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> io::Result<T> {
    let attached = Python::try_attach(|py| {
        work(py).map_err(|error| {
            let is_missing = error.is_instance_of::<PyFileNotFoundError>(py);
            let kind = if is_missing { io::ErrorKind::NotFound } else { io::ErrorKind::Other };
            io::Error::new(kind, Raised { message: error.to_string(), error })
        })
    });
    attached.unwrap_or_else(|| Err(io::Error::other("the interpreter is shutting down")))
}

/// Copies what a Python function has read.
fn copy_out(bytes: &[u8], buffer: &mut [u8]) -> io::Result<usize> {
    let room = buffer.get_mut(..bytes.len());
    room.ok_or_else(|| io::Error::other("the file gave more than was asked for"))?
        .copy_from_slice(bytes);
    Ok(bytes.len())
}

/// A `FileStorage` of `cbf_rs._file_objects`.
struct PythonStorage {
    object: Py<PyAny>,
    name: Option<PathBuf>,
    local_path: Option<PathBuf>,
}

pub fn storage_of(object: &Bound<'_, PyAny>) -> PyResult<Arc<dyn Storage>> {
    let name: Option<PathBuf> = object.getattr("name")?.extract()?;
    let local_path = object.getattr("local_path")?.extract()?;
    Ok(Arc::new(PythonStorage { object: object.clone().unbind(), name, local_path }))
}

impl Storage for PythonStorage {
    fn size(&self) -> io::Result<u64> {
        in_python(|py| self.object.call_method0(py, "size")?.extract(py))
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let read = |py: Python<'_>| {
            let bytes = self.object.call_method1(py, "read_at", (offset, buffer.len()))?;
            Ok(bytes.extract::<PyBackedBytes>(py)?)
        };
        copy_out(&in_python(read)?, buffer)
    }

    fn name(&self) -> Option<&Path> {
        self.name.as_deref()
    }

    fn local_path(&self) -> Option<&Path> {
        self.local_path.as_deref()
    }

    fn open_linked(&self, name: &Path) -> io::Result<Arc<dyn Storage>> {
        in_python(|py| {
            storage_of(self.object.call_method1(py, "linked", (name.as_os_str(),))?.bind(py))
        })
    }
}

/// A Python function that reads at most a given number of bytes from a stream.
struct PythonStream(Py<PyAny>);

impl Read for PythonStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read =
            |py: Python<'_>| Ok(self.0.call1(py, (buffer.len(),))?.extract::<PyBackedBytes>(py)?);
        copy_out(&in_python(read)?, buffer)
    }
}

/// Returns the first of the CBF files that `read` gives. It may read further than that.
#[pyfunction]
pub fn first_file(py: Python<'_>, read: Py<PyAny>) -> Result<Vec<u8>> {
    Ok(py.detach(|| cbf::internal::first_file_of(&mut PythonStream(read)))?)
}

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct StreamFrames(Mutex<cbf::StreamFrames<'static>>);

#[pymethods]
impl StreamFrames {
    #[new]
    fn new(reader: &Reader, read: Py<PyAny>) -> Self {
        Self(Mutex::new(reader.0.read_frames_from(PythonStream(read))))
    }

    /// Returns the next frame, or `None` at the end of the stream.
    fn next<'py>(&self, py: Python<'py>) -> Result<Option<ImageForPython<'py>>> {
        let frame = py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).next());
        frame.map(|image| image_for_python(py, image?)).transpose()
    }
}
