//! For a library that writes only to a file which it opens itself, by a name.

use crate::Result;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// A name that leads to a new file.
pub(crate) struct Alias {
    path: PathBuf,
    /// What that resolves to, if the file is nameless. `rust-hdf5` insists that something is there.
    resolved: Option<PathBuf>,
}

impl Alias {
    pub(super) fn of_named(path: &Path) -> Self {
        Self { path: path.to_owned(), resolved: None }
    }

    /// `None` unless the file is a nameless one of this folder, which the system gives such a name.
    pub(super) fn of_nameless(file: &File, folder: &Path) -> Option<Self> {
        let path = super::system::handle(file)?;
        let resolved = fs::read_link(&path)
            .ok()
            .filter(|it| it.parent() == folder.canonicalize().ok().as_deref())?;
        (!resolved.exists()).then_some(Self { path, resolved: Some(resolved) })
    }

    /// The name holds only during this call.
    pub(crate) fn open<T>(&self, open: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        let stand_in =
            |path: &PathBuf| File::create_new(path).and_then(|_| TempPath::try_from_path(path));
        let _stand_in = self.resolved.as_ref().map(stand_in).transpose()?;
        open(&self.path)
    }
}

/// Has `fill` write a temporary file, and copies that to `output`.
pub(crate) fn spooled<T>(
    output: &mut dyn Write,
    fill: impl FnOnce(&Alias) -> Result<T>,
) -> Result<T> {
    let mut file = tempfile::NamedTempFile::new()?;
    let value = fill(&Alias::of_named(file.path()))?;
    std::io::copy(&mut file, output)?;
    Ok(value)
}
