//! New pixels → a document.

use super::outgoing::Outgoing;
use crate::cif::{Block, Value};
use crate::header::DATA;
use crate::{
    Compression, Document, ElementType, Experiment, Result, Retype, View, Warning, Writer,
};

/// The row of a template that waits for this array.
fn vacant_row(block: &Block<'_>, array_id: &str) -> Option<usize> {
    let data = block.table("array_data");
    let mut vacant = data.rows().filter(|row| row.get("data").is_none_or(Value::is_null));
    vacant
        .find(|row| row.text("array_id").is_none_or(|id| id.eq_ignore_ascii_case(array_id)))
        .map(|row| row.index())
}

impl Document {
    /// One frame with a full description, and an array for each panel, or for each array that the
    /// panels name; see [`Experiment::describe_arrays`]. This is the form in which dxtbx reads
    /// several panels. It takes any byte_offset file for one panel, so integers are packed unless
    /// `writer` says otherwise.
    pub fn of_panels(
        experiment: &Experiment,
        arrays: &[View<'_>],
        writer: &Writer,
    ) -> Result<Self> {
        let mut document = Self::new();
        let block = document.cif_mut().add_block("image")?;
        experiment.describe_arrays(block, &arrays.iter().map(View::shape).collect::<Vec<_>>())?;
        for (row, &array) in arrays.iter().enumerate() {
            use ElementType::{Bit, Complex, F32, F64};
            let is_integer = !matches!(array.element_type(), F32 | F64 | Complex | Bit);
            let usual = if is_integer { Compression::Packed } else { Compression::None };
            let writer = writer.clone().compression(writer.compression.unwrap_or(usual));
            block.set_in_row(DATA, row, writer.encode(array, row as u64 + 1)?)?;
        }
        Ok(document)
    }

    /// Adds an array to a block, which is made if it is new. It fills a template's empty row for
    /// this `array_id`, or else gets a new row of `_array_data`. `writer` says how it is stored.
    /// The image's own header is not used.
    pub fn add_array<'a>(
        &mut self,
        block: &str,
        array_id: &str,
        image: impl Into<View<'a>>,
        writer: &Writer,
    ) -> Result<()> {
        let (id, field) = (Value::new(array_id)?, writer.encode(image, 1)?);
        let cif = self.cif_mut();
        let block = match cif.position(block) {
            Some(place) => &mut cif.blocks_mut()[place],
            None => cif.add_block(block)?,
        };
        if let Some(row) = vacant_row(block, array_id) {
            block.set_in_row("_array_data.array_id", row, id)?;
            return Ok(block.set_in_row(DATA, row, field)?);
        }
        let binary_id = Value::new(&(block.table("array_data").rows().len() + 1).to_string())?;
        Ok(block
            .add_row("array_data", [("array_id", id), ("binary_id", binary_id), ("data", field)])?)
    }

    /// Puts other pixels in the place of the array at `index`. It keeps its ids.
    pub fn replace_array<'a>(
        &mut self,
        index: usize,
        image: impl Into<View<'a>>,
        writer: &Writer,
    ) -> Result<()> {
        let binary_id = self.array(index)?.binary_id().unwrap_or(1);
        self.put(index, [writer.encode(image, binary_id)?]);
        Ok(())
    }

    /// Gives every array another type. Each keeps its ids, its other MIME fields, and its compression
    /// unless `writer` has one. It gives the warnings of decoding, and the notes on what is lost.
    pub fn retype(&mut self, retype: Retype, writer: &Writer) -> Result<Vec<Warning>> {
        self.check_room_for_copy()?;
        let (mut fields, mut warnings) = (Vec::new(), Vec::new());
        for array in self.arrays() {
            let (image, stored) = (array.decode()?.retype(retype)?, &array.site.stored);
            warnings.extend_from_slice(&image.warnings()[self.cif_warnings..]);
            let old = (&stored.section.fields, stored.layout()?.codec);
            let mut outgoing = Outgoing::encode(image.view(), writer, Some(old), Vec::new())?;
            outgoing.fields.id = array.binary_id().or(Some(1));
            fields.push(writer.field_of(outgoing)?);
        }
        self.put(0, fields);
        Ok(warnings)
    }
}
