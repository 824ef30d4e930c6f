//! Opens datasets, and follows virtual ones to the dataset that holds a plane's bytes.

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

/// The greatest number of virtual datasets that may lead from one to the next.
const MAX_NESTING: u32 = 4;

/// An open dataset of numbers.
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
            _ => Self::Stored(
                Stored::open(node, dataset).map_err(|error| node.with_path(error))?.into(),
            ),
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

    /// Returns the number of datasets that this one is mapped from.
    pub(crate) fn source_count(&self) -> usize {
        if let Self::Virtual(mapping) = self { mapping.sources.len() } else { 0 }
    }

    /// Returns the other files that this dataset is mapped from.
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

/// A master's files, and those of their datasets that are open.
pub(crate) struct Arrays {
    pub(crate) files: Files,
    /// The open datasets. The key is the file that links to one, the name of its own file, and its
    /// path there.
    open: Cache<(PathBuf, String, String), Arc<Array>, 16>,
    tiles: TileCache,
}

impl Arrays {
    pub(crate) fn new(files: Files) -> Self {
        Self { files, open: Cache::default(), tiles: TileCache::default() }
    }

    /// Opens the dataset at an absolute path in a file. The file `.` is the one that holds `from`.
    pub(crate) fn open(&self, from: &Node, file: &str, path: &str) -> Result<Arc<Array>> {
        self.open.get((from.file.path.clone(), file.to_owned(), path.to_owned()), || {
            let file = if file == "." { from.file.clone() } else { self.files.open(file)? };
            Array::open(&Node::root(&file).require(path, &self.files)?).map(Arc::new)
        })
    }

    /// Opens one of the datasets that a virtual dataset is mapped from. Any other dataset is its
    /// own source.
    pub(crate) fn open_source(&self, array: &Array, index: usize) -> Result<Arc<Array>> {
        let Array::Virtual(mapping) = array else { return Ok(array.clone().into()) };
        let source = &mapping.sources[index];
        self.open(&mapping.node, &source.file, &source.path)
    }

    fn locate(&self, array: &Array, at: &[u64], nesting: u32) -> Result<(Arc<Stored>, Vec<u64>)> {
        let mapping = match array {
            Array::Stored(stored) => return Ok((stored.clone(), at.to_vec())),
            Array::Virtual(mapping) if nesting == MAX_NESTING => {
                return mapping.node.fault("the virtual datasets go round in a circle");
            }
            Array::Virtual(mapping) => mapping,
        };
        let (source, rank) = mapping.source_of(at)?;
        let inner = self.open(&mapping.node, &source.file, &source.path)?;
        let with_path = |error| inner.node().with_path(error);
        if split(inner.shape()).1 != split(&mapping.shape).1 {
            let cause = format_args!(
                "its shape {:?} does not fit the master's {:?}",
                inner.shape(),
                mapping.shape
            );
            return Err(with_path(ErrorKind::Malformed.because(cause)));
        }
        let at = Planes::new(&source.selection, inner.shape()).map_err(with_path)?.nth(rank);
        let at =
            at.ok_or_else(|| with_path(ErrorKind::Incomplete.because("it ends before the frame")))?;
        self.locate(&inner, &at, nesting + 1)
    }

    /// Returns the layout of the dataset that holds the plane's bytes. A virtual dataset may claim
    /// a wider type.
    pub(crate) fn layout(&self, array: &Array, at: &[u64]) -> Result<Layout> {
        self.locate(array, at, 0)?.0.layout(&self.files.options)
    }

    /// Returns the dataset that holds a plane's bytes, and the plane's indices in it.
    pub(crate) fn source(&self, array: &Array, at: &[u64]) -> Result<(Node, Vec<u64>)> {
        self.locate(array, at, 0).map(|(stored, at)| (stored.node.clone(), at))
    }

    pub(crate) fn plane(&self, array: &Array, at: &[u64]) -> Result<Plane> {
        let (stored, at) = self.locate(array, at, 0)?;
        stored.plane(&at, &self.files.options, &self.tiles)
    }
}
