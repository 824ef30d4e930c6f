//! Tells the errors that mean a file system lacks a feature from real failures of the disk.

use crate::base::windows;
use std::io;

/// Whether the file system does not have the call.
pub(super) fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    if error.raw_os_error() == Some(nix::errno::Errno::ENOTSUP as i32) {
        return true;
    }
    matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || windows::code(error) == Some(windows::INVALID_FUNCTION)
}

/// Whether the file system lacks or forbids the call, as SMB and FUSE mounts do with many. A full
/// or failing disk does not count.
pub(crate) fn is_refused_by_file_system(error: &io::Error) -> bool {
    is_unsupported(error) || error.kind() == io::ErrorKind::PermissionDenied
}
