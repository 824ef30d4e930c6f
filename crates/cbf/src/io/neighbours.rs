//! Finds the files that another file names, such as the data files of a master file.

use super::caller::GivenStorage;
use super::load::{ANY_LENGTH, Loader};
use super::storage::{DiskFile, GivenFile, OpenStorage};
use super::wrapping::Wrapping;
use crate::Remedy;
use crate::base::options::Options;
use crate::{Error, Result};
use cbf_files::{AllowedFolders, EXTERNAL_ROOT_ADVICE, name_beside, stays_inside};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Finds the files that lie beside a given one, in its folder or in its archive.
pub(crate) trait Neighbours: Send + Sync {
    /// Opens the file that a link calls `name`, and undoes its wrappers.
    fn open(&self, name: &str) -> Result<Arc<dyn OpenStorage>>;

    /// The path of the file or archive that holds it, if that exists.
    fn path(&self, name: &str) -> Option<PathBuf>;
}

/// Finds a file, or the `.gz` or `.bz2` that `cbf pack` or `gzip` has made of it.
pub(crate) fn plain_or_wrapped(path: &Path) -> Option<PathBuf> {
    let with_suffix = |wrapping: Wrapping| {
        let mut name = path.as_os_str().to_owned();
        name.push(wrapping.suffix());
        PathBuf::from(name)
    };
    let mut names = [Wrapping::None, Wrapping::Gzip, Wrapping::Bzip2].into_iter().map(with_suffix);
    names.find(|path| path.exists())
}

/// Returns the neighbours of a file, a stream or a caller's storage.
pub(crate) fn neighbours_of(storage: &dyn OpenStorage, options: &Options) -> Arc<dyn Neighbours> {
    // Only a regular file has a version. The folder of a pipe says nothing about its bytes.
    let is_regular = storage.identity().version.is_some();
    let file = if is_regular { storage.name().map(Path::to_owned) } else { None };
    let on_disk = FolderNeighbours { file, options: options.clone() };
    match storage.identity().given.clone() {
        Some(given) => Arc::new(GivenNeighbours { given, on_disk }),
        None => Arc::new(on_disk),
    }
}

/// Finds the neighbours of a caller's storage through the caller, or else in the external root.
struct GivenNeighbours {
    given: Arc<GivenStorage>,
    on_disk: FolderNeighbours,
}

impl Neighbours for GivenNeighbours {
    fn open(&self, name: &str) -> Result<Arc<dyn OpenStorage>> {
        let beside = name_beside(name);
        // The last part of a name that leads out of the folder may itself be `..`.
        let found = if stays_inside(beside) {
            self.given.linked(beside)
        } else {
            Err(io::ErrorKind::NotFound.into())
        };
        let error = match found {
            Ok(linked) => {
                let file: Arc<dyn OpenStorage> = match linked.storage.local_path() {
                    Some(path) => Arc::new(DiskFile::open(path)?),
                    None => Arc::new(GivenFile::open(Arc::new(linked), None)?),
                };
                let loader = Loader::new(&self.on_disk.options, ANY_LENGTH);
                return loader.unwrapped(file, &mut Vec::new());
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => error,
            Err(_) if self.on_disk.path(name).is_some() => return self.on_disk.open(name),
            Err(_) => io::Error::new(
                io::ErrorKind::NotFound,
                "it was not given with the file that links to it; give both, each with its name",
            ),
        };
        Err(Error::from(error).in_file(self.given.name_of_linked(beside)))
    }

    fn path(&self, name: &str) -> Option<PathBuf> {
        let given = self.given.name_of_linked(name_beside(name));
        let is_sibling = self.given.siblings.iter().any(|other| other.name() == Some(&given));
        if is_sibling { Some(given) } else { self.on_disk.path(name) }
    }
}

/// Finds the neighbours of a file or a stream, within the allowed folders.
struct FolderNeighbours {
    file: Option<PathBuf>,
    options: Options,
}

impl Neighbours for FolderNeighbours {
    fn open(&self, name: &str) -> Result<Arc<dyn OpenStorage>> {
        let Some(path) = self.path(name) else {
            let (folder, cause) = match self.file.as_deref().and_then(Path::parent) {
                Some(folder) => (folder, "it is not in the folder of the file that links to it"),
                None => (Path::new(""), "a stream has no folder in which to look for it"),
            };
            let cause = format!("{cause}; {EXTERNAL_ROOT_ADVICE}");
            let error = Error::from(io::Error::new(io::ErrorKind::NotFound, cause))
                .with_remedy(Remedy::NameExternalRoot);
            return Err(error.in_file(folder.join(name_beside(name))));
        };
        let file = Arc::new(DiskFile::open(&path)?);
        Loader::new(&self.options, ANY_LENGTH).unwrapped(file, &mut Vec::new())
    }

    fn path(&self, name: &str) -> Option<PathBuf> {
        let root = self.options.external_root.as_deref();
        let folders = AllowedFolders::new(self.file.as_deref(), root)
            .trusting_symbolic_links(self.options.trusts_symbolic_links);
        let mut found =
            folders.iter().filter_map(|folder| plain_or_wrapped(&folder.join(name_beside(name))));
        // Opening a pipe would wait for ever.
        found.find(|path| folders.allows(path) && path.is_file())
    }
}
