//! Changes to a document's arrays. Items, loops and blocks are edited through its CIF.

use super::{Document, stored_in};
use crate::Result;
use crate::cif::{Block, Value};
use crate::header::{self, DATA};
use std::sync::Arc;

impl Document {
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

    pub(crate) fn put(&mut self, index: usize, value: Value<'_>) {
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
