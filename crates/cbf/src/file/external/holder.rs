//! A file that holds external pixels → its arrays or pages, kept open while they are being read.

use super::contents::Contents;
use super::link::Link;
use super::search::ExternalFile;
use super::shelf::Shelf;
use crate::base::options::Options;
use crate::file::section::Stored;
use crate::file::source::Source;
use crate::formats::Pages;
use crate::io::file_cache::{CacheEntry, FileCache};
use crate::{Error, ErrorKind, Format, Result};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// Gives the binary sections of a CBF. What that points to in turn is not followed.
pub(crate) type Parse = fn(Arc<Source>, &Options) -> Result<Vec<Arc<Stored>>>;

/// An array's pixels, not yet decoded.
#[derive(Clone)]
pub(crate) enum Data {
    Section(Arc<Stored>),
    Page(Page),
}

#[derive(Clone)]
pub(crate) struct Page {
    pages: Arc<dyn Pages>,
    index: usize,
    file: Arc<Path>,
}

impl Page {
    /// Asks something of the page, and names its file in an error.
    pub(crate) fn ask<T>(&self, ask: impl FnOnce(&dyn Pages, usize) -> Result<T>) -> Result<T> {
        let with_place = |error: Error| match error.path() {
            None if self.pages.stacked().is_some() => error.in_frame(self.index),
            _ => error,
        };
        ask(&*self.pages, self.index).map_err(|error| with_place(error).in_file(&self.file))
    }
}

impl Data {
    pub(crate) fn stored(&self) -> Option<&Stored> {
        if let Self::Section(stored) = self { Some(stored) } else { None }
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        match self {
            Self::Section(stored) => stored.source.path.as_deref(),
            Self::Page(page) => Some(&page.file),
        }
    }
}

enum Arrays {
    Sections(Vec<Arc<Stored>>),
    #[cfg_attr(not(any(feature = "tiff", feature = "nexus")), allow(dead_code))]
    Pages(Arc<dyn Pages>),
}

struct Holder {
    file: Arc<Path>,
    size: usize,
    arrays: Arrays,
}

impl Holder {
    fn data(&self, index: usize) -> Result<Data> {
        let count = match &self.arrays {
            Arrays::Sections(sections) => sections.len(),
            Arrays::Pages(pages) => pages.stacked().unwrap_or(1),
        };
        match &self.arrays {
            _ if index >= count => Err(ErrorKind::NoArray
                .because(format_args!("there is no frame {}: the file holds {count}", index + 1))
                .in_file(&self.file)),
            Arrays::Sections(sections) => Ok(Data::Section(sections[index].clone())),
            Arrays::Pages(pages) => {
                Ok(Data::Page(Page { pages: pages.clone(), index, file: self.file.clone() }))
            }
        }
    }
}

/// While it lasts, an array's file is not opened again.
#[derive(Clone)]
pub(crate) struct Hold {
    pub(crate) data: Data,
    /// The memory that the file takes.
    pub(crate) size: usize,
    _slot: CacheEntry<Arc<Holder>>,
}

/// The way to the pixels of one description. Threads may share it.
pub(crate) struct Externals {
    shelf: Arc<Shelf>,
    /// By a link to the file's first array, and the root that it was found by.
    open: FileCache<(Link, Option<Arc<Path>>), Arc<Holder>>,
    parse: Parse,
}

impl std::fmt::Debug for Externals {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Externals").finish_non_exhaustive()
    }
}

impl Externals {
    /// Each link comes after the place of its array.
    pub(crate) fn new(
        description: Option<&Path>,
        links: Vec<(usize, Link)>,
        parse: Parse,
        threads: usize,
    ) -> Self {
        Self {
            shelf: Shelf::new(description, links, threads).into(),
            open: FileCache::default(),
            parse,
        }
    }

    pub(crate) fn files(&self, options: &Options) -> Vec<ExternalFile> {
        self.shelf.files(options)
    }

    /// Fails if the file or the archive of a link is not there.
    pub(crate) fn find(&self, link: &Link, options: &Options) -> Result<()> {
        self.shelf.find(link, options).map(drop)
    }

    /// `wanted` are the places of the arrays that the caller is going through, if any.
    pub(crate) fn hold(
        &self,
        link: &Link,
        wanted: &Range<usize>,
        options: &Options,
    ) -> Result<Hold> {
        let slot = self.open.entry(
            (Link { index: 0, ..link.clone() }, options.external_root.clone()),
            options.limits.unwrapped_bytes,
        );
        let find = || self.shelf.find(link, options);
        let holder = slot.get(find, |found| {
            let contents = self.shelf.fetch(link, found, wanted, options)?;
            let (file, size): (Arc<Path>, _) = (contents.name().into(), contents.size());
            let arrays = self.arrays(link, contents, options).map_err(|it| it.in_file(&file))?;
            slot.set_bytes(size);
            Ok(Arc::new(Holder { file, size, arrays }))
        })?;
        Ok(Hold { data: holder.data(link.index)?, size: holder.size, _slot: slot })
    }

    fn arrays(&self, link: &Link, contents: Contents, options: &Options) -> Result<Arrays> {
        match (contents, link.format) {
            (Contents::Cbf(source), _) => (self.parse)(source, options).map(Arrays::Sections),
            #[cfg(feature = "tiff")]
            (contents, Format::Tiff) => super::pages::tiff(contents, options).map(Arrays::Pages),
            #[cfg(feature = "nexus")]
            (contents, Format::Nexus) => {
                super::pages::hdf5(contents, link, &self.shelf, options).map(Arrays::Pages)
            }
            (_, format) => Err(Format::not_built(format)),
        }
    }
}
