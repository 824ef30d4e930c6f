//! A whole file: its CIF, and its arrays before they are decoded.

mod array;
mod arrays;
mod complete;
mod edit;
mod external;
mod frame_source;
mod frames;
mod index;
mod parse;
mod pieces;

pub use array::Array;
pub(crate) use index::{ArrayEntry, DataRow, PixelLocation, ids_of, stored_in};
pub(crate) use pieces::ArrayPieces;

use crate::base::options::Options;
use crate::base::warning;
use crate::file::external::LinkedFormats;
use crate::file::header::SharedText;
use crate::file::source::Source;
use crate::{Header, Result, Warning, Wrapping, cif};
use index::Index;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// A whole CBF or imgCIF file, with all of its blocks and arrays.
///
/// The arrays are decoded on demand, and what is not edited is written back as it was. The arrays
/// of an imgCIF description are [external](Array::is_external).
///
/// ```
/// use cbf::{Document, View, Writer};
///
/// let mut document = Document::new();
/// document.cif_mut().add_block("scan")?.set("_diffrn.id", "run 7")?;
/// document.add_array("scan", "counts", View::new(&[1, 2, 3, 4], &[2, 2])?, &Writer::new())?;
/// document.add_array("scan", "flat", View::new(&[0.5f32; 4], &[2, 2])?, &Writer::new())?;
/// let mut file = Vec::new();
/// Writer::new().write_document_to(&mut file, &document)?;
///
/// let document = cbf::Reader::new().open_bytes(file)?;
/// assert_eq!(document.arrays().len(), 2);
/// let flat = document.find(Some("scan"), Some("flat"), None).unwrap();
/// assert_eq!(flat.decode()?.as_slice::<f32>()?, [0.5; 4]);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Document {
    cif: cif::Document<'static>,
    index: OnceLock<Index>,
    pub(crate) options: Options,
    pub(crate) source: Arc<Source>,
    pub(crate) linked_formats: LinkedFormats,
    /// The first `cif_warnings` of these are about the CIF text, and so concern every array.
    warnings: Vec<Warning>,
    pub(crate) cif_warnings: usize,
    /// An estimate of the most memory that reading it took.
    footprint: usize,
}

impl Document {
    /// Creates a document with no blocks.
    pub fn new() -> Self {
        Self::default()
    }

    /// The file that it was read from.
    pub fn path(&self) -> Option<&Path> {
        self.source.path.as_deref()
    }

    /// The gzip or bzip2 that was around the file, if any.
    pub fn wrapping(&self) -> Wrapping {
        self.source.wrapping
    }

    /// What was wrong with the text and with the framing of the arrays. Decoding an array may find
    /// more.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Returns the warnings in an array's header that are not among the document's own.
    pub fn further_warnings(&self, header: &Header) -> Vec<Warning> {
        header.warnings().iter().filter(|it| !self.warnings.contains(it)).cloned().collect()
    }

    /// The blocks, items and loops.
    pub fn cif(&self) -> &cif::Document<'static> {
        &self.cif
    }

    /// The blocks, items and loops, for editing. An array moves or goes with the value that holds
    /// it.
    pub fn cif_mut(&mut self) -> &mut cif::Document<'static> {
        self.index = OnceLock::new();
        &mut self.cif
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::of(&self.cif))
    }

    pub(crate) fn header_of_block(&self, block: usize) -> Header {
        let share = || SharedText::of_block(&self.cif, block);
        let shared = self
            .index()
            .headers
            .get(block)
            .map_or_else(share, |shared| shared.get_or_init(share).clone());
        let mut header = Header::sharing(shared);
        header.warnings = self.warnings[..self.cif_warnings].to_vec();
        header
    }

    /// Gives a header the markers that the options name, and adds the experiment's flags to its
    /// warnings if they ask for those.
    pub(crate) fn reviewed(&self, header: Header) -> Result<Header> {
        let mut header = header.overriding_markers(self.options.markers);
        if self.options.flags {
            header.add_flags(&self.source);
            warning::refuse_if(self.options.strict, &header.warnings, self.path())?;
        }
        Ok(header)
    }
}
