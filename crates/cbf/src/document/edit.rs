//! Changes to a document's arrays. Items, loops and blocks are edited through its CIF.

use super::{Document, stored_in};
use crate::cif::{Block, Value};
use crate::header::{self, DATA};
use crate::{Result, View, Writer};
use std::sync::Arc;

/// The row of a template that waits for this array.
fn vacant_row(block: &Block<'_>, array_id: &str) -> Option<usize> {
    let data = block.table("array_data");
    let mut vacant = data.rows().filter(|row| row.get("data").is_none_or(Value::is_null));
    vacant
        .find(|row| row.text("array_id").is_none_or(|id| id.eq_ignore_ascii_case(array_id)))
        .map(|row| row.index())
}

impl Document {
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
        self.put(index, writer.encode(image, binary_id)?);
        Ok(())
    }

    /// Removes the array at `index` with its row of `_array_data`. The only row of a block stays,
    /// with `?` for its data, since it holds the detector header.
    pub fn remove_array(&mut self, index: usize) -> Result<()> {
        let site = self.array(index)?.site.clone();
        let data =
            self.cif.blocks()[site.block].column(DATA).filter(|column| column.values().len() > 1);
        let own = data.and_then(|column| stored_in(column.get(site.row)?.attachment()?));
        self.put(index, Value::unknown());
        if own.is_some_and(|own| Arc::ptr_eq(&own, &site.stored)) {
            self.cif_mut().blocks_mut()[site.block]
                .retain_rows("array_data", |row| row != site.row);
        }
        Ok(())
    }

    fn put(&mut self, index: usize, value: Value<'_>) {
        let fields = self.cif_mut().blocks_mut().iter_mut().flat_map(Block::binaries_mut);
        if let Some(field) =
            fields.filter(|field| field.attachment().and_then(stored_in).is_some()).nth(index)
        {
            field.replace(value);
        }
    }

    /// As [`Header::set`](crate::Header::set), on the header of the array at `index`. In a document
    /// with no array, 0 stands for the first block.
    pub fn set(&mut self, index: usize, key: &str, value: &str) -> Result<()> {
        let (block, row) = match self.array(index) {
            Err(_) if index == 0 => (0, 0),
            found => found.map(|array| (array.site.block, array.site.row))?,
        };
        if self.cif.blocks().is_empty() {
            self.cif_mut().add_block("image")?;
        }
        header::set(self.cif_mut(), block, row, key, value)
    }
}
