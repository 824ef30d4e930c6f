/// Why a command stops early.
pub enum Failure {
    Operation(cbf::Error),
    Usage(String),
    /// The files were faulty, and that has been said.
    Reported,
}

impl<E: Into<cbf::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Operation(error.into())
    }
}

pub type Outcome<T = ()> = Result<T, Failure>;

/// Success if nothing was found wrong.
pub fn verdict(is_sound: bool) -> Outcome {
    if is_sound { Ok(()) } else { Err(Failure::Reported) }
}

pub fn usage<T>(message: impl Into<String>) -> Outcome<T> {
    Err(Failure::Usage(message.into()))
}

/// Whoever reads the output has seen enough, which is no failure.
pub fn is_closed_pipe(error: &cbf::Error) -> bool {
    error.io_error().is_some_and(|cause| cause.kind() == std::io::ErrorKind::BrokenPipe)
}
