//! Gives a new file a temporary path, for a library that insists on opening its files itself.

use crate::Result;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// A path that leads to a new file.
pub(crate) struct TempName {
    path: PathBuf,
    /// The path that it resolves to, if the file has no name. `rust-hdf5` insists that something
    /// exists there.
    resolved: Option<PathBuf>,
}

impl TempName {
    pub(super) fn of_named(path: &Path) -> Self {
        Self { path: path.to_owned(), resolved: None }
    }

    /// Makes a path for a nameless file in this folder. Returns `None` if the system provides none.
    pub(super) fn of_nameless(file: &File, folder: &Path) -> Option<Self> {
        let path = super::system::handle(file)?;
        let resolved = fs::read_link(&path)
            .ok()
            .filter(|it| it.parent() == folder.canonicalize().ok().as_deref())?;
        (!resolved.exists()).then_some(Self { path, resolved: Some(resolved) })
    }

    /// Calls `open` with the path, which is valid only during the call.
    pub(crate) fn open<T>(&self, open: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        let _placeholder = self.placeholder()?;
        open(&self.path)
    }

    /// Puts an empty file where the path resolves to, until the result is dropped.
    fn placeholder(&self) -> io::Result<Option<TempPath>> {
        let Some(resolved) = &self.resolved else { return Ok(None) };
        File::create_new(resolved)?;
        TempPath::try_from_path(resolved).map(Some)
    }
}

/// A temporary file that such a library can open. On Linux it has no name of its own, so it
/// vanishes with the process even if that is killed.
pub(crate) struct ScratchFile {
    pub(crate) file: File,
    alias: TempName,
    /// The names that are removed with it.
    names: Vec<TempPath>,
}

impl ScratchFile {
    pub(crate) fn new_in(folder: &Path) -> io::Result<Self> {
        let file = tempfile::tempfile_in(folder)?;
        if let Some(alias) = TempName::of_nameless(&file, folder) {
            return Ok(Self { file, alias, names: Vec::new() });
        }
        let (file, name) = tempfile::NamedTempFile::new_in(folder)?.into_parts();
        Ok(Self { file, alias: TempName::of_named(&name), names: vec![name] })
    }

    /// Returns a path that opens the file for as long as the result is kept. Drop it as soon as the
    /// file is open.
    pub(crate) fn into_path(mut self) -> io::Result<impl AsRef<Path>> {
        self.names.extend(self.alias.placeholder()?);
        Ok(ScratchPath(self))
    }
}

struct ScratchPath(ScratchFile);

impl AsRef<Path> for ScratchPath {
    fn as_ref(&self) -> &Path {
        &self.0.alias.path
    }
}

/// Lets `fill` write a temporary file, and copies that to `output`.
pub(crate) fn spooled<T>(
    output: &mut dyn Write,
    fill: impl FnOnce(&TempName) -> Result<T>,
) -> Result<T> {
    let mut scratch = ScratchFile::new_in(&std::env::temp_dir())?;
    let value = fill(&scratch.alias)?;
    io::copy(&mut scratch.file, output)?;
    Ok(value)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn the_bytes_of_a_scratch_file_never_have_a_name_that_a_kill_could_leave() {
        let folder = tempfile::tempdir().unwrap();
        let lengths = || -> Vec<u64> {
            let entries = fs::read_dir(&folder).unwrap();
            entries.map(|entry| entry.unwrap().metadata().unwrap().len()).collect()
        };
        let mut scratch = ScratchFile::new_in(folder.path()).unwrap();
        scratch.file.write_all(b"frames").unwrap();
        assert_eq!(lengths(), []);
        let path = scratch.into_path().unwrap();
        assert_eq!((fs::read(&path).unwrap(), lengths()), (b"frames".into(), vec![0]));
        drop(path);
        assert_eq!(lengths(), []);
    }
}
