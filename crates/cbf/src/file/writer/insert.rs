//! New pixels → a document.

use super::outgoing::Outgoing;
use crate::cif::{Block, Value};
use crate::file::external::rows_with_links;
use crate::file::header::DATA;
use crate::{
    Array, Compression, Document, ElementType, ErrorKind, Experiment, Image, Result, Retype, View,
    Warning, Writer,
};
use std::collections::HashSet;

/// The row of a template that waits for this array.
fn vacant_row(block: &Block<'_>, array_id: &str) -> Option<usize> {
    let data = block.table("array_data");
    let external: HashSet<_> = rows_with_links(block).map(|row| row.index()).collect();
    let empty = data.rows().filter(|row| row.get("data").is_none_or(Value::is_null));
    let mut vacant = empty.filter(|row| !external.contains(&row.index()));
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
        self.put(vec![(index, writer.encode(image, binary_id)?)])
    }

    /// Gives every array another type. Each keeps its ids, its other MIME fields, and its compression
    /// unless `writer` has one. It gives the warnings of decoding, and the notes on what is lost.
    pub fn retype(&mut self, retype: Retype, writer: &Writer) -> Result<Vec<Warning>> {
        self.recode(writer, |array| array.decode()?.retype(retype).map(Some))
    }

    /// Takes the pixels of its [external](Array::is_external) arrays in, so that it needs no other
    /// file. All of them are then in memory, within the unwrapped limit. It gives the warnings of decoding.
    pub fn embed(&mut self, writer: &Writer) -> Result<Vec<Warning>> {
        self.recode(writer, |array| array.is_external().then(|| array.decode()).transpose())
    }

    /// Gives each array the image that `make` has for it, if any.
    fn recode(
        &mut self,
        writer: &Writer,
        make: impl Fn(&Array<'_>) -> Result<Option<Image>>,
    ) -> Result<Vec<Warning>> {
        self.check_room_for_copy()?;
        let (mut fields, mut warnings, mut taken_in) = (Vec::new(), Vec::new(), 0);
        for array in self.arrays() {
            let linked = array.open_if_external(&(0..self.arrays().len()), &self.options)?;
            let Some(image) = make(&array)? else { continue };
            warnings.extend_from_slice(&image.warnings()[self.cif_warnings..]);
            let stored =
                linked.as_ref().map_or(array.site.stored().map(AsRef::as_ref), |it| it.section());
            let old = stored.map(|it| it.layout().map(|layout| (&it.section.fields, layout.codec)));
            let mut outgoing =
                Outgoing::encode(image.view(), writer, old.transpose()?, Vec::new())?;
            outgoing.fields.id = array.binary_id().or(Some(1));
            taken_in += linked.map_or(0, |_| outgoing.payload.len() as u64);
            if taken_in > self.options.limits.unwrapped_bytes {
                let cause = "its frames are too many for one file: give each a file of its own, or raise the unwrapped limit";
                return Err(ErrorKind::Limit.because(cause).named(self.path()));
            }
            fields.push((array.index(), writer.field_of(outgoing)?));
            // Padded fields of tiny arrays can add up to more than the document.
            self.check_room_for_copy()?;
        }
        self.put(fields).map(|()| warnings)
    }
}
