//! Finds and loads the files that one description names.

use super::archive::Archives;
use super::link::Link;
use super::search::{CopyCounts, ExternalFile, FoundFile, Search};
use crate::Result;
use crate::base::options::Options;
use crate::io::load::{Allowance, Loader};
use crate::io::neighbours::Neighbours;
use crate::io::storage::{DiskFile, OpenStorage};
use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) struct ExternalFiles {
    description: Option<PathBuf>,
    /// The valid links, each with the index of its array.
    links: Arc<[(usize, Link)]>,
    copy_counts: CopyCounts,
    archives: Archives,
    allowance: Allowance,
}

impl ExternalFiles {
    pub(super) fn new(
        description: Option<&Path>,
        links: Arc<[(usize, Link)]>,
        allowance: Allowance,
        threads: usize,
    ) -> Self {
        Self {
            description: description.map(Path::to_owned),
            copy_counts: CopyCounts::of(links.iter().map(|(_, link)| link)),
            archives: Archives::new(&links, allowance, threads),
            links,
            allowance,
        }
    }

    fn search(&self, options: &Options) -> Search {
        Search::new(self.description.as_deref(), options.external_root.as_deref())
    }

    pub(super) fn find(&self, link: &Link, options: &Options) -> Result<FoundFile> {
        self.search(options).find(link, &self.copy_counts)
    }

    /// Loads a link's file, and undoes any gzip or bzip2. `wanted` are the indices of the arrays
    /// that will be read too.
    pub(super) fn fetch(
        &self,
        link: &Link,
        found: FoundFile,
        wanted: &Range<usize>,
        options: &Options,
    ) -> Result<Arc<dyn OpenStorage>> {
        if let Some(member) = &found.member {
            return self.archives.read(link, &found.path, member, wanted, options);
        }
        let file = Arc::new(DiskFile::open(&found.path)?);
        Loader::new(options, self.allowance).unwrapped(file, &mut Vec::new())
    }

    /// Lists the files and archives that exist.
    pub(super) fn files(&self, options: &Options) -> Vec<ExternalFile> {
        let (search, mut seen) = (self.search(options), HashSet::new());
        let mut files = Vec::new();
        for (_, link) in self.links.iter() {
            if seen.insert((&link.uri, &link.member))
                && let Ok(found) = search.find(link, &self.copy_counts)
            {
                files.push(search.external_file(link, found));
            }
        }
        files.dedup_by(|later, earlier| later.path == earlier.path);
        files
    }
}

/// Opens the files beside a link's own, in its folder or in its archive.
pub(super) struct LinkNeighbours {
    pub(super) files: Arc<ExternalFiles>,
    pub(super) link: Link,
    pub(super) options: Options,
}

impl Neighbours for LinkNeighbours {
    fn open(&self, name: &str) -> Result<Arc<dyn OpenStorage>> {
        let link = self.link.beside(name);
        let found = self.files.find(&link, &self.options)?;
        self.files.fetch(&link, found, &(0..0), &self.options)
    }

    fn path(&self, name: &str) -> Option<PathBuf> {
        Some(self.files.find(&self.link.beside(name), &self.options).ok()?.path)
    }
}
