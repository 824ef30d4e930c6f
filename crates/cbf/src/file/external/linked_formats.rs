//! The functions with which a description opens the files that it points to.
//!
//! Those files may be of any format, and this folder may not import the table of formats. So
//! whoever opens a document gives it these functions.

use super::link::Link;
use crate::base::options::Options;
use crate::cif::Row;
use crate::file::frame_source::FrameSource;
use crate::io::load::{ANY_LENGTH, Allowance};
use crate::io::neighbours::Neighbours;
use crate::io::storage::OpenStorage;
use crate::{ErrorKind, Result};
use std::sync::Arc;

#[derive(Clone, Copy, Debug)]
pub(crate) struct LinkedFormats {
    /// Fails if a link states a format that cannot be read.
    pub(crate) check: fn(&Link) -> Result<()>,
    /// How large a linked file may grow while it is decompressed or taken from an archive.
    pub(crate) allowance: Allowance,
    pub(crate) open: OpenLinked,
}

/// Opens a link's file, after any gzip or bzip2 has been undone.
type OpenLinked =
    fn(Arc<dyn OpenStorage>, &Link, Arc<dyn Neighbours>, &Options) -> Result<LinkedSource>;

/// The open file of a link.
#[derive(Clone)]
pub(crate) struct LinkedSource {
    pub(crate) frames: Arc<dyn FrameSource>,
    pub(crate) bytes_in_memory: usize,
}

impl LinkedFormats {
    /// Reads the link in a row of `_array_data_external_data`, and checks that it can be followed.
    pub(crate) fn link(&self, row: &Row<'_, '_>) -> Result<Link> {
        let link = Link::of(row)?;
        (self.check)(&link)?;
        Ok(link)
    }
}

/// The default is for a document that was made in memory. It has no folder in which a link could
/// find a file.
impl Default for LinkedFormats {
    fn default() -> Self {
        Self {
            check: |_| Ok(()),
            allowance: ANY_LENGTH,
            open: |_, _, _, _| {
                Err(ErrorKind::Usage.because(
                    "a new document must be written and opened before its links can be followed",
                ))
            },
        }
    }
}
