use std::fmt::Display;
use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Who must act on an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The system could not read or write.
    Io(std::io::ErrorKind),
    /// Something has not been written yet, or was cut off.
    Incomplete,
    /// The file is damaged.
    Malformed,
    /// The file is sound, and of another kind than frames.
    NoFrames,
    /// It needs something that this crate, or NXmx, lacks.
    Unsupported,
    /// It would take more than is allowed.
    Limit,
}

impl ErrorKind {
    pub(crate) fn because(self, cause: impl Display) -> Error {
        Error { kind: self, cause: cause.to_string(), path: None }
    }
}

/// A failure, with the file at fault.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{cause}", path.as_ref().map(|path| format!("{}: ", path.display())).unwrap_or_default())]
pub struct Error {
    /// Who must act.
    pub kind: ErrorKind,
    /// What is wrong, after the object's path in the file.
    pub cause: String,
    /// The file, which may be another than the one that was opened.
    pub path: Option<PathBuf>,
}

impl Error {
    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.path.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Names an object and its file, unless a file is named already.
    pub(crate) fn in_object(self, object: &str, path: &Path) -> Self {
        match self.path {
            Some(_) => self,
            None => self.kind.because(format_args!("{object}: {}", self.cause)).in_file(path),
        }
    }

    /// For a warning about `master`, which need not be named again.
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
