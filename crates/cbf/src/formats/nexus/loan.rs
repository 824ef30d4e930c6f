//! An HDF5 file that is in memory → a path, which is all that `rust-hdf5` opens.

use super::types;
use crate::io::output::ScratchFile;
use crate::{ErrorKind, Result};
use cbf_nexus::{Lender, Loan};
use std::io::Write;
use std::path::PathBuf;

/// The folder for the copies. Linux has one that it keeps in memory.
fn folder() -> PathBuf {
    if cfg!(target_os = "linux") { "/dev/shm".into() } else { std::env::temp_dir() }
}

/// With no `bytes`, it is the file of that name.
pub(crate) fn loan(name: PathBuf, bytes: Option<&[u8]>) -> Result<Loan> {
    let Some(bytes) = bytes else { return Ok(Loan { copy: Box::new(name.clone()), name }) };
    let copy = ScratchFile::new_in(&folder()).and_then(|mut copy| {
        copy.file.write_all(bytes)?;
        copy.into_path()
    });
    match copy {
        Ok(copy) => Ok(Loan { name, copy: Box::new(copy) }),
        Err(error) => Err(ErrorKind::Unsupported
            .because(format_args!(
                "HDF5 that is wrapped or in an archive is read through {}, which failed ({}); unpack it, and name its folder as the external root (--external-root)",
                folder().display(),
                error.kind()
            ))
            .in_file(name)),
    }
}

pub(crate) fn lender(lend: impl Fn(&str) -> Result<Loan> + Send + Sync + 'static) -> Lender {
    Box::new(move |name| lend(name).map_err(|error| types::their_error(&error)))
}
