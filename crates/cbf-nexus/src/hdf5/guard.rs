//! Wraps every call into `rust-hdf5`, and converts its errors and panics.

use crate::{Error, ErrorKind, Result};
use rust_hdf5::Hdf5Error;
use std::io::ErrorKind::{InvalidData, InvalidInput};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Makes a call into `rust-hdf5`, and turns a panic into an error. The file may be unusable after a
/// panic.
pub(crate) fn guarded<T>(call: impl FnOnce() -> rust_hdf5::Result<T>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(outcome) => outcome.map_err(translated),
        Err(_) => Err(ErrorKind::Malformed.because("the file's HDF5 structure is damaged")),
    }
}

fn translated(error: Hdf5Error) -> Error {
    let text = error.to_string();
    match error {
        Hdf5Error::Io(cause) if !matches!(cause.kind(), InvalidData | InvalidInput) => cause.into(),
        Hdf5Error::Unsupported(cause) => ErrorKind::Unsupported.because(cause),
        _ => ErrorKind::Malformed.because(text),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_is_an_error() {
        let error = super::guarded::<()>(|| std::panic::resume_unwind(Box::new(()))).unwrap_err();
        assert_eq!(error.kind, crate::ErrorKind::Malformed);
    }
}
