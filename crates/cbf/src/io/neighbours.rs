//! Finds the files that another file names, such as the data files of a master file.

use super::load::{ANY_LENGTH, Loader};
use super::storage::{DiskFile, Storage};
use super::wrapping::Wrapping;
use crate::Remedy;
use crate::base::options::Options;
use crate::{Error, Result};
use cbf_files::{AllowedFolders, EXTERNAL_ROOT_ADVICE, name_beside};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Finds the files that lie beside a given one, in its folder or in its archive.
pub(crate) trait Neighbours: Send + Sync {
    /// Opens the file that a link calls `name`, and undoes its wrappers.
    fn open(&self, name: &str) -> Result<Arc<dyn Storage>>;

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

/// Finds the neighbours of a file or a stream, within the allowed folders.
pub(crate) struct FolderNeighbours {
    file: Option<PathBuf>,
    options: Options,
}

impl FolderNeighbours {
    pub(crate) fn of(storage: &dyn Storage, options: &Options) -> Self {
        // Only a regular file has a version. The folder of a pipe says nothing about its bytes.
        let is_regular = storage.identity().version.is_some();
        let file = if is_regular { storage.name().map(Path::to_owned) } else { None };
        Self { file, options: options.clone() }
    }
}

impl Neighbours for FolderNeighbours {
    fn open(&self, name: &str) -> Result<Arc<dyn Storage>> {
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
