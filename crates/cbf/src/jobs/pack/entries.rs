//! What a tree holds, and what each part of it is called in the other tree.

use crate::{Error, FileType, Result, Wrapping};
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// What is done to a file's bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    Copy,
    Wrap(Wrapping),
    Unwrap,
}

impl Action {
    /// What this does to the file of a name, and the name that it gives. A frame that is wrapped
    /// already is wrapped again, since unwrapping takes one wrapper off every frame.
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

pub(super) struct Entry {
    pub(super) source: PathBuf,
    pub(super) facts: Metadata,
    pub(super) action: Action,
    pub(super) output: PathBuf,
}

impl Entry {
    fn new(source: PathBuf, facts: Metadata, name: &Path, action: Action, folder: &Path) -> Self {
        let (action, name) =
            if facts.is_file() { action.on(name) } else { (Action::Copy, name.into()) };
        let output = if name.as_os_str().is_empty() { folder.into() } else { folder.join(name) };
        Self { source, facts, action, output }
    }

    /// A file that was named, and whose copy has this `name` before any wrapping. If it is a link,
    /// what that leads to is meant.
    pub(super) fn of_file(
        source: &Path,
        name: &Path,
        action: Action,
        folder: &Path,
    ) -> Result<Self> {
        let facts = fs::metadata(source).map_err(|error| Error::from(error).in_file(source))?;
        Ok(Self::new(source.to_owned(), facts, name, action, folder))
    }

    /// Of the source and the output, the one with fewer wrappers.
    pub(super) fn plainer_path(&self) -> &Path {
        if self.action == Action::Unwrap { &self.output } else { &self.source }
    }

    /// All of a tree, with each folder before or after what is in it. Links are not followed.
    pub(super) fn of_tree<'a>(
        root: &'a Path,
        action: Action,
        folder: &'a Path,
        folders_last: bool,
    ) -> impl Iterator<Item = Result<Self>> + Send + 'a {
        let explain = move |error: walkdir::Error| {
            let path = error.path().unwrap_or(root).to_owned();
            let cause = error.into_io_error().unwrap_or(std::io::ErrorKind::Other.into());
            Error::from(cause).in_file(path)
        };
        // The root may be a link to the tree.
        let root = root.join("");
        WalkDir::new(&root).contents_first(folders_last).into_iter().map(move |found| {
            let found = found.map_err(explain)?;
            let name = found.path().strip_prefix(&root).unwrap_or(found.path()).to_owned();
            let facts = fs::symlink_metadata(found.path())
                .map_err(|error| Error::from(error).in_file(found.path()))?;
            Ok(Self::new(found.into_path(), facts, &name, action, folder))
        })
    }
}
