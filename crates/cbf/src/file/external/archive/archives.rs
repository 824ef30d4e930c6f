//! Opens the archives that one description names.
//!
//! The kind of archive is told by its first bytes, since descriptions do not always state it
//! correctly.

use super::request::{MemberRequest, shown};
use super::tar::Tar;
use super::zip::Zip;
use crate::Result;
use crate::base::options::Options;
use crate::base::parallel::lock;
use crate::file::external::link::Link;
use crate::io::file_cache::FileCache;
use crate::io::load::{Allowance, Loader};
use crate::io::storage::{DiskFile, OpenStorage};
use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

enum Archive {
    Zip(Zip),
    Tar(Box<Mutex<Tar>>),
}

pub(in crate::file::external) struct Archives {
    /// All the description's links, each with the index of its array.
    links: Arc<[(usize, Link)]>,
    /// For each archive's URI, the indices in `links` of those that lead into it.
    members: HashMap<String, Vec<usize>>,
    /// The open archives, by their URIs and their paths.
    open: FileCache<(String, PathBuf), Arc<Archive>>,
    allowance: Allowance,
    /// The number of threads for the whole document. Those that wait for an archive leave their
    /// cores to its decoder.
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

    /// Reads one member from a link's archive, which has been found at `path`.
    ///
    /// `wanted` are the indices of the arrays that will be read. A tar archive keeps their files as
    /// it passes them.
    pub(in crate::file::external) fn read(
        &self,
        link: &Link,
        path: &Path,
        member: &str,
        wanted: &Range<usize>,
        options: &Options,
    ) -> Result<Arc<dyn OpenStorage>> {
        let loader = Loader::new(options, self.allowance);
        let request =
            MemberRequest { name: member, wanted, options, loader: &loader, threads: self.threads };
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
