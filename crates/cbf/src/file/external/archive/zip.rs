//! A ZIP archive, whose files any number of threads can read in any order.

use super::request::{Request, no_such_member};
use crate::file::external::link::member_name;
use crate::io::storage::{DiskFile, Storage, StorageReader};
use crate::{Error, ErrorKind, Result};
use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::sync::Arc;
use zip::ZipArchive;
use zip::result::ZipError;

pub(super) struct Zip {
    archive: ZipArchive<StorageReader<Arc<DiskFile>>>,
    places: HashMap<String, usize>,
}

fn explain(error: ZipError) -> Error {
    let kind = match error {
        ZipError::Io(error) if error.raw_os_error().is_some() => return error.into(),
        ZipError::Io(_) | ZipError::InvalidArchive(_) => ErrorKind::Malformed,
        _ => ErrorKind::Unsupported,
    };
    kind.because(format_args!("ZIP: {error}"))
}

/// The crate tells of a wrong checksum or a damaged stream as the system tells of its own failures.
fn blame_archive(error: Error) -> Error {
    match error.io_error().filter(|cause| cause.raw_os_error().is_none()) {
        Some(cause) => explain(io::Error::other(cause.to_string()).into()),
        None => error,
    }
}

impl Zip {
    pub(super) fn open(file: DiskFile) -> Result<Self> {
        let archive = ZipArchive::new(StorageReader::new(Arc::new(file), 0)).map_err(explain)?;
        let named = |place| Some((member_name(&archive.name_for_index(place)?.ok()?), place));
        Ok(Self { places: (0..archive.len()).filter_map(named).collect(), archive })
    }

    pub(super) fn read(&self, request: Request<'_>, shown: &Path) -> Result<Arc<dyn Storage>> {
        let Request { name, options, loader, .. } = request;
        let (place, mut archive) = (self.places.get(name), self.archive.clone());
        let file = archive.by_index(*place.ok_or_else(no_such_member)?).map_err(explain)?;
        if !file.is_file() {
            return Err(ErrorKind::Unsupported.because("it is not a regular file"));
        }
        if file.size() > options.limits.unwrapped_bytes {
            return Err(options.limits.unwrapped_exceeded());
        }
        loader.load_stream(file, Some(shown)).map_err(blame_archive)
    }
}
