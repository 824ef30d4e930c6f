//! A storage → what `cbf-nexus` opens. `rust-hdf5` takes only paths, so bytes that have none are copied
//! to a temporary file.

use super::types;
use crate::io::neighbours::Neighbours;
use crate::io::output::ScratchFile;
use crate::io::storage::Storage;
use crate::{ErrorKind, Result};
use cbf_nexus::{Loan, Origin};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file on the disk finds its linked files itself. Any other gets them from its `neighbours`.
pub(super) fn origin_of(storage: &dyn Storage, neighbours: Arc<dyn Neighbours>) -> Result<Origin> {
    if let Some(path) = storage.local_path() {
        return Ok(Origin::Path(path.to_owned()));
    }
    let open_linked = move |name: &str| {
        let linked = neighbours.open(name).and_then(|linked| by_path(&*linked));
        linked.map_err(|error| types::their_error(&error))
    };
    Ok(Origin::Lent(by_path(storage)?, Box::new(open_linked)))
}

/// The folder for the copies. Linux has one that it keeps in memory.
fn folder() -> PathBuf {
    if cfg!(target_os = "linux") { "/dev/shm".into() } else { std::env::temp_dir() }
}

fn by_path(storage: &dyn Storage) -> Result<Loan> {
    let name = storage.name().unwrap_or(Path::new("-")).to_owned();
    if let Some(path) = storage.local_path() {
        return Ok(Loan { name, copy: Box::new(path.to_owned()) });
    }
    let copy = || {
        let mut scratch = ScratchFile::new_in(&folder())?;
        match storage.in_memory() {
            Some(bytes) => io::Write::write_all(&mut scratch.file, bytes)?,
            None => _ = io::copy(&mut storage.at(0), &mut scratch.file)?,
        }
        scratch.into_path()
    };
    match copy() {
        Ok(copy) => Ok(Loan { name, copy: Box::new(copy) }),
        Err(error) => Err(ErrorKind::Unsupported
            .because(format_args!(
                "HDF5 that is wrapped, in an archive or in a stream is read through {}, which failed ({}); unpack it to a file, and for a description name its folder as the external root (--external-root)",
                folder().display(),
                error.kind()
            ))
            .in_file(name)),
    }
}
