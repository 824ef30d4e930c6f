//! Changes to a document's arrays. Items, loops and blocks are edited through its CIF.

use super::frames::Frame;
use super::{Document, stored_in};
use crate::cif::{Block, Value};
use crate::header::{DATA, Subject};
use crate::{Result, Warning};
use std::sync::Arc;

impl Document {
    /// Removes the array at `index` with its row of `_array_data`. The only row of a block stays,
    /// with `?` for its data, since it holds the detector header.
    pub fn remove_array(&mut self, index: usize) -> Result<()> {
        let site = self.array(index)?.site.clone();
        let data =
            self.cif.blocks()[site.block].column(DATA).filter(|column| column.values().len() > 1);
        let own = data.and_then(|column| stored_in(column.get(site.row)?.attachment()?));
        self.put(index, [Value::unknown()]);
        if own.is_some_and(|own| Arc::ptr_eq(&own, &site.stored)) {
            self.cif_mut().blocks_mut()[site.block]
                .retain_rows("array_data", |row| row != site.row);
        }
        Ok(())
    }

    /// Replaces the fields of the arrays from `index` on.
    pub(crate) fn put<'v>(&mut self, index: usize, values: impl IntoIterator<Item = Value<'v>>) {
        let fields = self.cif_mut().blocks_mut().iter_mut().flat_map(Block::binaries_mut);
        let arrays = fields.filter(|field| field.attachment().and_then(stored_in).is_some());
        arrays.skip(index).zip(values).for_each(|(field, value)| field.replace(value));
    }

    /// As [`edit`](Self::edit), with the notes added to the [`warnings`](Self::warnings).
    pub fn set(&mut self, index: usize, key: &str, value: &str) -> Result<()> {
        self.edit(index, key, value).map(|notes| self.warnings.extend(notes))
    }

    /// As [`Header::edit`](crate::Header::edit), on the header of the array at `index`. In a document
    /// with no array, 0 stands for the first block.
    pub fn edit(&mut self, index: usize, key: &str, value: &str) -> Result<Vec<Warning>> {
        let subject = match self.array(index) {
            Err(_) if index == 0 => Subject::default(),
            found => found?.subject(),
        };
        self.edit_subject(&subject, key, value)
    }

    /// As [`edit`](Self::edit), on the header of the [`frame`](Self::frame) at `index`.
    pub fn edit_frame(&mut self, index: usize, key: &str, value: &str) -> Result<Vec<Warning>> {
        let subject = match self.find_frame(index)? {
            Frame::Stored(array) => array.subject(),
            Frame::Described(block, place) => {
                let mut subject = Subject { block, ..Subject::default() };
                subject.known.frame_index = Some(place);
                subject
            }
        };
        self.edit_subject(&subject, key, value)
    }

    fn edit_subject(&mut self, subject: &Subject, key: &str, value: &str) -> Result<Vec<Warning>> {
        self.check_room_for_copy()?;
        if self.cif.blocks().is_empty() {
            self.cif_mut().add_block("image")?;
        }
        subject.edit(self.cif_mut(), key, value)
    }
}
