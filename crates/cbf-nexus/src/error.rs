//! The crate's error type.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// The kind of an [`Error`], which tells who must act on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The operating system could not read or write a file.
    Io(std::io::ErrorKind),
    /// Something has not been written yet, or was cut off.
    Incomplete,
    /// The file is damaged.
    Malformed,
    /// The file is sound, but holds something other than frames.
    NoFrames,
    /// The file needs a feature that this crate, or NXmx, lacks.
    Unsupported,
    /// The file needs more memory than is allowed.
    Limit,
}

impl ErrorKind {
    pub(crate) fn because(self, cause: impl Display) -> Error {
        Error { kind: self, cause: cause.to_string(), path: None }
    }
}

/// A failure, with the file that caused it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{cause}", path.as_ref().map(|path| format!("{}: ", path.display())).unwrap_or_default())]
pub struct Error {
    /// What kind of failure it is.
    pub kind: ErrorKind,
    /// What is wrong. It begins with the HDF5 path of the object, if one is at fault.
    pub cause: String,
    /// The file at fault, which may be another than the one that was opened.
    pub path: Option<PathBuf>,
}

/// The member of [`Options`](crate::Options) or of [`Request`](crate::Request) that gets past an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Raise `array_bytes`.
    RaiseArrayLimit,
    /// Raise `header_bytes`.
    RaiseHeaderLimit,
    /// Set `external_root`.
    NameExternalRoot,
    /// Set the [`path`](crate::Request::path) of the request.
    NameStack,
}

impl Remedy {
    const ALL: [Self; 4] =
        [Self::RaiseArrayLimit, Self::RaiseHeaderLimit, Self::NameExternalRoot, Self::NameStack];

    fn advice(self) -> &'static str {
        match self {
            Self::RaiseArrayLimit => "if the file is trusted, raise the array limit",
            Self::RaiseHeaderLimit => "if the file is trusted, raise the header limit",
            Self::NameExternalRoot => cbf_files::EXTERNAL_ROOT_ADVICE,
            Self::NameStack => "name one of these in place of the file",
        }
    }
}

impl Error {
    /// Returns the option that gets past this error, if there is one.
    pub fn remedy(&self) -> Option<Remedy> {
        // Programs build this struct from its three public fields, so it cannot gain a fourth. The
        // remedy is therefore stored as the end of the cause, which only `with_remedy` writes.
        Remedy::ALL.into_iter().find(|remedy| self.cause.ends_with(remedy.advice()))
    }

    pub(crate) fn is_not_found(&self) -> bool {
        self.kind == ErrorKind::Io(std::io::ErrorKind::NotFound)
    }

    /// Adds a remedy, whose advice completes the last sentence of the cause.
    pub(crate) fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.cause = format!("{} {}", self.cause, remedy.advice());
        self
    }

    /// Adds the file's path, unless the error already has one.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.path.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Adds an HDF5 object and its file, unless the error already names a file.
    pub(crate) fn in_object(self, object: &str, path: &Path) -> Self {
        match self.path {
            Some(_) => self,
            None => self.kind.because(format_args!("{object}: {}", self.cause)).in_file(path),
        }
    }

    /// Formats the error for a warning about `master`, whose path need not be repeated.
    pub(crate) fn seen_from(&self, master: &Path) -> String {
        if self.path.as_deref() == Some(master) { self.cause.clone() } else { self.to_string() }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::UnexpectedEof => ErrorKind::Incomplete.because(error),
            std::io::ErrorKind::OutOfMemory => ErrorKind::Limit.because(error),
            kind => ErrorKind::Io(kind).because(error),
        }
    }
}

pub(crate) fn malformed<T>(cause: impl Display) -> Result<T> {
    Err(ErrorKind::Malformed.because(cause))
}

pub(crate) fn unsupported<T>(cause: impl Display) -> Result<T> {
    Err(ErrorKind::Unsupported.because(cause))
}
