//! Opens a master, and the files that it links to.

use super::file::File;
use super::history::{History, SeenFile};
use super::search::Search;
use super::source::Remainder;
use crate::Remedy;
use crate::{ErrorKind, Result};
use cbf_compress::Backend;
use cbf_files::{Cache, FileVersion, name_beside};
use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The limits and settings for reading a file.
#[derive(Clone, Debug)]
pub struct Options {
    /// The greatest size of a frame or of a chunk, in bytes. Frames that are decoded ahead, because
    /// they share their chunks, take at most a quarter of it.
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
    pub(crate) fn checked_size(&self, lengths: &[u64], size: usize) -> Result<usize> {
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

/// A temporary copy that may lack the file's large arrays; see
/// [`copy_structure`](crate::copy_structure).
pub struct PartialCopy {
    /// The copy, with the file's name.
    pub copy: TempCopy,
    /// What the copy lacks, unless it is whole.
    pub remainder: Option<Remainder>,
}

type CopyResolver = Box<dyn Fn(&str) -> Result<PartialCopy> + Send + Sync>;

/// An [`Origin`], or a master and its other files as partial copies.
pub struct Input(Master);

enum Master {
    OnDisk(PathBuf),
    FromCaller(PartialCopy, CopyResolver),
}

impl Input {
    /// Takes a copy of the master, and a function that provides the file that a link names.
    pub fn of_copies(
        master: PartialCopy,
        resolve: impl Fn(&str) -> Result<PartialCopy> + Send + Sync + 'static,
    ) -> Self {
        Self(Master::FromCaller(master, Box::new(resolve)))
    }
}

impl From<Origin> for Input {
    fn from(origin: Origin) -> Self {
        let whole = |copy| PartialCopy { copy, remainder: None };
        match origin {
            Origin::Path(path) => Self(Master::OnDisk(path)),
            Origin::Lent(master, resolve) => {
                Self::of_copies(whole(master), move |name| resolve(name).map(whole))
            }
        }
    }
}

/// How the files that links name are found.
enum LinkedFiles {
    OnDisk(Search),
    FromCaller(CopyResolver),
}

fn open_copy(PartialCopy { copy, remainder }: PartialCopy) -> Result<File> {
    let mut file = File::open((*copy.copy).as_ref(), &copy.name)?;
    file.remainder = remainder;
    Ok(file)
}

/// Spells a link of a file in `folder` as the master would, unless it leaves the master's folder.
fn from_master(folder: &Path, name: &str) -> Option<String> {
    let mut path = folder.to_owned();
    for part in Path::new(name).components() {
        match part {
            Component::Normal(part) => path.push(part),
            Component::CurDir => {}
            Component::ParentDir if path.pop() => {}
            _ => return None,
        }
    }
    let parts: Option<Vec<_>> = path.iter().map(|part| part.to_str()).collect();
    Some(parts?.join("/"))
}

pub(crate) struct Files {
    pub(crate) master: Arc<File>,
    pub(crate) options: Options,
    others: LinkedFiles,
    open: Cache<String, Arc<File>, 8>,
    history: Mutex<History>,
}

impl Files {
    /// Opens the master. `trusts_symbolic_links` lets those in its folder lead anywhere.
    pub(crate) fn new(
        input: impl Into<Input>,
        options: Options,
        trusts_symbolic_links: bool,
    ) -> Result<Self> {
        let (master, others) = match input.into().0 {
            Master::OnDisk(path) => {
                let search = Search::new(&path, options.external_root.as_deref())
                    .trusting_symbolic_links(trusts_symbolic_links);
                (File::open(&path, &path)?, LinkedFiles::OnDisk(search))
            }
            Master::FromCaller(copy, resolve) => {
                (open_copy(copy)?, LinkedFiles::FromCaller(resolve))
            }
        };
        let (open, history) = (Cache::default(), Mutex::default());
        Ok(Self { master: Arc::new(master), options, others, open, history })
    }

    /// Returns the path of the file that a link names, if it is on disk.
    pub(crate) fn find(&self, name: &str) -> Option<PathBuf> {
        if let LinkedFiles::OnDisk(search) = &self.others { search.find(name).ok() } else { None }
    }

    /// Returns the paths of those of the named files that are on disk, each once.
    pub(crate) fn find_all(&self, names: &[String]) -> Vec<PathBuf> {
        let names = BTreeSet::from_iter(names);
        let paths: BTreeSet<_> = names.into_iter().filter_map(|name| self.find(name)).collect();
        paths.into_iter().collect()
    }

    /// Opens the file that a link in `from` names. A link of a file in a subfolder starts from that
    /// subfolder, as in HDF5, or else from the master's.
    pub(super) fn open(&self, from: &File, name: &str) -> Result<Arc<File>> {
        if from.link_folder != Path::new("")
            && let Some(nearer) = from_master(&from.link_folder, name)
        {
            let outcome = self.open_named(&nearer);
            let is_absent = outcome.as_ref().is_err_and(|error| error.is_not_found());
            return if is_absent { self.open_named(name).or(outcome) } else { outcome };
        }
        self.open_named(name)
    }

    fn open_named(&self, name: &str) -> Result<Arc<File>> {
        self.open.get(name.to_owned(), || {
            let mut file = match &self.others {
                LinkedFiles::OnDisk(search) => self.open_on_disk(name, search)?,
                LinkedFiles::FromCaller(resolve) => open_copy(resolve(name)?)?,
            };
            file.link_folder = name_beside(name).parent().unwrap_or(Path::new("")).to_owned();
            Ok(Arc::new(file))
        })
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

    /// Returns the names of the files on disk that have been opened through links so far.
    pub(crate) fn opened_names(&self) -> Vec<String> {
        self.history().names()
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
