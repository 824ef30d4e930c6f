//! The archives of one description. Each is known by its first bytes, since descriptions are not always
//! right about its kind.

use super::request::{Request, shown};
use super::tar::Tar;
use super::zip::Zip;
use crate::Result;
use crate::base::options::Options;
use crate::base::parallel::lock;
use crate::file::external::link::Link;
use crate::io::file_cache::FileCache;
use crate::io::load::{Allowance, Loader};
use crate::io::storage::{DiskFile, Storage};
use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

enum Archive {
    Zip(Zip),
    Tar(Box<Mutex<Tar>>),
}

pub(in crate::file::external) struct Archives {
    /// All the description's links, each after the index of its array.
    links: Arc<[(usize, Link)]>,
    /// For each archive's URI, the indices in `links` of those that lead into it.
    members: HashMap<String, Vec<usize>>,
    /// By their URIs and their paths.
    open: FileCache<(String, PathBuf), Arc<Archive>>,
    allowance: Allowance,
    /// Those of the whole document. The threads that wait for an archive leave their cores to it.
    threads: usize,
}

impl Archives {
    pub(in crate::file::external) fn new(
        links: &Arc<[(usize, Link)]>,
        allowance: Allowance,
        threads: usize,
    ) -> Self {
        let mut members = HashMap::<_, Vec<_>>::new();
        for (index, (_, link)) in links.iter().enumerate() {
            if link.member.is_some() {
                members.entry(link.uri.clone()).or_default().push(index);
            }
        }
        Self { links: links.clone(), members, open: FileCache::default(), allowance, threads }
    }

    /// One member of the archive of a link, which has been found at `path`. `wanted` are the arrays that
    /// are to be read, whose files a tar archive keeps as it passes them.
    pub(in crate::file::external) fn read(
        &self,
        link: &Link,
        path: &Path,
        member: &str,
        wanted: &Range<usize>,
        options: &Options,
    ) -> Result<Arc<dyn Storage>> {
        let loader = Loader::new(options, self.allowance);
        let request =
            Request { name: member, wanted, options, loader: &loader, threads: self.threads };
        let name = shown(path, member);
        let open = |path: &Path| self.open(&link.uri, path).map_err(|error| error.in_file(path));
        let read = |archive: &Arc<Archive>| {
            let outcome = match &**archive {
                Archive::Zip(zip) => zip.read(request, &name),
                Archive::Tar(tar) => lock(tar).read(request),
            };
            outcome.map_err(|error| error.in_file(&name))
        };
        self.open.entry((link.uri.clone(), path.to_owned()), u64::MAX).read(path, open, read)
    }

    fn open(&self, uri: &str, path: &Path) -> Result<Arc<Archive>> {
        let (file, mut magic) = (DiskFile::open(path)?, [0; 4]);
        file.read_at(0, &mut magic)?;
        if matches!(&magic, b"PK\x03\x04" | b"PK\x05\x06") {
            return Ok(Arc::new(Archive::Zip(Zip::open(file)?)));
        }
        let links = self.members.get(uri).into_iter().flatten().map(|&index| &self.links[index]);
        Ok(Arc::new(Archive::Tar(Box::new(Tar::new(path, file.len(), links).into()))))
    }
}
