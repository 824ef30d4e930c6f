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

/// A file that has no path of its own, such as one in an archive.
pub struct Loan {
    /// What messages call it.
    pub name: PathBuf,
    /// A copy, which is dropped as soon as it is open.
    pub copy: Box<dyn AsRef<Path>>,
}

/// Gives the file that a link names.
pub type Lender = Box<dyn Fn(&str) -> Result<Loan> + Send + Sync>;

/// Where a master and its other files come from.
pub enum Origin {
    /// The disk.
    Path(PathBuf),
    /// The caller.
    Lent(Loan, Lender),
}

enum Others {
    Found(Search),
    Lent(Lender),
}

pub(crate) struct File {
    pub(crate) path: PathBuf,
    pub(crate) length: u64,
    pub(super) inner: H5File,
}

impl File {
    fn borrow(Loan { name, copy }: Loan) -> Result<Self> {
        Self::open((*copy).as_ref(), &name)
    }

    fn open(path: &Path, name: &Path) -> Result<Self> {
        let open = || {
            let facts = std::fs::metadata(path)?;
            // Opening a pipe would wait for ever.
            if !facts.is_file() {
                return unsupported("it is not a regular file");
            }
            let inner = guarded(|| H5File::options().no_locking().open(path))?;
            Ok(Self { path: name.to_owned(), length: facts.len(), inner })
        };
        open().map_err(|error| error.in_file(name))
    }
}

pub(crate) struct Files {
    pub(crate) master: Arc<File>,
    pub(crate) options: Options,
    others: Others,
    open: Recent<String, File, 8>,
}

impl Files {
    pub(crate) fn new(origin: Origin, options: Options) -> Result<Self> {
        let (master, others) = match origin {
            Origin::Path(path) => {
                let search = Search::new(&path, options.external_root.as_deref());
                (File::open(&path, &path)?, Others::Found(search))
            }
            Origin::Lent(loan, lender) => (File::borrow(loan)?, Others::Lent(lender)),
        };
        Ok(Self { master: Arc::new(master), options, others, open: Recent::default() })
    }

    /// The path of the file that a link names, if it has one.
    pub(crate) fn find(&self, name: &str) -> Option<PathBuf> {
        if let Others::Found(search) = &self.others { search.find(name).ok() } else { None }
    }

    pub(super) fn open(&self, name: &str) -> Result<Arc<File>> {
        self.open.get(name.to_owned(), || match &self.others {
            Others::Found(search) => search.find(name).and_then(|path| File::open(&path, &path)),
            Others::Lent(lend) => File::borrow(lend(name)?),
        })
    }
}
