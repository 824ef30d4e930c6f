//! How a description opens the files that it points to.
//!
//! Those may be of any format, and the table of formats is above this folder. So whoever opens a
//! document gives it these functions.

use super::link::Link;
use crate::base::options::Options;
use crate::cif::Row;
use crate::file::frame_source::FrameSource;
use crate::io::load::{ANY_LENGTH, Allowance};
use crate::io::neighbours::Neighbours;
use crate::io::storage::Storage;
use crate::{ErrorKind, Result};
use std::sync::Arc;

#[derive(Clone, Copy, Debug)]
pub(crate) struct LinkedFormats {
    /// Fails if a link states a format that is not read.
    pub(crate) check: fn(&Link) -> Result<()>,
    /// That of a file that is wrapped, or in an archive.
    pub(crate) allowance: Allowance,
    pub(crate) open: OpenLinked,
}

/// Opens the file of a link, whose wrappers have been taken off.
type OpenLinked =
    fn(Arc<dyn Storage>, &Link, Arc<dyn Neighbours>, &Options) -> Result<LinkedSource>;

/// The open file of a link.
#[derive(Clone)]
pub(crate) struct LinkedSource {
    pub(crate) frames: Arc<dyn FrameSource>,
    pub(crate) bytes_in_memory: usize,
}

impl LinkedFormats {
    /// The link of a row of `_array_data_external_data`, if it is one that can be followed.
    pub(crate) fn link(&self, row: &Row<'_, '_>) -> Result<Link> {
        let link = Link::of(row)?;
        (self.check)(&link)?;
        Ok(link)
    }
}

/// For a document that was made in memory, and so has no folder in which a link could find a file.
impl Default for LinkedFormats {
    fn default() -> Self {
        Self {
            check: |_| Ok(()),
            allowance: ANY_LENGTH,
            open: |_, _, _, _| {
                Err(ErrorKind::Usage
                    .because("a new document is written before its links are followed"))
            },
        }
    }
}
