//! All the files that one description names, wherever they lie.

#[cfg(feature = "archives")]
use super::archive::{Archive, Request};
use super::contents::Contents;
use super::link::Link;
use super::search::{Claims, ExternalFile, Found, Search};
use crate::Result;
use crate::base::options::Options;
#[cfg(feature = "archives")]
use crate::io::file_cache::FileCache;
use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
#[cfg(feature = "archives")]
use std::{collections::HashMap, sync::Arc};

pub(super) struct Shelf {
    description: Option<PathBuf>,
    /// The sound ones, each after the place of its array.
    links: Vec<(usize, Link)>,
    claims: Claims,
    /// Those of the whole document. The threads that wait for an archive leave their cores to it.
    #[cfg_attr(not(feature = "archives"), allow(dead_code))]
    threads: usize,
    /// For each archive's URI, its places in `links`.
    #[cfg(feature = "archives")]
    members: HashMap<String, Vec<usize>>,
    #[cfg(feature = "archives")]
    archives: FileCache<(String, PathBuf), Arc<Archive>>,
}

impl Shelf {
    pub(super) fn new(
        description: Option<&Path>,
        links: Vec<(usize, Link)>,
        threads: usize,
    ) -> Self {
        #[cfg(feature = "archives")]
        let mut members = HashMap::<_, Vec<_>>::new();
        #[cfg(feature = "archives")]
        for (place, (_, link)) in links.iter().enumerate().filter(|(_, it)| it.1.member.is_some()) {
            members.entry(link.uri.clone()).or_default().push(place);
        }
        Self {
            description: description.map(Path::to_owned),
            claims: Claims::of(links.iter().map(|(_, link)| link)),
            links,
            threads,
            #[cfg(feature = "archives")]
            members,
            #[cfg(feature = "archives")]
            archives: FileCache::default(),
        }
    }

    fn search(&self, options: &Options) -> Search {
        Search::new(self.description.as_deref(), options.external_root.as_deref())
    }

    pub(super) fn find(&self, link: &Link, options: &Options) -> Result<Found> {
        self.search(options).find(link, &self.claims)
    }

    /// `wanted` are the arrays that are to be read, whose files a tar archive keeps as it passes them.
    pub(super) fn fetch(
        &self,
        link: &Link,
        Found { path, member }: Found,
        wanted: &Range<usize>,
        options: &Options,
    ) -> Result<Contents> {
        match member {
            None => Contents::of_file(&path, link.format, options),
            #[cfg(feature = "archives")]
            Some(name) => {
                let places = self.members.get(&link.uri).into_iter().flatten();
                let links = places.map(|&it| &self.links[it]);
                let slot = self.archives.entry((link.uri.clone(), path.clone()), u64::MAX);
                let (format, threads) = (link.format, self.threads);
                let open = |path: &Path| Archive::open(path, links.clone()).map(Arc::new);
                let request = Request { name: &name, format, wanted, options, threads };
                slot.read(&path, open, |archive| archive.read(request))
            }
            #[cfg(not(feature = "archives"))]
            Some(_) => {
                let (_, cause) = (wanted, "the crate was built without its feature `archives`");
                Err(crate::ErrorKind::Unsupported.because(cause).in_file(path))
            }
        }
    }

    /// Those of the files and the archives that are there.
    pub(super) fn files(&self, options: &Options) -> Vec<ExternalFile> {
        let (search, mut seen) = (self.search(options), HashSet::new());
        let mut files = Vec::new();
        for (_, link) in &self.links {
            if seen.insert((&link.uri, &link.member))
                && let Ok(found) = search.find(link, &self.claims)
            {
                files.push(search.external_file(link, found));
            }
        }
        files.dedup_by(|later, earlier| later.path == earlier.path);
        files
    }
}
