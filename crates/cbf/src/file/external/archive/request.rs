use crate::base::options::Options;
use crate::{Error, Format};
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// One file that is asked of an archive.
#[derive(Clone, Copy)]
pub(in crate::file::external) struct Request<'a> {
    pub(in crate::file::external) name: &'a str,
    pub(in crate::file::external) format: Format,
    /// The places of the arrays that will be asked for too.
    pub(in crate::file::external) wanted: &'a Range<usize>,
    pub(in crate::file::external) options: &'a Options,
    /// For the wrapper of a tar archive.
    pub(in crate::file::external) threads: usize,
}

/// What messages call a file in an archive.
pub(super) fn shown(archive: &Path, name: &str) -> PathBuf {
    format!("{}/{name}", archive.display()).into()
}

pub(super) fn no_such_member() -> Error {
    io::Error::new(io::ErrorKind::NotFound, "the archive has no such file").into()
}
