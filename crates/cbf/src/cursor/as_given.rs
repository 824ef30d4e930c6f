//! Writes arrays with exactly the ids, dimensions and padding that the caller gave.
//!
//! CBFlib's clients tell a third dimension of 1 from none, and look arrays up by ids that need not
//! be unique.

use crate::array::element::Elements;
use crate::cif::{self, Value};
use crate::file::section::StoredSection;
use crate::file::writer::{Draft, EncodedArray, Numbering, is_same_stream};
use crate::{Document, Encoding, Result, View, Writer};
use std::io::{BufWriter, Write};
use std::sync::Arc;

/// The most padding that is written. It is far more than any reader needs, and little enough that a
/// wild number cannot fill a disk.
const MAX_PADDING: u64 = 1 << 24;

/// The values that a MIME header is to state.
pub(super) struct MimeValues {
    pub(super) id: u64,
    /// The dimensions, fastest first, with 0 for one that is not to be stated.
    pub(super) dimensions: [usize; 3],
    pub(super) padding: u64,
}

impl EncodedArray<'_> {
    /// Gives a copied array its original dimensions and padding. The writer's padding applies only
    /// to an array that has none.
    fn restate(&mut self, stored: &StoredSection) -> Result<()> {
        let given = &stored.section.fields;
        if !self.codec.compression.is_packed() || is_same_stream(stored.layout()?.codec, self.codec)
        {
            (self.fields.dimensions, self.fields.flat) = (given.dimensions, given.flat);
            self.codec.flat = given.flat;
        }
        if given.padding > 0 && self.fields.encoding == Encoding::Binary {
            self.fields.padding = given.padding.min(MAX_PADDING);
        }
        self.original = None;
        Ok(())
    }
}

impl Writer {
    /// Compresses an array, as [`encode`](Self::encode) does. A dimension of 0 that comes before a
    /// stated one counts as 1.
    pub(super) fn encode_as_given(
        &self,
        elements: Elements<'_>,
        given: &MimeValues,
    ) -> Result<Value<'static>> {
        let stated = given.dimensions.iter().rev().skip_while(|&&length| length == 0);
        let mut shape: Vec<_> = stated.map(|&length| length.max(1)).collect();
        let mut writer = self.clone().digest(false).padding(0);
        if shape.is_empty() {
            // With no dimensions, a packed stream is flat without saying so.
            (shape, writer) = (vec![elements.len()], writer.flat(true));
        }
        let mut array =
            EncodedArray::encode(View::of(elements, &shape)?, &writer, None, Vec::new())?;
        array.fields.id = Some(given.id);
        array.fields.dimensions = given.dimensions.map(|length| length as u64);
        array.fields.flat &= given.dimensions != [0; 3] || self.flat == Some(true);
        let mut stored = writer.section_of(array)?;
        stored.section.fields.padding = given.padding;
        Ok(Value::binary(Arc::new(stored)))
    }

    /// Writes `text`, whose binary values are those of `document`.
    pub(super) fn write_as_given(
        &self,
        output: impl Write,
        document: &Document,
        text: cif::Document<'static>,
    ) -> Result<()> {
        let mut arrays = Vec::new();
        for ((mut array, _), (_, own)) in
            self.copy_arrays(document)?.into_iter().zip(document.sections())
        {
            array.restate(own)?;
            arrays.push(array);
        }
        self.finish(&mut Draft::new(text, arrays, Numbering::Kept), &mut BufWriter::new(output))
    }
}
