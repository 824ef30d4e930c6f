//! Finds the frames that one group stands for.

use crate::groups::{is_of_class, link_number};
use crate::hdf5::{Array, Files, Member, Node, ObjectId};
use crate::{ErrorKind, Result};
use std::sync::Arc;

/// How a stack's frames are reached from their group.
#[derive(Clone)]
pub(crate) enum Target {
    Dataset(Arc<Array>),
    /// The group has the links `data_000001` and so on.
    NumberedLinks,
    /// The group's link with this name leads to a file that cannot be opened.
    DeadLink(String),
}

/// A stack of frames in a file.
#[derive(Clone)]
pub(crate) struct Chosen {
    /// The path that names the stack in the file that was opened, through whatever links.
    pub(crate) path: String,
    /// The group that holds the dataset or the links.
    pub(crate) group: Node,
    pub(crate) target: Target,
}

/// A group, with the path by which it was reached. That of the root is empty.
#[derive(Clone)]
pub(super) struct Scope {
    pub(super) path: String,
    pub(super) group: Node,
}

impl Scope {
    pub(super) fn root(files: &Files) -> Self {
        Self { path: String::new(), group: Node::root(&files.master) }
    }

    pub(super) fn path_of(&self, name: &str) -> String {
        if name.starts_with('/') { name.to_owned() } else { format!("{}/{name}", self.path) }
    }

    pub(super) fn subgroup(&self, name: &str, files: &Files) -> Result<Option<Self>> {
        let found = self.group.find(name, files)?.filter(Node::is_group);
        Ok(found.map(|group| Self { path: self.path_of(name), group }))
    }

    pub(super) fn chosen(&self, name: &str, target: Target) -> Chosen {
        Chosen { path: self.path_of(name), group: self.group.clone(), target }
    }

    /// Returns the member with this name as a stack, unless it is absent or a group.
    pub(super) fn member(&self, name: &str, files: &Files) -> Result<Option<Chosen>> {
        let target = match self.group.find(name, files) {
            Ok(Some(node)) if !node.is_group() => {
                Target::Dataset(Array::open(&node, files)?.into())
            }
            Ok(_) => return Ok(None),
            Err(error) if error.path.as_ref() == Some(&self.group.file.path) => return Err(error),
            Err(_) => Target::DeadLink(name.to_owned()),
        };
        Ok(Some(self.chosen(name, target)))
    }

    /// Returns the numbered links of a DECTRIS master as a stack, if the group has them.
    pub(super) fn numbered_links(&self) -> Result<Option<Chosen>> {
        let has_links = self.group.members()?.iter().any(|name| link_number(name).is_some());
        let path = if self.path.is_empty() { "/".to_owned() } else { self.path.clone() };
        Ok(has_links.then(|| Chosen {
            path,
            group: self.group.clone(),
            target: Target::NumberedLinks,
        }))
    }

    /// Returns the name of an `NXdata` group's signal. Files from before 2014 mark the dataset
    /// itself.
    fn signal(&self) -> Result<Option<String>> {
        if let Some(name) = self.group.text_of("signal")? {
            return Ok(Some(name));
        }
        if !is_of_class(&self.group, "NXdata") {
            return Ok(None);
        }
        let is_marked = |name: &String| {
            let Ok(Member::Own(node)) = self.group.member(name) else { return false };
            matches!(node.numbers_of("signal"), Ok(Some([1.0])))
                || matches!(node.text_of("signal"), Ok(Some(text)) if text == "1")
        };
        Ok(self.group.members()?.into_iter().find(is_marked))
    }

    /// Returns the group's own frames: its signal, its `data` or its numbered links. A dataset is
    /// preferred, since only its mapping has the order of the numbered files.
    pub(super) fn own_frames(&self, files: &Files) -> Result<Option<Chosen>> {
        let mut dead_link = None;
        for name in self.signal()?.iter().map(String::as_str).chain(["data"]) {
            match self.member(name, files)? {
                Some(chosen) if chosen.array().is_some() && link_number(name).is_none() => {
                    return Ok(Some(chosen));
                }
                other => dead_link = dead_link.or(other),
            }
        }
        Ok(self.numbered_links()?.or(dead_link))
    }
}

impl Chosen {
    pub(crate) fn array(&self) -> Option<&Arc<Array>> {
        if let Target::Dataset(array) = &self.target { Some(array) } else { None }
    }

    /// Returns what identifies the stack, unless its link is dead.
    pub(super) fn id(&self) -> Option<ObjectId> {
        match &self.target {
            Target::Dataset(array) => array.node().id().ok(),
            Target::NumberedLinks => self.group.id().ok(),
            Target::DeadLink(_) => None,
        }
    }

    /// Returns the rows and columns of the last two axes, if the stack is a dataset that has two.
    pub(super) fn image_shape(&self) -> Option<[u64; 2]> {
        self.array()?.shape().last_chunk().copied()
    }

    /// Returns whether the stack is a list, or a scan of lists such as a scaler's channels.
    pub(super) fn is_no_image(&self) -> bool {
        self.array().is_some() && self.image_shape().is_none_or(|shape| shape.contains(&1))
    }

    /// Fails if the stack is a dataset with too few axes for a frame.
    pub(super) fn checked(self) -> Result<Self> {
        match self.array() {
            Some(array) if array.shape().len() < 2 => {
                Err(array.node().with_path(ErrorKind::NoFrames.because(format_args!(
                    "the shape {:?} is not that of frames, which have at least 2 axes",
                    array.shape()
                ))))
            }
            _ => Ok(self),
        }
    }
}
