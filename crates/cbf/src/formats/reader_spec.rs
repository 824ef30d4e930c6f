//! What a format's module provides for reading.

use crate::Result;
use crate::base::options::Options;
use crate::file::external::LinkedFormats;
use crate::file::frame_source::FrameSource;
use crate::io::neighbours::Neighbours;
use crate::io::storage::OpenStorage;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct ReaderSpec {
    /// Whether the whole file is loaded first, so that `open` finds it [in memory](OpenStorage::in_memory).
    pub(crate) needs_memory: bool,
    pub(crate) open: Open,
    /// Lists a file's contents, for a format whose files can hold more than the frames that they
    /// open as.
    pub(crate) inventory: Option<fn(&Path, &Options) -> Result<Inventory>>,
}

/// Opens a file, after any gzip or bzip2 has been undone.
type Open = fn(Arc<dyn OpenStorage>, &OpenRequest<'_>) -> Result<Arc<dyn FrameSource>>;

/// How a file is to be opened. Most formats need only the options.
pub(crate) struct OpenRequest<'a> {
    pub(crate) options: &'a Options,
    pub(crate) purpose: Purpose<'a>,
    pub(crate) neighbours: Arc<dyn Neighbours>,
    pub(crate) linked_formats: LinkedFormats,
}

#[derive(Clone, Copy, Default)]
pub(crate) enum Purpose<'a> {
    /// The file's frames are wanted, with all that it says about them.
    #[default]
    Frames,
    /// Only the stored values are wanted, as when a description points to the file. Its mask does
    /// not count, and its own external arrays are not followed.
    StoredPixels {
        /// The dataset that has the values, in a format that has datasets.
        dataset: Option<&'a str>,
    },
}

/// Everything that a file holds and links to, for a job that copies or replaces it.
pub(crate) struct Inventory {
    pub(crate) linked_files: Vec<NeededFile>,
    /// Each dataset that may be images.
    pub(crate) datasets: Vec<String>,
}

/// A file that another links to.
pub(crate) struct NeededFile {
    pub(crate) path: PathBuf,
    /// The relative path at which the file must lie for the link to find it.
    pub(crate) name: PathBuf,
}
