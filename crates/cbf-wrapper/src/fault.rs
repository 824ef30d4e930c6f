//! The ways in which a gzip or bzip2 stream can be faulty.

use std::io;

/// What is wrong with a gzip or bzip2 stream. It travels inside an [`io::Error`], and [`Fault::of`]
/// tells it from an error in reading the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The input ends too soon.
    #[error("truncated")]
    Truncated,
    /// The stream holds something that no compressor writes.
    #[error("damaged: {0}")]
    Damaged(&'static str),
    /// The system refused the decoder's memory.
    #[error("too large for the system's memory limit")]
    OutOfMemory,
}

impl Fault {
    /// Returns the fault inside an error, if it carries one.
    pub fn of(error: &io::Error) -> Option<Self> {
        error.get_ref()?.downcast_ref().copied()
    }
}

impl From<std::collections::TryReserveError> for Fault {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        let kind = match fault {
            Fault::Truncated => io::ErrorKind::UnexpectedEof,
            Fault::Damaged(_) => io::ErrorKind::InvalidData,
            Fault::OutOfMemory => io::ErrorKind::OutOfMemory,
        };
        Self::new(kind, fault)
    }
}
