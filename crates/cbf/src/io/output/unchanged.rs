//! Replaces a file only if it is still the one that was read.

use crate::{Error, ErrorKind, Result};
use cbf_files::FileVersion;
use std::fs::File;
use std::path::Path;
use std::time::Duration;

pub(super) fn has_changed() -> Error {
    ErrorKind::Incomplete.because(
        "it has changed since it was read, and is not replaced; try again when no other program writes it",
    )
}

/// Calls `replace` if the file at `path` has this version.
///
/// A lock on the old file makes the check and the replacement one step for all of this library's
/// jobs. Windows does not replace a file that is open, so there is no lock there.
pub(super) fn replace_if_unchanged(
    path: &Path,
    version: FileVersion,
    replace: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let locked = if cfg!(unix) { lock(path)? } else { None };
    let is_unchanged = FileVersion::of_path(path) == Some(version);
    let outcome = if is_unchanged { replace() } else { Err(has_changed()) };
    if let Some(file) = locked {
        // Closing would not release the lock if a forked process had a copy of the descriptor.
        _ = file.unlock();
    }
    outcome
}

/// Locks a file. Returns `None` where it cannot be locked at all, as on some network file systems.
fn lock(path: &Path) -> Result<Option<File>> {
    const PAUSE: Duration = Duration::from_millis(2);
    /// Another job holds the lock only while it renames a file, so two seconds are ample.
    const TRIES: u32 = 1000;

    // NFS gives an exclusive lock only on a file that is open for writing.
    let Ok(file) = File::options().write(true).open(path) else { return Ok(None) };
    for _ in 0..TRIES {
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(std::fs::TryLockError::WouldBlock) => std::thread::sleep(PAUSE),
            Err(_) => return Ok(None),
        }
    }
    Err(ErrorKind::Incomplete
        .because("another program has it locked, so it is not replaced; try again later"))
}

/// Makes sure that a new file is dated after the one that it replaces.
///
/// The clock that dates files moves in steps of milliseconds, and inode numbers are reused. A file
/// that is replaced twice within one step could otherwise pass for unchanged.
pub(super) fn date_after(new: &File, old: FileVersion) {
    let own = new.metadata().and_then(|metadata| metadata.modified());
    if let (Ok(own), Some(old)) = (own, old.modified())
        && old.duration_since(own).is_ok_and(|lead| lead < Duration::from_secs(1))
    {
        // Where times cannot be set, the length and the inode still tell nearly every change.
        _ = new.set_modified(old + Duration::from_micros(1));
    }
}
