//! A plane of any dataset → the dataset that holds its bytes.

use super::chunked::TileCache;
use super::mapping::Mapping;
use super::selection::Planes;
use super::shape::split;
use super::stored::Stored;
use super::{Files, Node, Plane};
use crate::{ErrorKind, Layout, Result};
use cbf_files::Cache;
use rust_hdf5::StorageLayout;
use std::path::PathBuf;
use std::sync::Arc;

/// The most virtual datasets that may lead one to another.
const MOST_NESTING: u32 = 4;

#[derive(Clone)]
pub(crate) enum Array {
    Stored(Arc<Stored>),
    Virtual(Arc<Mapping>),
}

impl Array {
    pub(crate) fn open(node: &Node) -> Result<Self> {
        let dataset = node.dataset()?;
        Ok(match node.call(|| dataset.storage_layout())? {
            StorageLayout::Virtual => Self::Virtual(Mapping::open(node, &dataset)?.into()),
            _ => {
                Self::Stored(Stored::open(node, dataset).map_err(|error| node.blame(error))?.into())
            }
        })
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

    /// How many datasets it is mapped from.
    pub(crate) fn source_count(&self) -> usize {
        if let Self::Virtual(mapping) = self { mapping.sources.len() } else { 0 }
    }

    /// The other files that it is mapped from.
    pub(crate) fn source_files(&self) -> Vec<String> {
        let Self::Virtual(mapping) = self else { return Vec::new() };
        mapping
            .sources
            .iter()
            .map(|source| source.file.clone())
            .filter(|file| file != ".")
            .collect()
    }
}

/// A master's files, and the datasets of theirs that are open.
pub(crate) struct Arrays {
    pub(crate) files: Files,
    /// By the file that leads to each, and its file's name and its path there.
    open: Cache<(PathBuf, String, String), Arc<Array>, 16>,
    tiles: TileCache,
}

impl Arrays {
    pub(crate) fn new(files: Files) -> Self {
        Self { files, open: Cache::default(), tiles: TileCache::default() }
    }

    /// The dataset at an absolute path in a file, which as `.` is the one that `from` is in.
    pub(crate) fn open(&self, from: &Node, file: &str, path: &str) -> Result<Arc<Array>> {
        self.open.get((from.file.path.clone(), file.to_owned(), path.to_owned()), || {
            let file = if file == "." { from.file.clone() } else { self.files.open(file)? };
            Array::open(&Node::root(&file).require(path, &self.files)?).map(Arc::new)
        })
    }

    /// One of the datasets that a virtual dataset is mapped from. Any other is its own source.
    pub(crate) fn open_source(&self, array: &Array, index: usize) -> Result<Arc<Array>> {
        let Array::Virtual(mapping) = array else { return Ok(array.clone().into()) };
        let source = &mapping.sources[index];
        self.open(&mapping.node, &source.file, &source.path)
    }

    fn locate(&self, array: &Array, at: &[u64], nesting: u32) -> Result<(Arc<Stored>, Vec<u64>)> {
        let mapping = match array {
            Array::Stored(stored) => return Ok((stored.clone(), at.to_vec())),
            Array::Virtual(mapping) if nesting == MOST_NESTING => {
                return mapping.node.fault("the virtual datasets go round in a circle");
            }
            Array::Virtual(mapping) => mapping,
        };
        let (source, rank) = mapping.source_of(at)?;
        let inner = self.open(&mapping.node, &source.file, &source.path)?;
        let blame = |error| inner.node().blame(error);
        if split(inner.shape()).1 != split(&mapping.shape).1 {
            let cause = format_args!(
                "its shape {:?} does not fit the master's {:?}",
                inner.shape(),
                mapping.shape
            );
            return Err(blame(ErrorKind::Malformed.because(cause)));
        }
        let at = Planes::new(&source.selection, inner.shape()).map_err(blame)?.nth(rank);
        let at =
            at.ok_or_else(|| blame(ErrorKind::Incomplete.because("it ends before the frame")))?;
        self.locate(&inner, &at, nesting + 1)
    }

    /// That of the dataset which holds the plane's bytes. A virtual dataset may claim a wider type.
    pub(crate) fn layout(&self, array: &Array, at: &[u64]) -> Result<Layout> {
        self.locate(array, at, 0)?.0.layout(&self.files.options)
    }

    /// The dataset that holds a plane's bytes, and the plane's indices there.
    pub(crate) fn source(&self, array: &Array, at: &[u64]) -> Result<(Node, Vec<u64>)> {
        self.locate(array, at, 0).map(|(stored, at)| (stored.node.clone(), at))
    }

    pub(crate) fn plane(&self, array: &Array, at: &[u64]) -> Result<Plane> {
        let (stored, at) = self.locate(array, at, 0)?;
        stored.plane(&at, &self.files.options, &self.tiles)
    }
}
