//! Reads files from a ZIP archive. Any number of threads can do so, in any order.

use super::request::{MemberRequest, no_such_member};
use crate::file::external::link::member_name;
use crate::io::storage::{DiskFile, OpenStorage, StorageReader};
use crate::{Error, ErrorKind, Result};
use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::sync::Arc;
use zip::ZipArchive;
use zip::result::ZipError;

pub(super) struct Zip {
    archive: ZipArchive<StorageReader<Arc<DiskFile>>>,
    indices: HashMap<String, usize>,
}

fn explain(error: ZipError) -> Error {
    let kind = match error {
        ZipError::Io(error) if error.raw_os_error().is_some() => return error.into(),
        ZipError::Io(_) | ZipError::InvalidArchive(_) => ErrorKind::Malformed,
        _ => ErrorKind::Unsupported,
    };
    kind.because(format_args!("ZIP: {error}"))
}

/// Tells a damaged archive from a failure of the system. The `zip` crate reports both as I/O
/// errors.
fn explain_io(error: Error) -> Error {
    match error.io_error().filter(|cause| cause.raw_os_error().is_none()) {
        Some(cause) => explain(io::Error::other(cause.to_string()).into()),
        None => error,
    }
}

impl Zip {
    pub(super) fn open(file: DiskFile) -> Result<Self> {
        let archive = ZipArchive::new(StorageReader::new(Arc::new(file), 0)).map_err(explain)?;
        let named = |index| Some((member_name(&archive.name_for_index(index)?.ok()?), index));
        Ok(Self { indices: (0..archive.len()).filter_map(named).collect(), archive })
    }

    pub(super) fn read(
        &self,
        request: MemberRequest<'_>,
        shown: &Path,
    ) -> Result<Arc<dyn OpenStorage>> {
        let MemberRequest { name, options, loader, .. } = request;
        let (index, mut archive) = (self.indices.get(name), self.archive.clone());
        let file = archive.by_index(*index.ok_or_else(no_such_member)?).map_err(explain)?;
        if !file.is_file() {
            return Err(ErrorKind::Unsupported.because("it is not a regular file"));
        }
        if file.size() > options.limits.unwrapped_bytes {
            return Err(options.limits.unwrapped_exceeded());
        }
        loader.load_stream(file, Some(shown)).map_err(explain_io)
    }
}
