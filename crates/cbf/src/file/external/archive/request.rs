//! A request for one file in an archive.

use crate::Error;
use crate::base::options::Options;
use crate::io::load::Loader;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// One file that is asked of an archive.
#[derive(Clone, Copy)]
pub(super) struct MemberRequest<'a> {
    pub(super) name: &'a str,
    /// The indices of the arrays that will be asked for too.
    pub(super) wanted: &'a Range<usize>,
    pub(super) options: &'a Options,
    pub(super) loader: &'a Loader,
    /// The number of threads for decompressing a tar archive.
    pub(super) threads: usize,
}

/// The name by which messages call a file in an archive.
pub(super) fn shown(archive: &Path, name: &str) -> PathBuf {
    format!("{}/{name}", archive.display()).into()
}

pub(super) fn no_such_member() -> Error {
    io::Error::new(io::ErrorKind::NotFound, "the archive has no such file").into()
}
