//! Copies folders, links, times and permissions.

use super::entries::Entry;
use crate::io::output::{Attributes, folder_of, is_refused_by_file_system, real_path};
use crate::{Result, Warning, WarningKind};
use filetime::FileTime;
use std::fs::{self, Metadata};
use std::io;
use std::path::Path;

impl Entry {
    /// Creates the output folder. It is as private as its source from the start, except that its
    /// owner can always write to it.
    pub(super) fn make_folder(&self) -> Result<()> {
        fs::create_dir_all(folder_of(&self.output))?;
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        {
            use std::os::unix::fs::{DirBuilderExt, MetadataExt};
            builder.mode(self.metadata.mode() & 0o777 | 0o700);
        }
        Ok(builder.recursive(true).create(&self.output)?)
    }

    /// Gives the output folder the attributes of its source. A folder that also holds other things
    /// is not a copy of the source, and is left as it is.
    pub(super) fn finish_folder(&self) -> Result<Vec<Warning>> {
        let count = |folder: &Path| fs::read_dir(folder).map(Iterator::count);
        if count(&self.output)? > count(&self.source)? {
            return Ok(Vec::new());
        }
        Attributes::of(&self.source, self.metadata.clone()).give_to_copy(&self.output)
    }

    /// Recreates a symbolic link. Returns a warning if the link leads out of the tree at `root`.
    pub(super) fn copy_link(&self, root: &Path) -> Result<Vec<Warning>> {
        let text = fs::read_link(&self.source)?;
        if !fs::read_link(&self.output).is_ok_and(|old| old == text) {
            symlink(&text, &self.output, &self.metadata)?;
        }
        let mut notes = Vec::new();
        let accessed = FileTime::from_last_access_time(&self.metadata);
        let modified = FileTime::from_last_modification_time(&self.metadata);
        match filetime::set_symlink_file_times(&self.output, accessed, modified) {
            Err(error) if is_refused_by_file_system(&error) => {
                notes.push("the copy of this link could not keep its times");
            }
            outcome => outcome?,
        }
        if !real_path(&self.source).starts_with(root) {
            notes.push("this link leads out of the tree, and its target is not copied");
        }
        Ok(notes.into_iter().map(|note| WarningKind::Output.remark(note)).collect())
    }
}

#[cfg(unix)]
fn symlink(text: &Path, link: &Path, _like: &Metadata) -> io::Result<()> {
    std::os::unix::fs::symlink(text, link)
}

#[cfg(not(any(unix, windows)))]
fn symlink(_text: &Path, _link: &Path, _like: &Metadata) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(windows)]
fn symlink(text: &Path, link: &Path, like: &Metadata) -> io::Result<()> {
    use std::os::windows::fs::{FileTypeExt, symlink_dir, symlink_file};
    if like.file_type().is_symlink_dir() {
        symlink_dir(text, link)
    } else {
        symlink_file(text, link)
    }
}
