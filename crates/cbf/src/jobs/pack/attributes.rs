//! Folders, links, times and permissions.

use super::entries::Entry;
use crate::output::{folder_of, real_path};
use crate::{Result, Warning, WarningKind};
use filetime::FileTime;
use std::fs::{self, Metadata};
use std::io;
use std::path::Path;

fn times(facts: &Metadata) -> (FileTime, FileTime) {
    (FileTime::from_last_access_time(facts), FileTime::from_last_modification_time(facts))
}

impl Entry {
    /// Gives the output the source's permissions and times, and its owner where the system allows.
    pub(super) fn copy_attributes(&self) -> Result<()> {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, chown};
            _ = chown(&self.output, Some(self.facts.uid()), Some(self.facts.gid()));
        }
        set_times(&self.output, &self.facts)?;
        Ok(fs::set_permissions(&self.output, self.facts.permissions())?)
    }

    /// A new folder is as private as its source from the start, and its owner may fill it.
    pub(super) fn make_folder(&self) -> Result<()> {
        fs::create_dir_all(folder_of(&self.output))?;
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        {
            use std::os::unix::fs::{DirBuilderExt, MetadataExt};
            builder.mode(self.facts.mode() & 0o777 | 0o700);
        }
        Ok(builder.recursive(true).create(&self.output)?)
    }

    /// A folder that holds other things too is not the source's copy, and stays as it is.
    pub(super) fn finish_folder(&self) -> Result<()> {
        let count = |folder: &Path| fs::read_dir(folder).map(Iterator::count);
        if count(&self.output)? <= count(&self.source)? { self.copy_attributes() } else { Ok(()) }
    }

    /// Makes the same symbolic link, with a note if it leads out of the tree at `root`.
    pub(super) fn copy_link(&self, root: &Path) -> Result<Option<Warning>> {
        let text = fs::read_link(&self.source)?;
        if !fs::read_link(&self.output).is_ok_and(|old| old == text) {
            symlink(&text, &self.output, &self.facts)?;
        }
        let (accessed, modified) = times(&self.facts);
        filetime::set_symlink_file_times(&self.output, accessed, modified)?;
        let note = "it is a link out of the tree, and what it leads to is not copied";
        Ok((!real_path(&self.source).starts_with(root)).then(|| WarningKind::Output.remark(note)))
    }
}

#[cfg(not(windows))]
fn set_times(path: &Path, like: &Metadata) -> io::Result<()> {
    let (accessed, modified) = times(like);
    filetime::set_file_times(path, accessed, modified)
}

/// The file may be read-only, so no more is asked for than this needs.
#[cfg(windows)]
fn set_times(path: &Path, like: &Metadata) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_WRITE_ATTRIBUTES: u32 = 0x100;
    /// Without it no folder opens.
    const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x200_0000;
    let mut options = fs::OpenOptions::new();
    options.access_mode(FILE_WRITE_ATTRIBUTES).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    let (accessed, modified) = times(like);
    filetime::set_file_handle_times(&options.open(path)?, Some(accessed), Some(modified))
}

#[cfg(not(windows))]
fn symlink(text: &Path, link: &Path, _like: &Metadata) -> io::Result<()> {
    std::os::unix::fs::symlink(text, link)
}

#[cfg(windows)]
fn symlink(text: &Path, link: &Path, like: &Metadata) -> io::Result<()> {
    use std::os::windows::fs::{FileTypeExt, symlink_dir, symlink_file};
    match like.file_type().is_symlink_dir() {
        true => symlink_dir(text, link),
        false => symlink_file(text, link),
    }
}
