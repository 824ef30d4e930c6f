//! Follows paths to objects, one link at a time.

use super::file::File;
use super::files::Files;
use crate::{Error, ErrorKind, Result};
use rust_hdf5::{H5Dataset, Hdf5Error, LinkClass};
use std::sync::Arc;

/// The greatest number of soft and external links on one path, which is the same as in HDF5.
const MAX_LINKS: u32 = 16;

/// A group or a dataset.
#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) file: Arc<File>,
    /// The object's path, which is empty for the root. It has only hard links on it, so `rust-hdf5`
    /// never looks for another file.
    pub(crate) path: String,
}

/// What a name in a group stands for, without following any link to another file.
pub(crate) enum Member {
    Own(Node),
    /// A link into the file with this name.
    External(String),
    /// A soft link to an object that also has a name of its own.
    Alias,
}

impl Node {
    pub(crate) fn root(file: &Arc<File>) -> Self {
        Self { file: file.clone(), path: String::new() }
    }

    pub(crate) fn parent(&self) -> Self {
        let (group, _) = self.path.rsplit_once('/').unwrap_or_default();
        Self { file: self.file.clone(), path: group.to_owned() }
    }

    pub(crate) fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }

    pub(crate) fn with_path(&self, error: Error) -> Error {
        error.in_object(self.full_path(), &self.file.path)
    }

    pub(crate) fn fault<T>(&self, cause: impl std::fmt::Display) -> Result<T> {
        Err(self.with_path(ErrorKind::Malformed.because(cause)))
    }

    pub(crate) fn full_path(&self) -> &str {
        if self.path.is_empty() { "/" } else { &self.path }
    }

    /// Makes a call into `rust-hdf5`, and names this object in its error.
    pub(super) fn call<T>(&self, call: impl FnOnce() -> rust_hdf5::Result<T>) -> Result<T> {
        self.file.call(call).map_err(|error| self.with_path(error))
    }

    pub(super) fn dataset(&self) -> Result<H5Dataset> {
        self.call(|| self.file.inner.dataset(&self.path))
    }

    pub(crate) fn is_group(&self) -> bool {
        self.call(|| self.file.inner.root_group().group(self.full_path())).is_ok()
    }

    /// Returns the names of a group's links, whether or not they lead anywhere.
    pub(crate) fn members(&self) -> Result<Vec<String>> {
        self.call(|| self.file.inner.root_group().group(self.full_path())?.link_names())
    }

    fn link(&self, name: &str) -> Result<Option<LinkClass>> {
        let path = format!("{}/{name}", self.path);
        self.call(|| match self.file.inner.root_group().link_class(&path) {
            Err(Hdf5Error::NotFound(_)) => Ok(None),
            found => found.map(Some),
        })
    }

    pub(crate) fn member(&self, name: &str) -> Result<Member> {
        Ok(match self.link(name)? {
            Some(LinkClass::Hard) => {
                Member::Own(Self { file: self.file.clone(), path: format!("{}/{name}", self.path) })
            }
            Some(LinkClass::External { file, .. }) => Member::External(file),
            _ => Member::Alias,
        })
    }

    /// Returns the files that a group's external links name.
    pub(crate) fn linked_files(&self) -> Vec<String> {
        let file = |name: &String| match self.member(name) {
            Ok(Member::External(file)) => Some(file),
            _ => None,
        };
        self.members().iter().flatten().filter_map(file).collect()
    }

    /// Follows a path from this group. Returns `None` if there is no such name, and an error if a
    /// link leads nowhere.
    pub(crate) fn find(&self, path: &str, files: &Files) -> Result<Option<Self>> {
        self.walk(path, files, &mut 0)
    }

    /// Does the same as [`find`](Self::find), but a missing name is an error too.
    pub(crate) fn require(&self, path: &str, files: &Files) -> Result<Self> {
        self.follow(path, files, &mut 0)
    }

    fn follow(&self, path: &str, files: &Files, links: &mut u32) -> Result<Self> {
        let absent = || ErrorKind::Malformed.because(format_args!("there is no {path}"));
        self.walk(path, files, links)?.ok_or_else(|| absent().in_file(&self.file.path))
    }

    fn walk(&self, path: &str, files: &Files, links: &mut u32) -> Result<Option<Self>> {
        let mut node = if path.starts_with('/') { Self::root(&self.file) } else { self.clone() };
        for name in path.split('/').filter(|name| !["", "."].contains(name)) {
            if name == ".." {
                node = node.parent();
                continue;
            }
            let (start, target) = match node.link(name)? {
                None => return Ok(None),
                Some(LinkClass::Hard) => {
                    node.path = format!("{}/{name}", node.path);
                    continue;
                }
                Some(_) if *links == MAX_LINKS => {
                    return node.fault("the links go round in a circle");
                }
                Some(LinkClass::Soft { path }) => (node, path),
                Some(LinkClass::External { file, path }) => {
                    (Self::root(&files.open(&node.file, &file)?), path)
                }
                Some(_) => return node.fault(format_args!("{name} is a link of an unknown kind")),
            };
            *links += 1;
            node = start.follow(&target, files, links)?;
        }
        Ok(Some(node))
    }
}
