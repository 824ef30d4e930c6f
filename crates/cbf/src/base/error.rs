//! The crate's error type.

use super::remedy::Remedy;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// The kind of an [`Error`], which tells who must act on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not read or write.
    Io,
    /// The file ends too soon. If a detector is still writing it, try again.
    Incomplete,
    /// The file is damaged, or is not a CBF.
    Malformed,
    /// The data do not match their `Content-MD5`.
    DigestMismatch,
    /// The file, or what was asked for, needs something that the format or this crate lacks.
    Unsupported,
    /// The file is larger than one of the [`Limits`](crate::Limits) allows.
    Limit,
    /// The file has no such array. It may be a template, or a frame whose image has yet to begin.
    NoArray,
    /// The caller has made a mistake, such as giving a shape that does not fit or asking for an
    /// inexact conversion.
    Usage,
    /// The caller has stopped the work through a [`Monitor`](crate::Monitor).
    Stopped,
}

impl ErrorKind {
    /// A name for programs, such as `digest_mismatch`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Io => "io",
            Self::Incomplete => "incomplete",
            Self::Malformed => "malformed",
            Self::DigestMismatch => "digest_mismatch",
            Self::Unsupported => "unsupported",
            Self::Limit => "limit",
            Self::NoArray => "no_array",
            Self::Usage => "usage",
            Self::Stopped => "stopped",
        }
    }

    pub(crate) fn because(self, cause: impl fmt::Display) -> Error {
        Error(Box::new(Details {
            kind: self,
            cause: cause.to_string(),
            path: None,
            place: None,
            remedy: None,
            io: None,
        }))
    }
}

/// A position in a file. It refers to the content after any gzip, bzip2 or UTF-16 has been undone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub(crate) offset: u64,
    pub(crate) line: Option<u64>,
}

impl Place {
    /// The offset in bytes from the start of the file.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The line number, from 1. After binary data there is only an offset.
    pub fn line(&self) -> Option<u64> {
        self.line
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(formatter, "line {line}"),
            None => write!(formatter, "byte {}", self.offset),
        }
    }
}

/// A failure. It is displayed with its file, its position in the file and its cause.
///
/// ```
/// let error = cbf::Reader::new().read_bytes(b"data_frame\n_array_data.data\n;\n").unwrap_err();
/// assert_eq!(error.kind(), cbf::ErrorKind::Incomplete);
/// assert_eq!(error.place().and_then(|place| place.line()), Some(4));
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{}{cause}", prefix(path.as_deref().map(Path::display)), prefix(*place))]
struct Details {
    kind: ErrorKind,
    cause: String,
    path: Option<PathBuf>,
    place: Option<Place>,
    remedy: Option<Remedy>,
    io: Option<Arc<io::Error>>,
}

fn prefix(part: Option<impl fmt::Display>) -> String {
    part.map(|part| format!("{part}: ")).unwrap_or_default()
}

impl Error {
    /// The kind of failure, which tells who must act.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What is wrong, without the file and the position.
    pub fn message(&self) -> &str {
        &self.0.cause
    }

    /// The file, if it has a name.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The position in the file, if the failure has one.
    pub fn place(&self) -> Option<Place> {
        self.0.place
    }

    /// The setting that gets past this error, if there is one.
    pub fn remedy(&self) -> Option<Remedy> {
        self.0.remedy
    }

    pub(crate) fn with_remedy(mut self, remedy: impl Into<Option<Remedy>>) -> Self {
        self.0.remedy = remedy.into();
        self
    }

    /// The system's own error, for the kind [`Io`](ErrorKind::Io).
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_deref()
    }

    /// Adds the name of the file, unless the error already has one.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.path.get_or_insert_with(|| path.as_ref().to_owned());
        self
    }

    pub(crate) fn named(self, path: Option<&Path>) -> Self {
        match path {
            Some(path) => self.in_file(path),
            None => self,
        }
    }

    /// Adds the number of the frame with this index, for a file that has many.
    pub(crate) fn in_frame(mut self, index: usize) -> Self {
        self.0.cause = format!("frame {}: {}", index + 1, self.0.cause);
        self
    }

    /// Adds the step that failed, where the cause alone would not tell.
    pub(crate) fn while_doing(mut self, step: &str) -> Self {
        self.0.cause = format!("{step} failed: {}", self.0.cause);
        self
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let error = match error.downcast() {
            // One of this crate's readers has sent its own error through `io::Read`.
            Ok(own) => return own,
            Err(error) => error,
        };
        if error.kind() == io::ErrorKind::OutOfMemory && error.raw_os_error().is_none() {
            return ErrorKind::Limit.because("the system's memory limit leaves no room for it");
        }
        let mut wrapped = match crate::base::windows::explain(&error) {
            Some(cause) => ErrorKind::Io.because(cause),
            None => ErrorKind::Io.because(&error),
        };
        wrapped.0.io = Some(Arc::new(error));
        wrapped
    }
}

/// The result keeps the whole error, which `Error::from` takes out again. Its kind is the system's
/// own, or else the nearest one.
///
/// ```
/// let error = std::io::Error::from(cbf::read("absent.cbf").unwrap_err());
/// assert_eq!(error.kind(), std::io::ErrorKind::NotFound);
/// assert!(error.to_string().starts_with("absent.cbf: "));
/// ```
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Io => error.io_error().map_or(io::ErrorKind::Other, io::Error::kind),
            ErrorKind::Incomplete => io::ErrorKind::UnexpectedEof,
            ErrorKind::Malformed | ErrorKind::DigestMismatch | ErrorKind::NoArray => {
                io::ErrorKind::InvalidData
            }
            ErrorKind::Unsupported => io::ErrorKind::Unsupported,
            ErrorKind::Limit => io::ErrorKind::FileTooLarge,
            ErrorKind::Usage => io::ErrorKind::InvalidInput,
            // Callers repeat whatever fails with `Interrupted`, and a stop is for good.
            ErrorKind::Stopped => io::ErrorKind::Other,
        };
        Self::new(kind, error)
    }
}

impl From<cbf_compress::ParseCompressionError> for Error {
    fn from(error: cbf_compress::ParseCompressionError) -> Self {
        ErrorKind::Usage.because(error)
    }
}

impl From<cbf_encoding::ParseEncodingError> for Error {
    fn from(error: cbf_encoding::ParseEncodingError) -> Self {
        ErrorKind::Usage.because(error)
    }
}

impl From<cbf_cif::EditError> for Error {
    fn from(error: cbf_cif::EditError) -> Self {
        ErrorKind::Usage.because(error)
    }
}

impl From<cbf_experiment::Error> for Error {
    fn from(error: cbf_experiment::Error) -> Self {
        ErrorKind::Usage.because(error)
    }
}
