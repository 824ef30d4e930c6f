//! A master, and the files that it leads to.

use super::guarded;
use super::history::{History, Sighting};
use super::search::Search;
use crate::error::unsupported;
use crate::{ErrorKind, Result};
use cbf_compress::Backend;
use cbf_files::{Cache, FileVersion, read_exact_at};
use rust_hdf5::H5File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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
pub fn has_signature(file: &std::fs::File) -> bool {
    let bytes_at = |offset| {
        let mut bytes = [0; 8];
        read_exact_at(file, offset, &mut bytes).ok().map(|()| bytes)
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
    /// The same file, for the bytes that `rust-hdf5` does not show.
    pub(super) raw: std::fs::File,
    /// How it was just before it was opened.
    version: FileVersion,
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
            let raw = std::fs::File::open(path)?;
            let inner = guarded(|| H5File::options().no_locking().open(path))?;
            Ok(Self {
                path: name.to_owned(),
                length: facts.len(),
                inner,
                raw,
                version: FileVersion::of(&facts),
            })
        };
        open().map_err(|error| error.in_file(name))
    }
}

pub(crate) struct Files {
    pub(crate) master: Arc<File>,
    pub(crate) options: Options,
    others: Others,
    open: Cache<String, Arc<File>, 8>,
    history: Mutex<History>,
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
        let (open, history) = (Cache::default(), Mutex::default());
        Ok(Self { master: Arc::new(master), options, others, open, history })
    }

    /// The path of the file that a link names, if it has one.
    pub(crate) fn find(&self, name: &str) -> Option<PathBuf> {
        if let Others::Found(search) = &self.others { search.find(name).ok() } else { None }
    }

    pub(super) fn open(&self, name: &str) -> Result<Arc<File>> {
        let open = || match &self.others {
            Others::Found(search) => self.open_on_disk(name, search),
            Others::Lent(lend) => File::borrow(lend(name)?),
        };
        self.open.get(name.to_owned(), || open().map(Arc::new))
    }

    fn open_on_disk(&self, name: &str, search: &Search) -> Result<File> {
        let found = search.find(name);
        let version = found.as_deref().ok().and_then(FileVersion::of_path);
        let outcome = found.and_then(|path| File::open(&path, &path));
        let path = match &outcome {
            Ok(file) => &file.path,
            Err(error) => error.path.as_deref().unwrap_or(Path::new(name)),
        };
        self.history().add(Sighting { name: name.to_owned(), version }, path, outcome.is_err());
        outcome
    }

    fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the master, the file at fault, or one of a few others has changed since it was looked for.
    pub(crate) fn have_changed(&self, at_fault: Option<&Path>) -> bool {
        let Others::Found(search) = &self.others else { return false };
        let suspects = self.history().suspects(at_fault);
        FileVersion::of_path(&self.master.path) != Some(self.master.version)
            || suspects.iter().any(|earlier| {
                let path = search.find(&earlier.name).ok();
                path.as_deref().and_then(FileVersion::of_path) != earlier.version
            })
    }
}
