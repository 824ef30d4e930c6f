//! How a command ends.

/// The reason why a command stops early.
pub enum Failure {
    Operation(cbf::Error),
    Usage(String),
    /// Some files were faulty, and that has already been reported.
    Reported,
}

impl<E: Into<cbf::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Operation(error.into())
    }
}

pub type Outcome<T = ()> = Result<T, Failure>;

/// Returns success if nothing was found wrong.
pub fn succeed_if(is_sound: bool) -> Outcome {
    if is_sound { Ok(()) } else { Err(Failure::Reported) }
}

pub fn usage<T>(message: impl Into<String>) -> Outcome<T> {
    Err(Failure::Usage(message.into()))
}

/// Returns whether the reader of the output has closed it. That is no failure: the reader has seen
/// enough.
pub fn is_closed_pipe(error: &cbf::Error) -> bool {
    error.io_error().is_some_and(|cause| cause.kind() == std::io::ErrorKind::BrokenPipe)
}
