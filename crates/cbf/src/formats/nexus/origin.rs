//! Gives `cbf-nexus` a path for any storage. `rust-hdf5` opens only paths, so bytes that have none
//! are copied to a temporary file.

use super::types;
use crate::Remedy;
use crate::io::neighbours::Neighbours;
use crate::io::output::ScratchFile;
use crate::io::storage::Storage;
use crate::{ErrorKind, Result};
use cbf_nexus::{Origin, TempCopy};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Says where a data set is. A file on the disk finds its linked files itself, and any other gets
/// them from its `neighbours`.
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

/// The folder for the temporary copies. Linux has one that it keeps in memory.
fn folder() -> PathBuf {
    if cfg!(target_os = "linux") { "/dev/shm".into() } else { std::env::temp_dir() }
}

fn by_path(storage: &dyn Storage) -> Result<TempCopy> {
    let name = storage.name().unwrap_or(Path::new("-")).to_owned();
    if let Some(path) = storage.local_path() {
        return Ok(TempCopy { name, copy: Box::new(path.to_owned()) });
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
        Ok(copy) => Ok(TempCopy { name, copy: Box::new(copy) }),
        Err(error) => Err(ErrorKind::Unsupported
            .because(format_args!(
                "a compressed, archived or streamed HDF5 file is read from a copy in {}, and making the copy failed ({}); unpack it to a file, and for a description name its folder as the external root",
                folder().display(),
                error.kind())).with_remedy(Remedy::NameExternalRoot).in_file(name)),
    }
}
