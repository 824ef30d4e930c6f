use std::io;

/// What is wrong with a wrapped stream. It travels in an [`io::Error`], where [`Fault::of`] tells it
/// from the errors of the input itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The input ends too soon.
    #[error("truncated")]
    Truncated,
    /// No compressor writes this.
    #[error("damaged: {0}")]
    Damaged(&'static str),
    /// The system refused the decoder's memory.
    #[error("too large for the system's memory limit")]
    OutOfMemory,
}

impl Fault {
    /// The fault that an error carries.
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
