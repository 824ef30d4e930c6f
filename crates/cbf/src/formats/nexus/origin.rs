//! Gives `cbf-nexus` a path for any storage. `rust-hdf5` opens only paths, so bytes that have none
//! are copied to a temporary file. Of a caller's storage, the frames are left out of the copy.

use super::types;
use crate::Remedy;
use crate::io::neighbours::Neighbours;
use crate::io::output::ScratchFile;
use crate::io::storage::OpenStorage;
use crate::{Error, ErrorKind, Limits, Result};
use cbf_nexus::{Input, Origin, PartialCopy, Source, TempCopy};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Says where a data set is. A file on the disk finds its linked files itself, and any other gets
/// them from its `neighbours`.
pub(super) fn input_of(
    storage: Arc<dyn OpenStorage>,
    neighbours: Arc<dyn Neighbours>,
    limits: Limits,
) -> Result<Input> {
    if let Some(path) = storage.local_path() {
        return Ok(Origin::Path(path.to_owned()).into());
    }
    Ok(Input::of_copies(by_path(storage, limits)?, move |name| {
        let linked = neighbours.open(name).and_then(|linked| by_path(linked, limits));
        linked.map_err(|error| types::their_error(&error))
    }))
}

struct StorageSource(Arc<dyn OpenStorage>);

impl Source for StorageSource {
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.0.at(offset).read_exact(buffer)
    }
}

/// The folder for the temporary copies. Linux has one that it keeps in memory.
fn folder() -> PathBuf {
    if cfg!(target_os = "linux") { "/dev/shm".into() } else { std::env::temp_dir() }
}

fn copying_failed(error: io::Error, name: &Path) -> Error {
    let cause = format!(
        "a compressed, archived or streamed HDF5 file is read from a copy in {}, and making the copy failed ({}); unpack it to a file, and for a description name its folder as the external root",
        folder().display(),
        error.kind()
    );
    ErrorKind::Unsupported.because(cause).with_remedy(Remedy::NameExternalRoot).in_file(name)
}

fn by_path(storage: Arc<dyn OpenStorage>, limits: Limits) -> Result<PartialCopy> {
    let name = storage.name().unwrap_or(Path::new("-")).to_owned();
    if let Some(path) = storage.local_path() {
        let copy = TempCopy { name, copy: Box::new(path.to_owned()) };
        return Ok(PartialCopy { copy, remainder: None });
    }
    let failed = |error| copying_failed(error, &name);
    let mut scratch = ScratchFile::new_in(&folder()).map_err(failed)?;
    let remainder = if let Some(bytes) = storage.in_memory() {
        scratch.file.write_all(bytes).map_err(failed)?;
        None
    } else {
        let (length, source) = (storage.len(), Box::new(StorageSource(storage)));
        let copied =
            cbf_nexus::copy_structure(source, length, limits.unwrapped_bytes, &scratch.file);
        Some(copied.map_err(|error| {
            let remedy =
                (error.kind == cbf_nexus::ErrorKind::Limit).then_some(Remedy::RaiseUnwrappedLimit);
            types::error(error).with_remedy(remedy).in_file(&name)
        })?)
    };
    let copy = Box::new(scratch.into_path().map_err(failed)?);
    Ok(PartialCopy { copy: TempCopy { name, copy }, remainder })
}
