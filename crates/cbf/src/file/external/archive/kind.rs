//! An archive of either kind, by its first bytes. Descriptions are not always right about it.

use super::request::{Request, shown};
use super::tar::Tar;
use super::zip::Zip;
use crate::base::parallel::lock;
use crate::file::external::contents::Contents;
use crate::file::external::link::Link;
use crate::formats::Store;
use crate::{Error, Result};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

enum Kind {
    Zip(Zip),
    Tar(Box<Mutex<Tar>>),
}

pub(in crate::file::external) struct Archive {
    path: PathBuf,
    kind: Kind,
}

impl Archive {
    /// `links` are those that lead into it, each after the place of its array.
    pub(in crate::file::external) fn open<'a>(
        path: &Path,
        links: impl Iterator<Item = &'a (usize, Link)>,
    ) -> Result<Self> {
        let open = || {
            let (store, mut magic) = (Store::open(path)?, [0; 4]);
            store.read_at(0, &mut magic)?;
            Ok(match &magic {
                b"PK\x03\x04" | b"PK\x05\x06" => Kind::Zip(Zip::open(store)?),
                _ => Kind::Tar(Box::new(Tar::new(path, store.len(), links).into())),
            })
        };
        Ok(Self { path: path.to_owned(), kind: open().map_err(|it: Error| it.in_file(path))? })
    }

    pub(in crate::file::external) fn read(&self, request: Request<'_>) -> Result<Contents> {
        let name = shown(&self.path, request.name);
        let outcome = match &self.kind {
            Kind::Zip(zip) => zip.read(request, &name),
            Kind::Tar(tar) => lock(tar).read(request),
        };
        outcome.map_err(|error| error.in_file(name))
    }
}
