//! The errors of compressing and decompressing.

/// Why a stream could not be decoded, or elements could not be encoded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The stream holds fewer elements than were asked for.
    #[error("the data end before all {expected} elements are decoded")]
    TooShort {
        /// The number of elements asked for.
        expected: usize,
    },
    /// The stream states a number of elements, and another was asked for.
    #[error("the compressed stream holds {stated} elements, but the header declares {expected}")]
    CountMismatch {
        /// The number in the stream.
        stated: u64,
        /// The number asked for.
        expected: usize,
    },
    /// The stream breaks a rule of its compression.
    #[error("{0}")]
    Invalid(&'static str),
    /// The stream uses a feature that nobody has specified.
    #[error("{0}")]
    Unsupported(&'static str),
    /// The elements have no lossless form in this compression.
    #[error("{0}")]
    Unrepresentable(&'static str),
    /// The system refused the memory.
    #[error("the system's memory limit leaves no room for the data")]
    OutOfMemory,
}

impl From<std::collections::TryReserveError> for Error {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::OutOfMemory
    }
}
