//! Converts arguments, results and failures to the forms that CBFlib's pycbf has.

use cbf::cursor::{Code, Failure};
use pyo3::exceptions::{PyException, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use std::ffi::{CStr, CString};
use std::path::PathBuf;

pub(crate) struct Error(PyErr);

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

/// dxtbx compares the exception's text, so our own message goes into `__cause__`. A value that the
/// file merely lacks needs no message.
impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let names: String = failure.names().map(|name| format!("{name:<16} ")).collect();
        let error = PyException::new_err(format!("CBFlib Error(s): {names}"));
        if failure.status != Code::NotFound as i32 {
            Python::attach(|py| error.set_cause(py, Some(PyException::new_err(failure.message))));
        }
        Self(error)
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        error.0
    }
}

/// A string argument, given as `bytes` or `str`.
pub(crate) struct Text(pub(crate) CString);

impl std::ops::Deref for Text {
    type Target = CStr;

    fn deref(&self) -> &CStr {
        &self.0
    }
}

impl FromPyObject<'_, '_> for Text {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let text = match (given.cast::<PyBytes>(), given.cast::<PyString>()) {
            (Ok(bytes), _) => CString::new(bytes.as_bytes()),
            (_, Ok(text)) => CString::new(text.to_str()?),
            _ => return Err(PyTypeError::new_err("expected bytes or str")),
        };
        text.map(Self).map_err(|_| PyValueError::new_err("embedded null byte"))
    }
}

/// A file name, given as `bytes`, `str` or a path object.
pub(crate) struct FileName(pub(crate) PathBuf);

impl FromPyObject<'_, '_> for FileName {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        given.py().import("os")?.call_method1("fsdecode", (given,))?.extract().map(Self)
    }
}

/// Builds a Python list from results of any types.
macro_rules! list {
    ($py:expr; $($item:expr),* $(,)?) => {
        Ok(pyo3::types::PyList::new($py, [$(pyo3::IntoPyObjectExt::into_bound_py_any($item, $py)?),*])?)
    };
}

pub(crate) use list;
