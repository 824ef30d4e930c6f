//! Lists what a tree holds, and names each entry in the output tree.

use crate::{Error, FileType, Result, Wrapping};
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// What happens to a file's bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    Copy,
    Wrap(Wrapping),
    Unwrap,
}

impl Action {
    /// Returns the action that applies to the file of this name, and the name of its output. A
    /// frame that is already wrapped is wrapped again, because unpacking takes one wrapper off
    /// every frame.
    fn on(self, name: &Path) -> (Self, PathBuf) {
        let is_frame = FileType::of_path(name).is_some_and(|found| found.format().is_cif());
        match self {
            Self::Wrap(wrapping) if is_frame => {
                let mut longer = name.as_os_str().to_owned();
                longer.push(wrapping.suffix());
                (self, longer.into())
            }
            Self::Unwrap if is_frame && Wrapping::of_path(name) != Wrapping::None => {
                (self, name.with_extension(""))
            }
            _ => (Self::Copy, name.into()),
        }
    }
}

/// Which entries of a tree are listed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listed {
    /// Each folder comes before its contents.
    All,
    FoldersDownwards,
    /// Each folder comes after those inside it.
    FoldersUpwards,
}

/// A file, folder or link to be copied.
pub(super) struct Entry {
    pub(super) source: PathBuf,
    pub(super) metadata: Metadata,
    pub(super) action: Action,
    pub(super) output: PathBuf,
    /// Whether the output lies in a subfolder that no other entry makes, as the files may that a
    /// master or a description needs.
    pub(super) needs_folder: bool,
}

impl Entry {
    fn new(
        source: PathBuf,
        metadata: Metadata,
        name: &Path,
        action: Action,
        folder: &Path,
    ) -> Self {
        let (action, name) =
            if metadata.is_file() { action.on(name) } else { (Action::Copy, name.into()) };
        let output = if name.as_os_str().is_empty() { folder.into() } else { folder.join(name) };
        Self { source, metadata, action, output, needs_folder: false }
    }

    /// Creates the entry for a file that the caller named. `name` is the copy's name before any
    /// wrapping. A symbolic link is followed.
    pub(super) fn of_file(
        source: &Path,
        name: &Path,
        action: Action,
        folder: &Path,
    ) -> Result<Self> {
        let metadata = fs::metadata(source).map_err(|error| Error::from(error).in_file(source))?;
        let needs_folder = name.components().count() > 1;
        Ok(Self { needs_folder, ..Self::new(source.to_owned(), metadata, name, action, folder) })
    }

    /// Returns the source or the output, whichever has fewer wrappers.
    pub(super) fn plainer_path(&self) -> &Path {
        if self.action == Action::Unwrap { &self.output } else { &self.source }
    }

    /// Lists the entries of a tree. Links are not followed.
    pub(super) fn of_tree<'a>(
        root: &'a Path,
        action: Action,
        folder: &'a Path,
        listed: Listed,
    ) -> impl Iterator<Item = Result<Self>> + Send + 'a {
        let explain = move |error: walkdir::Error| {
            let path = error.path().unwrap_or(root).to_owned();
            let cause = error.into_io_error().unwrap_or(std::io::ErrorKind::Other.into());
            Error::from(cause).in_file(path)
        };
        // The trailing separator makes the walk follow a root that is itself a link.
        let root = root.join("");
        let all = WalkDir::new(&root).contents_first(listed == Listed::FoldersUpwards).into_iter();
        // A folder's listing tells what each entry is, so the others need no lookup.
        let is_listed = move |found: &std::result::Result<DirEntry, walkdir::Error>| {
            listed == Listed::All || found.as_ref().is_ok_and(|it| it.file_type().is_dir())
        };
        all.filter(is_listed).map(move |found| {
            let found = found.map_err(explain)?;
            let name = found.path().strip_prefix(&root).unwrap_or(found.path()).to_owned();
            let metadata = fs::symlink_metadata(found.path())
                .map_err(|error| Error::from(error).in_file(found.path()))?;
            Ok(Self::new(found.into_path(), metadata, &name, action, folder))
        })
    }
}
