//! Opens a master, and the files that it links to.

use super::guarded;
use super::history::{History, SeenFile};
use super::search::Search;
use crate::Remedy;
use crate::error::unsupported;
use crate::{ErrorKind, Result};
use cbf_compress::Backend;
use cbf_files::{Cache, FileVersion, read_exact_at};
use rust_hdf5::H5File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The limits and settings for reading a file.
#[derive(Clone, Debug)]
pub struct Options {
    /// The greatest size of a frame, or of the chunks that hold it, in bytes.
    pub array_bytes: u64,
    /// The greatest size of all the values of a header together, in bytes.
    pub header_bytes: u64,
    /// A folder below which linked files may lie, besides the master's own.
    pub external_root: Option<PathBuf>,
    /// The vector instructions to decode with.
    pub backend: Backend,
}

impl Options {
    /// Returns the size in bytes of an array with these lengths, or an error if it is over the
    /// limit.
    pub(super) fn checked_size(&self, lengths: &[u64], size: usize) -> Result<usize> {
        let bytes = lengths.iter().copied().fold(size as u64, u64::saturating_mul);
        let limit = self.array_bytes.min(isize::MAX as u64);
        if bytes <= limit {
            return Ok(bytes as usize);
        }
        let cause =
            format!("an array of the shape {lengths:?} is over the limit of {limit} bytes;");
        Err(ErrorKind::Limit.because(cause).with_remedy(Remedy::RaiseArrayLimit))
    }
}

/// Returns whether a file is HDF5. The signature is at the start, or after a user block of 512,
/// 1024, 2048 or more bytes.
pub fn has_signature(file: &std::fs::File) -> bool {
    let bytes_at = |offset| {
        let mut bytes = [0; 8];
        read_exact_at(file, offset, &mut bytes).ok().map(|()| bytes)
    };
    let mut starts = [0].into_iter().chain((9..63).map(|power| 1 << power)).map_while(bytes_at);
    starts.any(|start| start == *b"\x89HDF\r\n\x1a\n")
}

/// A temporary copy of a file that has no path of its own, such as a member of an archive.
pub struct TempCopy {
    /// The name that messages use for the file.
    pub name: PathBuf,
    /// The path of the copy. It is dropped as soon as the file is open.
    pub copy: Box<dyn AsRef<Path>>,
}

/// Another name for [`TempCopy`], which existing programs use.
pub type Loan = TempCopy;

/// Another name for [`LinkResolver`], which existing programs use.
pub type Lender = LinkResolver;

/// A function that provides the file that a link names.
pub type LinkResolver = Box<dyn Fn(&str) -> Result<TempCopy> + Send + Sync>;

/// Where a master and its other files come from.
pub enum Origin {
    /// They are files on disk, and this is the master's path.
    Path(PathBuf),
    /// The caller provides the master, and a function for the other files.
    Lent(TempCopy, LinkResolver),
}

/// How the files that links name are found.
enum LinkedFiles {
    OnDisk(Search),
    FromCaller(LinkResolver),
}

/// An open HDF5 file.
pub(crate) struct File {
    pub(crate) path: PathBuf,
    pub(crate) length: u64,
    pub(super) inner: H5File,
    /// The same file, for the bytes that `rust-hdf5` does not expose.
    pub(super) raw: std::fs::File,
    /// The file's version just before it was opened.
    version: FileVersion,
}

impl File {
    fn open_copy(TempCopy { name, copy }: TempCopy) -> Result<Self> {
        Self::open((*copy).as_ref(), &name)
    }

    fn open(path: &Path, name: &Path) -> Result<Self> {
        let open = || {
            let metadata = std::fs::metadata(path)?;
            // Opening a pipe would block for ever.
            if !metadata.is_file() {
                return unsupported("it is not a regular file");
            }
            let raw = std::fs::File::open(path)?;
            let inner = guarded(|| H5File::options().no_locking().open(path))?;
            Ok(Self {
                path: name.to_owned(),
                length: metadata.len(),
                inner,
                raw,
                version: FileVersion::of(&metadata),
            })
        };
        open().map_err(|error| error.in_file(name))
    }
}

pub(crate) struct Files {
    pub(crate) master: Arc<File>,
    pub(crate) options: Options,
    others: LinkedFiles,
    open: Cache<String, Arc<File>, 8>,
    history: Mutex<History>,
}

impl Files {
    pub(crate) fn new(origin: Origin, options: Options) -> Result<Self> {
        let (master, others) = match origin {
            Origin::Path(path) => {
                let search = Search::new(&path, options.external_root.as_deref());
                (File::open(&path, &path)?, LinkedFiles::OnDisk(search))
            }
            Origin::Lent(copy, resolve) => {
                (File::open_copy(copy)?, LinkedFiles::FromCaller(resolve))
            }
        };
        let (open, history) = (Cache::default(), Mutex::default());
        Ok(Self { master: Arc::new(master), options, others, open, history })
    }

    /// Returns the path of the file that a link names, if it is on disk.
    pub(crate) fn find(&self, name: &str) -> Option<PathBuf> {
        if let LinkedFiles::OnDisk(search) = &self.others { search.find(name).ok() } else { None }
    }

    pub(super) fn open(&self, name: &str) -> Result<Arc<File>> {
        let open = || match &self.others {
            LinkedFiles::OnDisk(search) => self.open_on_disk(name, search),
            LinkedFiles::FromCaller(resolve) => File::open_copy(resolve(name)?),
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
        self.history().add(SeenFile { name: name.to_owned(), version }, path, outcome.is_err());
        outcome
    }

    fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns whether the master, the file at fault, or one of a few others has changed since it
    /// was first looked for.
    pub(crate) fn have_changed(&self, at_fault: Option<&Path>) -> bool {
        let LinkedFiles::OnDisk(search) = &self.others else { return false };
        let suspects = self.history().suspects(at_fault);
        FileVersion::of_path(&self.master.path) != Some(self.master.version)
            || suspects.iter().any(|earlier| {
                let path = search.find(&earlier.name).ok();
                path.as_deref().and_then(FileVersion::of_path) != earlier.version
            })
    }
}
