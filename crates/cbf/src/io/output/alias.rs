//! For a library that writes only to a file which it opens itself, by a name.

use crate::Result;
use std::fs::{self, File};
use std::io::{self, Write};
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
        let _stand_in = self.stand_in()?;
        open(&self.path)
    }

    /// Puts an empty file where the name resolves to, until the result is dropped.
    fn stand_in(&self) -> io::Result<Option<TempPath>> {
        let Some(resolved) = &self.resolved else { return Ok(None) };
        File::create_new(resolved)?;
        TempPath::try_from_path(resolved).map(Some)
    }
}

/// A temporary file that such a library can open. On Linux it has no name of its own, so its bytes
/// vanish with the process even when that is killed.
pub(crate) struct ScratchFile {
    pub(crate) file: File,
    alias: Alias,
    /// The names that are removed with it.
    names: Vec<TempPath>,
}

impl ScratchFile {
    pub(crate) fn new_in(folder: &Path) -> io::Result<Self> {
        let file = tempfile::tempfile_in(folder)?;
        if let Some(alias) = Alias::of_nameless(&file, folder) {
            return Ok(Self { file, alias, names: Vec::new() });
        }
        let (file, name) = tempfile::NamedTempFile::new_in(folder)?.into_parts();
        Ok(Self { file, alias: Alias::of_named(&name), names: vec![name] })
    }

    /// A path that opens the file for as long as it is kept. It should be dropped right after that.
    pub(crate) fn into_path(mut self) -> io::Result<impl AsRef<Path>> {
        self.names.extend(self.alias.stand_in()?);
        Ok(ScratchPath(self))
    }
}

struct ScratchPath(ScratchFile);

impl AsRef<Path> for ScratchPath {
    fn as_ref(&self) -> &Path {
        &self.0.alias.path
    }
}

/// Has `fill` write a temporary file, and copies that to `output`.
pub(crate) fn spooled<T>(
    output: &mut dyn Write,
    fill: impl FnOnce(&Alias) -> Result<T>,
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
