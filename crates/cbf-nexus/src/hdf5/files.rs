//! A master, and the files that it leads to.

use super::guarded;
use super::recent::Recent;
use super::search::Search;
use crate::error::unsupported;
use crate::{ErrorKind, Result};
use cbf_compress::Backend;
use rust_hdf5::H5File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What a file may make the reader do.
#[derive(Clone, Debug)]
pub struct Options {
    /// The most bytes of a frame, or of the chunks that hold it.
    pub array_bytes: u64,
    /// The most bytes of all the values of a header.
    pub header_bytes: u64,
    /// A further folder, below which linked files may lie.
    pub external_root: Option<PathBuf>,
    /// The vector instructions.
    pub backend: Backend,
}

impl Options {
    /// The bytes of an array with these lengths, if they are allowed.
    pub(super) fn admit(&self, lengths: &[u64], size: usize) -> Result<usize> {
        let bytes = lengths.iter().copied().fold(size as u64, u64::saturating_mul);
        let limit = self.array_bytes.min(isize::MAX as u64);
        if bytes <= limit {
            return Ok(bytes as usize);
        }
        Err(ErrorKind::Limit.because(format_args!(
            "an array of the shape {lengths:?} is over the limit of {limit} bytes; if the file is trusted, raise the array limit"
        )))
    }
}

/// Whether a file is HDF5. The signature may follow a user's block of 512 bytes, or of twice that, and so on.
pub fn has_signature(mut file: &std::fs::File) -> bool {
    let bytes_at = |offset| {
        let mut bytes = [0; 8];
        file.seek(SeekFrom::Start(offset))
            .and_then(|_| file.read_exact(&mut bytes))
            .ok()
            .map(|()| bytes)
    };
    let mut starts = [0].into_iter().chain((9..63).map(|power| 1 << power)).map_while(bytes_at);
    starts.any(|start| start == *b"\x89HDF\r\n\x1a\n")
}

pub(crate) struct File {
    pub(crate) path: PathBuf,
    pub(crate) length: u64,
    pub(super) inner: H5File,
}

impl File {
    fn open(path: &Path) -> Result<Self> {
        let open = || {
            let facts = std::fs::metadata(path)?;
            // Opening a pipe would wait for ever.
            if !facts.is_file() {
                return unsupported("it is not a regular file");
            }
            let inner = guarded(|| H5File::options().no_locking().open(path))?;
            Ok(Self { path: path.to_owned(), length: facts.len(), inner })
        };
        open().map_err(|error| error.in_file(path))
    }
}

pub(crate) struct Files {
    pub(crate) master: Arc<File>,
    pub(crate) options: Options,
    search: Search,
    open: Recent<String, File, 8>,
}

impl Files {
    pub(crate) fn new(master: &Path, options: Options) -> Result<Self> {
        let search = Search::new(master, options.external_root.as_deref());
        Ok(Self { master: Arc::new(File::open(master)?), options, search, open: Recent::default() })
    }

    /// The path of the file that a link names.
    pub(crate) fn find(&self, name: &str) -> Result<PathBuf> {
        self.search.find(name)
    }

    pub(super) fn open(&self, name: &str) -> Result<Arc<File>> {
        self.open.get(name.to_owned(), || File::open(&self.find(name)?))
    }
}
