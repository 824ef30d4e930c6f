//! Puts new pixels into a document.

use super::outgoing::EncodedArray;
use crate::Remedy;
use crate::cif::{Block, Value};
use crate::file::external::rows_with_links;
use crate::file::header::DATA;
use crate::{
    Array, Compression, Document, ElementType, ErrorKind, Experiment, Image, Result, Retype, View,
    Warning, Writer,
};
use std::collections::HashSet;

/// Finds the empty row that a template has for this array.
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
    /// Makes a document of one frame, with a full imgCIF header and an array for each panel, or for
    /// each array that the panels name.
    ///
    /// This is the form in which dxtbx reads several panels. dxtbx takes any byte_offset file for a
    /// single panel, so integers get the packed compression unless `writer` has another.
    ///
    /// # Errors
    ///
    /// If the arrays do not fit the panels (see [`Experiment::describe_arrays`]), or cannot be
    /// compressed.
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

    /// Adds an array to a block, and creates the block if it is new.
    ///
    /// The array fills a template's empty row for this `array_id`, or else gets a new row of
    /// `_array_data`. `writer` says how it is stored. The image's own header is not used.
    /// [`Document`] has an example.
    ///
    /// # Errors
    ///
    /// If the block's name or the id is not valid in CIF, or the pixels cannot be stored as
    /// `writer` says.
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
            Some(index) => &mut cif.blocks_mut()[index],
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

    /// Replaces the pixels of the array at `index`. The array keeps its ids.
    ///
    /// # Errors
    ///
    /// If there is no such array, or the pixels cannot be stored as `writer` says.
    pub fn replace_array<'a>(
        &mut self,
        index: usize,
        image: impl Into<View<'a>>,
        writer: &Writer,
    ) -> Result<()> {
        let binary_id = self.array(index)?.binary_id().unwrap_or(1);
        self.put(vec![(index, writer.encode(image, binary_id)?)])
    }

    /// Converts every array to another element type. It returns the warnings from decoding, and
    /// notes on what is lost.
    ///
    /// Each array keeps its ids and its other MIME fields, and its compression unless `writer` has
    /// one.
    ///
    /// # Errors
    ///
    /// If an array cannot be decoded, or as for [`Image::retype`].
    pub fn retype(&mut self, retype: Retype, writer: &Writer) -> Result<Vec<Warning>> {
        let mut edits = Vec::new();
        for array in self.arrays() {
            let limits = retype.new_limits(&array.header()?, array.info()?.element_type());
            edits.push((array.index(), limits.edits()));
        }
        let warnings = self.recode(writer, |array| array.decode()?.retype(retype).map(Some))?;
        self.edit_each(edits, 0).map(|()| warnings)
    }

    /// Copies the pixels of the [external](Array::is_external) arrays into the document, so that it
    /// needs no other file. It returns the warnings from decoding.
    ///
    /// # Errors
    ///
    /// If an external array cannot be read, or all of them together are over the unwrapped limit.
    pub fn embed(&mut self, writer: &Writer) -> Result<Vec<Warning>> {
        self.recode(
            writer,
            |array| if array.is_external() { array.decode().map(Some) } else { Ok(None) },
        )
    }

    /// Replaces each array for which `make` returns an image.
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
                EncodedArray::encode(image.view(), writer, old.transpose()?, Vec::new())?;
            outgoing.fields.id = array.binary_id().or(Some(1));
            taken_in += linked.map_or(0, |_| outgoing.payload.len() as u64);
            if taken_in > self.options.limits.unwrapped_bytes {
                let cause = "there are too many frames for one file: give each a file of its own, or raise the unwrapped limit";
                return Err(ErrorKind::Limit
                    .because(cause)
                    .with_remedy(Remedy::RaiseUnwrappedLimit)
                    .named(self.path()));
            }
            fields.push((array.index(), writer.field_of(outgoing)?));
            // The padded fields of tiny arrays can add up to more than the whole document did.
            self.check_room_for_copy()?;
        }
        self.put(fields).map(|()| warnings)
    }
}
