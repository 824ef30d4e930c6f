//! The system calls that can fail after every write has succeeded. Tests replace them with ones
//! that fail.

use super::extended;
use crate::Error;
use crate::base::windows;
use filetime::FileTime;
use std::ffi::OsStr;
use std::fs::{self, File, Metadata, OpenOptions, Permissions};
use std::io;
use std::path::Path;
use std::time::Duration;
use tempfile::{PathPersistError, TempPath};

#[derive(Clone, Copy)]
pub(super) struct System {
    /// Makes a file with no name in a folder, with the permissions of this Unix mode.
    pub(super) create_nameless: fn(&Path, u32) -> Option<File>,
    pub(super) set_owner: fn(&File, &Metadata) -> io::Result<()>,
    pub(super) set_permissions: fn(&File, Permissions) -> io::Result<()>,
    pub(super) set_attribute: fn(&File, &OsStr, Option<&[u8]>) -> io::Result<()>,
    pub(super) set_times: fn(&File, &Metadata) -> io::Result<()>,
    pub(super) sync: fn(&File) -> io::Result<()>,
    pub(super) close: fn(File) -> io::Result<()>,
    pub(super) link: fn(&File, &Path) -> io::Result<()>,
    /// Renames a file, unless the new name is taken.
    pub(super) rename_new: fn(TempPath, &Path) -> Result<(), PathPersistError>,
}

impl Default for System {
    fn default() -> Self {
        #[cfg(target_os = "linux")]
        let (create_nameless, link) = (super::nameless::create, super::nameless::link);
        #[cfg(not(target_os = "linux"))]
        let (create_nameless, link) =
            (|_: &Path, _| None, |_: &File, _: &Path| Err(io::ErrorKind::Unsupported.into()));
        Self {
            create_nameless,
            set_owner,
            set_permissions: File::set_permissions,
            set_attribute: extended::set,
            set_times,
            sync: File::sync_all,
            close,
            link,
            rename_new: |from, to| from.persist_noclobber(to),
        }
    }
}

/// Adds the step of writing that failed to an error.
pub(super) fn failed(step: &str) -> impl Fn(io::Error) -> Error {
    move |error| Error::from(error).while_doing(step)
}

fn set_times(file: &File, like: &Metadata) -> io::Result<()> {
    let accessed = FileTime::from_last_access_time(like);
    let modified = FileTime::from_last_modification_time(like);
    filetime::set_file_handle_times(file, Some(accessed), Some(modified))
}

/// Opens a file or a folder, which may be read-only, to change its attributes.
pub(super) fn open_for_attributes(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(windows)]
    {
        use std::os::windows::fs::OpenOptionsExt;
        const FILE_READ_ATTRIBUTES: u32 = 0x80;
        const FILE_WRITE_ATTRIBUTES: u32 = 0x100;
        /// Without this flag Windows does not open a folder.
        const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x200_0000;
        options
            .access_mode(FILE_READ_ATTRIBUTES | FILE_WRITE_ATTRIBUTES)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    }
    options.read(true).open(path)
}

/// Closes a file and reports the error. Dropping it would ignore that, and on NFS a full disk shows
/// only here.
#[cfg(unix)]
fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

/// Closes a file after flushing it. Windows reports nothing on closing, so only a flush shows that
/// a network drive is full.
#[cfg(not(unix))]
fn close(file: File) -> io::Result<()> {
    if regular_metadata(&file)?.is_none() {
        return Ok(());
    }
    match file.sync_all() {
        Err(error) if super::unsupported::is_refused_by_file_system(&error) => Ok(()),
        outcome => outcome,
    }
}

/// Returns the metadata of a regular file, or `None` for a pipe or a device. Windows fails to give
/// any for those.
pub(super) fn regular_metadata(file: &File) -> io::Result<Option<Metadata>> {
    match file.metadata() {
        Ok(metadata) => Ok(Some(metadata).filter(Metadata::is_file)),
        Err(error) => match windows::code(&error) {
            Some(windows::INVALID_FUNCTION | windows::INVALID_PARAMETER) => Ok(None),
            _ => Err(error),
        },
    }
}

/// Renames a file, with a few retries. Windows denies a rename while a program has either file
/// open, as a virus scanner does for a moment.
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let is_held = |error: &io::Error| {
        matches!(windows::code(error), Some(windows::ACCESS_DENIED | windows::SHARING_VIOLATION))
    };
    for pause in [0, 10, 50, 200] {
        std::thread::sleep(Duration::from_millis(pause));
        match fs::rename(from, to) {
            Err(error) if is_held(&error) => {}
            outcome => return outcome,
        }
    }
    // The right to write the file has been proved, so the denial must be for sharing.
    Err(io::Error::from_raw_os_error(windows::SHARING_VIOLATION))
}

/// Sets the group and the owner. The group comes first, since a member may set it without the right
/// to give the file away.
#[cfg(unix)]
fn set_owner(file: &File, like: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let own = file.metadata()?;
    let group = if own.gid() == like.gid() { Ok(()) } else { fchown(file, None, Some(like.gid())) };
    let user = if own.uid() == like.uid() { Ok(()) } else { fchown(file, Some(like.uid()), None) };
    group.and(user)
}

#[cfg(not(unix))]
fn set_owner(_file: &File, _like: &Metadata) -> io::Result<()> {
    Ok(())
}

/// How many other names the file has.
#[cfg_attr(not(unix), allow(unused_variables))]
pub(super) fn other_links(metadata: &Metadata) -> u64 {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::nlink(metadata).saturating_sub(1);
    #[cfg(not(unix))]
    return 0;
}

/// Opens a file descriptor for writing. The standard streams share their position with the shell,
/// and others can only be appended to.
pub(super) fn open_descriptor(number: u32, path: &Path) -> io::Result<File> {
    #[cfg(unix)]
    use std::os::fd::AsFd;
    match number {
        #[cfg(unix)]
        1 => io::stdout().as_fd().try_clone_to_owned().map(File::from),
        #[cfg(unix)]
        2 => io::stderr().as_fd().try_clone_to_owned().map(File::from),
        _ => OpenOptions::new().append(true).open(path),
    }
}

/// A path that leads to a nameless file while it is open.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub(super) fn handle(file: &File) -> Option<std::path::PathBuf> {
    #[cfg(target_os = "linux")]
    return Some(super::nameless::handle(file));
    #[cfg(not(target_os = "linux"))]
    return None;
}
