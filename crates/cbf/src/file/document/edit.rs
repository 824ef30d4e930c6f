//! Changes to a document's arrays. Items, loops and blocks are edited through its CIF.

use super::frames::Frame;
use super::{Document, stored_in};
use crate::cif::{Block, Value};
use crate::file::external::rows_with_links;
use crate::file::header::{DATA, POINTER, Subject, remove_pointers};
use crate::{Result, Warning};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// Gives rows of `_array_data` data in the place of their pointers.
fn take_in(block: &mut Block<'_>, rows: Vec<(usize, Value<'_>)>) -> Result<()> {
    block.set_rows(POINTER, rows.iter().map(|&(row, _)| (row, Value::inapplicable())))?;
    block.set_rows(DATA, rows)?;
    if rows_with_links(block).next().is_none() {
        remove_pointers(block);
    }
    Ok(())
}

impl Document {
    /// Removes the array at `index` with its row of `_array_data`. The only row of a block stays,
    /// with `?` for its data, since it holds the detector header.
    pub fn remove_array(&mut self, index: usize) -> Result<()> {
        let site = self.array(index)?.site.clone();
        let block = &self.cif.blocks()[site.block];
        let in_row = block.column(DATA).and_then(|it| stored_in(it.get(site.row)?.attachment()?));
        let is_of_row =
            site.stored().is_none_or(|own| in_row.is_some_and(|it| Arc::ptr_eq(&it, own)));
        let rows = block.column(DATA).or(block.column(POINTER)).map_or(0, |it| it.values().len());
        self.put(vec![(index, Value::unknown())])?;
        if is_of_row && rows > 1 {
            self.cif_mut().blocks_mut()[site.block]
                .retain_rows("array_data", |row| row != site.row);
        }
        Ok(())
    }

    /// Replaces the fields of the arrays at these places, which ascend. They are then not external.
    pub(crate) fn put(&mut self, fields: Vec<(usize, Value<'_>)>) -> Result<()> {
        let sections: Vec<_> = self.sections().map(|(array, _)| array.index).collect();
        let (mut of_sections, mut of_rows) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        for (index, value) in fields {
            let site = self.array(index)?.site;
            match sections.binary_search(&index) {
                Ok(place) => _ = of_sections.insert(place, value),
                Err(_) => of_rows.entry(site.block).or_default().push((site.row, value)),
            }
        }
        let blocks = self.cif_mut().blocks_mut();
        let binaries = blocks.iter_mut().flat_map(Block::binaries_mut);
        let arrays = binaries.filter(|field| field.attachment().and_then(stored_in).is_some());
        for (place, field) in arrays.enumerate() {
            of_sections.remove(&place).into_iter().for_each(|value| field.replace(value));
        }
        of_rows.into_iter().try_for_each(|(block, rows)| take_in(&mut blocks[block], rows))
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

    /// Edits the header of each of these arrays whose value is not yet that of the array `model`.
    ///
    /// The arrays are looked up once, before the first edit, so the time is linear in their number.
    pub(crate) fn edit_like(
        &mut self,
        model: usize,
        arrays: Range<usize>,
        key: &str,
        value: &str,
    ) -> Result<()> {
        self.check_room_for_copy()?;
        let wanted = self.array(model)?.subject().get(&self.cif, key);
        let subjects: Result<Vec<_>> = arrays.map(|at| Ok(self.array(at)?.subject())).collect();
        for subject in subjects? {
            // What the arrays share is set already.
            if subject.get(&self.cif, key) != wanted {
                subject.edit(self.cif_mut(), key, value)?;
            }
        }
        Ok(())
    }

    fn edit_subject(&mut self, subject: &Subject, key: &str, value: &str) -> Result<Vec<Warning>> {
        self.check_room_for_copy()?;
        if self.cif.blocks().is_empty() {
            self.cif_mut().add_block("image")?;
        }
        subject.edit(self.cif_mut(), key, value)
    }
}
