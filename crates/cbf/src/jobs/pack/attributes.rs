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
        let (accessed, modified) = times(&self.facts);
        filetime::set_file_times(&self.output, accessed, modified)?;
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
            symlink(&text, &self.output)?;
        }
        let (accessed, modified) = times(&self.facts);
        filetime::set_symlink_file_times(&self.output, accessed, modified)?;
        let note = "it is a link out of the tree, and what it leads to is not copied";
        Ok((!real_path(&self.source).starts_with(root)).then(|| WarningKind::Output.remark(note)))
    }
}

fn symlink(text: &Path, link: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(text, link);
    #[cfg(windows)]
    return std::os::windows::fs::symlink_file(text, link);
}
