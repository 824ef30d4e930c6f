//! Decodes an array a stretch at a time, so that a job can take several arrays in turns.

use super::Array;
use crate::base::options::Options;
use crate::file::frame_source::Verified;
use crate::file::section::{PieceCursor, SectionDecoder, Visitor};
use crate::{ElementType, Header, Result};

/// An array whose pixels are being visited.
pub(crate) struct ArrayPieces<'a> {
    array: Array<'a>,
    options: &'a Options,
    decoder: SectionDecoder<'a>,
    /// The header as far as it is known before decoding.
    pub(crate) header: Header,
    cursor: PieceCursor,
}

impl<'a> Array<'a> {
    /// Begins to visit the pixels. Returns `None` if they are in another file.
    pub(crate) fn pieces(self, options: &'a Options) -> Result<Option<ArrayPieces<'a>>> {
        let Some(stored) = self.site.stored() else { return Ok(None) };
        let decoder = SectionDecoder::prepare(stored, options)?;
        let header = self.header_with(self.describe(stored, decoder.layout, decoder.shape.clone()));
        let cursor = PieceCursor::new(options.backend);
        Ok(Some(ArrayPieces { array: self, options, decoder, header, cursor }))
    }
}

impl ArrayPieces<'_> {
    pub(crate) fn element_type(&self) -> ElementType {
        self.decoder.layout.element_type
    }

    /// Visits the next pixels up to the index `end`, which is a multiple of a piece. If they cannot
    /// be decoded piece by piece, they are left for [`finish`](Self::finish).
    pub(crate) fn visit_until(&mut self, end: usize, visit: &mut Visitor<'_>) -> Result<()> {
        self.decoder.visit_until(&mut self.cursor, end, visit)
    }

    /// Visits the remaining pixels, checks the array, and returns its header with all the warnings.
    pub(crate) fn finish(mut self, visit: &mut Visitor<'_>) -> Result<Header> {
        let outcome = self.decoder.visit_rest(&mut self.cursor, visit);
        let outcome = outcome.map_err(|error| error.named(self.array.document.path()))?;
        let found = Verified { digest: outcome.digest, warnings: outcome.warnings };
        self.array.conclude(self.header, found, self.options)
    }
}
