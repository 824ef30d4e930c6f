//! An open dataset, whether it holds its own bytes or is mapped from others.

use super::mapping::Mapping;
use super::stored::Stored;
use super::unlimited::SourceShape;
use super::{Files, Node};
use crate::Result;
use crate::error::unsupported;
use rust_hdf5::StorageLayout;
use std::sync::Arc;

/// An open dataset of numbers.
#[derive(Clone)]
pub(crate) enum Array {
    Stored(Arc<Stored>),
    Virtual(Arc<Mapping>),
}

/// A dataset that a virtual dataset is mapped from, as the mapping names it.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct SourceName<'a> {
    /// The file, where `.` means the virtual dataset's own.
    pub(crate) file: &'a str,
    pub(crate) path: &'a str,
}

impl Array {
    /// Opens a dataset. Other files are opened only to find the length of an unlimited mapping.
    pub(crate) fn open(node: &Node, files: &Files) -> Result<Self> {
        let source_shape = |file: &str, path: &str| {
            let file = match file {
                "." => node.file.clone(),
                name => match files.open(&node.file, name) {
                    Err(error) if error.is_not_found() => return Ok(None),
                    outcome => outcome?,
                },
            };
            let source = match Node::root(&file).find(path, files) {
                Err(error) if error.is_not_found() => None,
                outcome => outcome?,
            };
            let Some(source) = source else { return Ok(None) };
            // Unlimited mappings that lead to one another could form a circle.
            let array = Self::open_with(&source, &|_, _| Ok(None))?;
            if array.is_length_unknown() {
                return unsupported("the source of an unlimited mapping has one itself");
            }
            Ok(Some(array.shape().to_vec()))
        };
        Self::open_with(node, &source_shape)
    }

    fn open_with(node: &Node, source_shape: SourceShape<'_>) -> Result<Self> {
        let dataset = node.dataset()?;
        if node.call(|| dataset.storage_layout())? == StorageLayout::Virtual {
            return Ok(Self::Virtual(Mapping::open(node, &dataset, source_shape)?.into()));
        }
        let stored = Stored::open(node, dataset).map_err(|error| node.with_path(error))?;
        Ok(Self::Stored(stored.into()))
    }

    pub(crate) fn node(&self) -> &Node {
        match self {
            Self::Stored(stored) => &stored.node,
            Self::Virtual(mapping) => &mapping.node,
        }
    }

    pub(crate) fn shape(&self) -> &[u64] {
        match self {
            Self::Stored(stored) => &stored.shape,
            Self::Virtual(mapping) => &mapping.shape,
        }
    }

    /// Returns whether the first axis is as long as some sources are, none of which can be opened.
    pub(crate) fn is_length_unknown(&self) -> bool {
        matches!(self, Self::Virtual(mapping) if mapping.is_length_unknown)
    }

    /// Returns whether the dataset may get longer while it is open.
    pub(crate) fn may_grow(&self) -> bool {
        match self {
            Self::Stored(stored) => stored.node.file.is_swmr(),
            Self::Virtual(mapping) => mapping.is_unlimited,
        }
    }

    /// Lists the datasets that this one is mapped from.
    pub(crate) fn sources(&self) -> impl Iterator<Item = SourceName<'_>> {
        let entries = if let Self::Virtual(mapping) = self { &mapping.entries[..] } else { &[] };
        entries.iter().map(|entry| SourceName { file: &entry.file, path: &entry.path })
    }

    /// Returns the other files that this dataset is mapped from.
    pub(crate) fn source_files(&self) -> Vec<String> {
        self.sources().map(|it| it.file.to_owned()).filter(|file| file != ".").collect()
    }
}
