//! Converts the library's errors and warnings for Python.

use crate::hints::hint;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

/// An error on its way to becoming a Python exception.
pub enum Failure {
    Library(cbf::Error),
    Python(PyErr),
}

pub type Result<T = ()> = std::result::Result<T, Failure>;

/// An exception of a file object. Its message is ready, so showing it needs no lock.
#[derive(Debug)]
pub struct Raised {
    pub message: String,
    pub error: PyErr,
}

impl std::fmt::Display for Raised {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Raised {}

impl From<cbf::Error> for Failure {
    fn from(error: cbf::Error) -> Self {
        Self::Library(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        let error = match failure {
            Failure::Library(error) => error,
            Failure::Python(error) => return error,
        };
        Python::attach(|py| {
            let (line, offset) = error.place().map(|place| (place.line(), place.offset())).unzip();
            let number = error.io_error().and_then(errno_of);
            let path = error.path().map(std::path::Path::as_os_str);
            let text = format!("{error}{}", hint(error.remedy()));
            let remedy = error.remedy().map(cbf::Remedy::name);
            let arguments =
                (error.kind().name(), text, path, line.flatten(), offset, number, remedy);
            let made = py
                .import("cbf_rs._errors")
                .and_then(|module| module.call_method1("make", arguments));
            let made = made.map_or_else(|failure| failure, PyErr::from_value);
            let inner = error.io_error().and_then(std::io::Error::get_ref);
            match inner.and_then(|inner| inner.downcast_ref::<Raised>()) {
                // Ctrl-C is no fault of the file.
                Some(raised) if !raised.error.is_instance_of::<PyException>(py) => {
                    return raised.error.clone_ref(py);
                }
                Some(raised) => made.set_cause(py, Some(raised.error.clone_ref(py))),
                None => {}
            }
            made
        })
    }
}

/// Returns the `errno` by which Python recognises a missing or forbidden file. The library's own
/// refusals have none, so it is derived from their kind.
fn errno_of(error: &std::io::Error) -> Option<i32> {
    const ENOENT: i32 = 2;
    const EACCES: i32 = 13;
    // The error codes of Windows are not `errno` values.
    if !cfg!(windows)
        && let Some(number) = error.raw_os_error()
    {
        return Some(number);
    }
    match error.kind() {
        std::io::ErrorKind::NotFound => Some(ENOENT),
        std::io::ErrorKind::PermissionDenied => Some(EACCES),
        _ => None,
    }
}

/// Returns the error for a name that is not among the choices.
pub fn unknown(what: &str, name: &str, choices: impl IntoIterator<Item = &'static str>) -> Failure {
    let choices = choices.into_iter().collect::<Vec<_>>().join(", ");
    pyo3::exceptions::PyValueError::new_err(format!(
        "{name:?} is not a valid {what}; the choices are {choices}"
    ))
    .into()
}

/// Returns the choice that has this name.
pub fn chosen<T: Copy>(
    what: &str,
    name: &str,
    all: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<T> {
    let found = all.iter().copied().find(|&known| name_of(known) == name);
    found.ok_or_else(|| unknown(what, name, all.iter().copied().map(name_of)))
}

/// The fields of `cbf_rs.Finding`, in their order.
pub type Finding = (&'static str, &'static str, Option<u64>, u64, String);

pub fn findings(warnings: &[cbf::Warning]) -> Vec<Finding> {
    let fields = |warning: &cbf::Warning| {
        let place = warning.place();
        (
            warning.severity().name(),
            warning.kind().name(),
            place.line(),
            place.offset(),
            format!("{}{}", warning.message(), hint(warning.remedy())),
        )
    };
    warnings.iter().map(fields).collect()
}
