//! A link → its frame, in a file that is kept open while it is being read.

use super::files::{ExternalFiles, LinkNeighbours};
use super::link::Link;
use super::linked_formats::{LinkedFormats, LinkedSource};
use super::search::{ExternalFile, Found};
use crate::base::options::Options;
use crate::file::frame_source::FrameSource;
use crate::file::section::Stored;
use crate::io::file_cache::{CacheEntry, FileCache};
use crate::{ErrorKind, Result};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
struct OpenFile {
    /// What messages call it.
    name: Arc<Path>,
    source: LinkedSource,
}

/// An external array's pixels, not yet decoded. While it lasts, its file is not opened again.
#[derive(Clone)]
pub(crate) struct LinkedFrame {
    file: OpenFile,
    index: usize,
    _entry: CacheEntry<OpenFile>,
}

/// Only the description's header counts, so that of a linked file is neither flagged nor refused.
fn lenient(options: &Options) -> Options {
    Options { strict: false, flags: false, ..options.clone() }
}

impl LinkedFrame {
    /// Makes a call on the frame's file, and names the file and the frame in an error.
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

    pub(crate) fn section(&self) -> Option<&Stored> {
        self.file.source.frames.section(self.index)
    }

    /// The memory that its file takes.
    pub(crate) fn bytes_in_memory(&self) -> usize {
        self.file.source.bytes_in_memory
    }
}

/// The way to the pixels of one description. Threads may share it.
pub(crate) struct Externals {
    files: Arc<ExternalFiles>,
    /// By a link to the file's first array, and the root that it was found by.
    open: FileCache<(Link, Option<Arc<Path>>), OpenFile>,
    formats: LinkedFormats,
}

impl std::fmt::Debug for Externals {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Externals").finish_non_exhaustive()
    }
}

impl Externals {
    /// Each link comes after the index of its array.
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

    /// Fails if the file or the archive of a link is not there.
    pub(crate) fn find(&self, link: &Link, options: &Options) -> Result<()> {
        self.files.find(link, options).map(drop)
    }

    /// `wanted` are the indices of the arrays that the caller is going through, if any.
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
        found: Found,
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
