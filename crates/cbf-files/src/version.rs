//! Tells whether a file is still the one that was read.

use std::fs::{self, Metadata};
use std::path::Path;
use std::time::SystemTime;

/// The properties of a file that change when it is written to, or when another file takes its name.
///
/// The time of the last change of status is left out, since it also changes when another hard link
/// to the file is replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileVersion {
    length: u64,
    modified: Option<SystemTime>,
    #[cfg(unix)]
    inode: u64,
}

impl FileVersion {
    /// The version of the file that has this metadata.
    pub fn of(metadata: &Metadata) -> Self {
        Self {
            length: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            inode: std::os::unix::fs::MetadataExt::ino(metadata),
        }
    }

    /// The version of the file that has this name now, if there is one.
    pub fn of_path(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().map(|metadata| Self::of(&metadata))
    }

    /// When the file was last written to, if the system tells.
    pub fn modified(self) -> Option<SystemTime> {
        self.modified
    }
}
