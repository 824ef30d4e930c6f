//! Makes files without a name, on Linux. Such a file vanishes with its process, so that even a kill
//! leaves nothing behind.

use rustix::fs::{AtFlags, CWD, Mode, OFlags};
use std::fs::File;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

pub(super) fn handle(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

/// Creates a nameless file. Returns `None` if the file system does not allow it.
pub(super) fn create(folder: &Path, mode: u32) -> Option<File> {
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    rustix::fs::open(folder, flags, Mode::from(mode)).ok().map(File::from)
}

/// Gives a nameless file a name. This fails where there is no `/proc`.
pub(super) fn link(file: &File, name: &Path) -> std::io::Result<()> {
    Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}
