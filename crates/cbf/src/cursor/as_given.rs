//! Arrays whose ids, dimensions and padding are written as their caller gave them. CBFlib's clients
//! tell a third dimension of 1 from none, and look arrays up by ids that need not differ.

use crate::array::element::Elements;
use crate::cif::{self, Value};
use crate::file::section::Stored;
use crate::file::writer::{Draft, Numbering, Outgoing, is_same_stream};
use crate::{Document, Encoding, Result, View, Writer};
use std::io::{BufWriter, Write};
use std::sync::Arc;

/// Far more than any reader needs, and little enough that a wild number fills no disk.
const MOST_PADDING: u64 = 1 << 24;

/// What a MIME header is to state.
pub(super) struct Given {
    pub(super) id: u64,
    /// Fastest first, and 0 where none is to be stated.
    pub(super) dimensions: [usize; 3],
    pub(super) padding: u64,
}

impl Outgoing<'_> {
    /// The writer's padding serves only an array that has none.
    fn restate(&mut self, stored: &Stored) -> Result<()> {
        let given = &stored.section.fields;
        if !self.codec.compression.is_packed() || is_same_stream(stored.layout()?.codec, self.codec)
        {
            (self.fields.dimensions, self.fields.flat) = (given.dimensions, given.flat);
            self.codec.flat = given.flat;
        }
        if given.padding > 0 && self.fields.encoding == Encoding::Binary {
            self.fields.padding = given.padding.min(MOST_PADDING);
        }
        self.original = None;
        Ok(())
    }
}

impl Writer {
    /// As [`encode`](Self::encode). A dimension of 0 before the last that is stated counts as 1.
    pub(super) fn encode_as_given(
        &self,
        elements: Elements<'_>,
        given: &Given,
    ) -> Result<Value<'static>> {
        let stated = given.dimensions.iter().rev().skip_while(|&&length| length == 0);
        let mut shape: Vec<_> = stated.map(|&length| length.max(1)).collect();
        let mut writer = self.clone().digest(false).padding(0);
        if shape.is_empty() {
            // With no dimensions, a packed stream is flat without saying so.
            (shape, writer) = (vec![elements.len()], writer.flat(true));
        }
        let mut array = Outgoing::encode(View::of(elements, &shape)?, &writer, None, Vec::new())?;
        array.fields.id = Some(given.id);
        array.fields.dimensions = given.dimensions.map(|length| length as u64);
        array.fields.flat &= given.dimensions != [0; 3] || self.flat == Some(true);
        let mut stored = writer.section_of(array)?;
        stored.section.fields.padding = given.padding;
        Ok(Value::binary(Arc::new(stored)))
    }

    /// Writes `text`, which has the binary values of `document`.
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
