//! Opens the frame that a link points to, and keeps its file open while it is being read.

use super::files::{ExternalFiles, LinkNeighbours};
use super::link::Link;
use super::linked_formats::{LinkedFormats, LinkedSource};
use super::search::{ExternalFile, FoundFile};
use crate::base::options::Options;
use crate::file::frame_source::FrameSource;
use crate::file::section::StoredSection;
use crate::io::file_cache::{CacheEntry, FileCache};
use crate::{ErrorKind, Result};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
struct OpenFile {
    /// The name by which messages call the file.
    name: Arc<Path>,
    source: LinkedSource,
}

/// An external array's pixels, not yet decoded. While this exists, its file is not opened again.
#[derive(Clone)]
pub(crate) struct LinkedFrame {
    file: OpenFile,
    index: usize,
    _entry: CacheEntry<OpenFile>,
}

/// Returns the options for a linked file. Only the description's header counts, so the linked
/// file's is neither flagged nor refused.
fn lenient(options: &Options) -> Options {
    Options { strict: false, flags: false, ..options.clone() }
}

impl LinkedFrame {
    /// Makes a call on the frame's file, and adds the file and the frame to any error.
    pub(crate) fn read<T>(
        &self,
        options: &Options,
        call: impl FnOnce(&dyn FrameSource, usize, &Options) -> Result<T>,
    ) -> Result<T> {
        let frames = &*self.file.source.frames;
        call(frames, self.index, &lenient(options)).map_err(|mut error| {
            if error.path().is_none() && frames.is_stack() {
                error = error.in_frame(self.index);
            }
            error.in_file(self.path())
        })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.file.name
    }

    pub(crate) fn section(&self) -> Option<&StoredSection> {
        self.file.source.frames.section(self.index)
    }

    /// The number of bytes that the frame's file takes in memory.
    pub(crate) fn bytes_in_memory(&self) -> usize {
        self.file.source.bytes_in_memory
    }
}

/// Gives access to the external pixels of one description. Threads may share it.
pub(crate) struct Externals {
    files: Arc<ExternalFiles>,
    /// The open files, keyed by a link to the file's first array and by the external root that was
    /// used.
    open: FileCache<(Link, Option<Arc<Path>>), OpenFile>,
    formats: LinkedFormats,
}

impl std::fmt::Debug for Externals {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Externals").finish_non_exhaustive()
    }
}

impl Externals {
    /// Sets up access for these links, each of which comes with the index of its array.
    pub(crate) fn new(
        description: Option<&Path>,
        links: Vec<(usize, Link)>,
        formats: LinkedFormats,
        threads: usize,
    ) -> Self {
        let files = ExternalFiles::new(description, links.into(), formats.allowance, threads);
        Self { files: Arc::new(files), open: FileCache::default(), formats }
    }

    pub(crate) fn files(&self, options: &Options) -> Vec<ExternalFile> {
        self.files.files(options)
    }

    /// Checks that the file or archive of a link exists.
    pub(crate) fn find(&self, link: &Link, options: &Options) -> Result<()> {
        self.files.find(link, options).map(drop)
    }

    /// Opens a link's frame. `wanted` are the indices of the arrays that the caller is going
    /// through, if any.
    pub(crate) fn frame(
        &self,
        link: &Link,
        wanted: &Range<usize>,
        options: &Options,
    ) -> Result<LinkedFrame> {
        let key = (Link { index: 0, ..link.clone() }, options.external_root.clone());
        let entry = self.open.entry(key, options.limits.unwrapped_bytes);
        let find = || self.files.find(link, options);
        let file = entry.get(find, |found| self.open_file(link, found, wanted, options))?;
        entry.set_bytes(file.source.bytes_in_memory);

        let count = file.source.frames.frame_count();
        if link.index >= count {
            let cause = format!("there is no frame {}: the file holds {count}", link.index + 1);
            return Err(ErrorKind::NoArray.because(cause).in_file(&file.name));
        }
        Ok(LinkedFrame { file, index: link.index, _entry: entry })
    }

    fn open_file(
        &self,
        link: &Link,
        found: FoundFile,
        wanted: &Range<usize>,
        options: &Options,
    ) -> Result<OpenFile> {
        let storage = self.files.fetch(link, found, wanted, options)?;
        let name: Arc<Path> = storage.name().unwrap_or(Path::new("")).into();
        let neighbours = LinkNeighbours {
            files: self.files.clone(),
            link: link.clone(),
            options: options.clone(),
        };
        let source = (self.formats.open)(storage, link, Arc::new(neighbours), &lenient(options));
        Ok(OpenFile { source: source.map_err(|error| error.in_file(&name))?, name })
    }
}
