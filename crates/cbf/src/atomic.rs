//! Writing a file so that no one sees a part of it.

use crate::{Error, Result};
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Writes a file whole or not at all. If `fill` fails or the process dies, the old file stays
/// as it was. Symbolic links are followed, and permissions are kept.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("notes.txt");
/// cbf::replace_file(&path, |output| Ok(output.write_all(b"whole")?))?;
/// assert_eq!(std::fs::read(&path)?, b"whole");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn replace_file<T>(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let write = |file: &File| {
        let mut output = BufWriter::with_capacity(64 << 10, file);
        let value = fill(&mut output)?;
        output.flush()?;
        Ok(value)
    };
    let path = path.as_ref();
    replace(path, write).map_err(|error| error.in_file(path))
}

fn replace<T>(path: &Path, write: impl FnOnce(&File) -> Result<T>) -> Result<T> {
    // Opening proves the right to write, which a rename would not ask for.
    let old = match OpenOptions::new().write(true).open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        opened => Some(opened?),
    };
    let permissions =
        match old.as_ref().map(|old| old.metadata().map(|facts| (old, facts))).transpose()? {
            Some((pipe_or_device, facts)) if !facts.is_file() => return write(pipe_or_device),
            found => found.map(|(_, facts)| facts.permissions()),
        };
    drop(old);
    let replaces = permissions.is_some();
    let fill = |file: &File| {
        permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
        let value = write(file)?;
        // After a power cut the name must not lead to data that never reached the disk.
        if replaces {
            file.sync_all()?;
        }
        Ok::<T, Error>(value)
    };

    let target = follow_links(path);
    let folder =
        target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut names = tempfile::Builder::new();
    names.prefix(".cbf-").suffix(".part");
    #[cfg(target_os = "linux")]
    if let Some(file) = nameless::create(folder) {
        let value = fill(&file)?;
        if replaces || nameless::link(&file, &target).is_err() {
            names
                .make_in(folder, |name| nameless::link(&file, name))?
                .persist(&target)
                .map_err(io::Error::from)?;
        }
        return Ok(value);
    }
    let temporary = names.make_in(folder, |name| File::create_new(name))?;
    let value = fill(temporary.as_file())?;
    temporary.persist(&target).map_err(io::Error::from)?;
    Ok(value)
}

/// Unlike `canonicalize`, this follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    let next = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(64).last().unwrap_or_default()
}

/// A file with no name vanishes with its process, so that even a kill leaves nothing behind.
#[cfg(target_os = "linux")]
mod nameless {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// `None` where the file system, or a missing `/proc`, does not allow it.
    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> std::io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}
