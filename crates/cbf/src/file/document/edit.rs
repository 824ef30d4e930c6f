//! Edits a document's arrays and their headers. Other items, loops and blocks are edited through
//! its CIF.

use super::frames::Frame;
use super::{Document, stored_in};
use crate::cif::{Block, Value};
use crate::file::external::rows_with_links;
use crate::file::header::{DATA, HeaderTarget, POINTER, remove_pointers};
use crate::{Result, Warning};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// Puts data into rows of `_array_data`, in place of their links to external files.
fn replace_links(block: &mut Block<'_>, rows: Vec<(usize, Value<'_>)>) -> Result<()> {
    block.set_rows(POINTER, rows.iter().map(|&(row, _)| (row, Value::inapplicable())))?;
    block.set_rows(DATA, rows)?;
    if rows_with_links(block).next().is_none() {
        remove_pointers(block);
    }
    Ok(())
}

impl Document {
    /// Removes the array at `index`, with its row of `_array_data`.
    ///
    /// A block's only row stays, with `?` for its data, since it holds the detector header.
    ///
    /// # Errors
    ///
    /// If there is no such array.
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

    /// Replaces the values of the arrays at these indices, which must ascend. An external array
    /// becomes an ordinary one.
    pub(crate) fn put(&mut self, fields: Vec<(usize, Value<'_>)>) -> Result<()> {
        let sections: Vec<_> = self.sections().map(|(array, _)| array.index).collect();
        let (mut of_sections, mut of_rows) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        for (index, value) in fields {
            let site = self.array(index)?.site;
            match sections.binary_search(&index) {
                Ok(position) => _ = of_sections.insert(position, value),
                Err(_) => of_rows.entry(site.block).or_default().push((site.row, value)),
            }
        }
        let blocks = self.cif_mut().blocks_mut();
        let binaries = blocks.iter_mut().flat_map(Block::binaries_mut);
        let arrays = binaries.filter(|field| field.attachment().and_then(stored_in).is_some());
        for (position, field) in arrays.enumerate() {
            if let Some(value) = of_sections.remove(&position) {
                field.replace(value);
            }
        }
        of_rows.into_iter().try_for_each(|(block, rows)| replace_links(&mut blocks[block], rows))
    }

    /// Does what [`edit`](Self::edit) does, and adds its notes to the document's
    /// [`warnings`](Self::warnings).
    ///
    /// # Errors
    ///
    /// As for `edit`.
    pub fn set(&mut self, index: usize, key: &str, value: &str) -> Result<()> {
        self.edit(index, key, value).map(|notes| self.warnings.extend(notes))
    }

    /// Sets a value in the header of the array at `index`, as [`Header::edit`](crate::Header::edit)
    /// does. In a document without arrays, 0 stands for the first block.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let mut document = cbf::open(path)?;
    /// document.edit(0, "distance_mm", "250")?;
    /// assert_eq!(document.header()?.experiment().distance_mm, Some(250.0));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such array, or the key cannot take the value.
    pub fn edit(&mut self, index: usize, key: &str, value: &str) -> Result<Vec<Warning>> {
        let target = match self.array(index) {
            Err(_) if index == 0 => HeaderTarget::default(),
            found => found?.target(),
        };
        self.edit_target(&target, key, value)
    }

    /// Sets a value in the header of the [`frame`](Self::frame) at `index`.
    ///
    /// # Errors
    ///
    /// If there is no such frame, or the key cannot take the value.
    pub fn edit_frame(&mut self, index: usize, key: &str, value: &str) -> Result<Vec<Warning>> {
        let target = match self.find_frame(index)? {
            Frame::Stored(array) => array.target(),
            Frame::Described(block, position) => {
                let mut target = HeaderTarget { block, ..HeaderTarget::default() };
                target.known.frame_index = Some(position);
                target
            }
        };
        self.edit_target(&target, key, value)
    }

    /// Edits the headers of several arrays. `edits` has each array's index, with its keys and
    /// values. The first `already_edited` arrays in that list have their edits, and are only read.
    ///
    /// The arrays are looked up once, before the first edit, so the time is linear in their number.
    pub(crate) fn edit_each(
        &mut self,
        edits: Vec<(usize, Vec<(String, String)>)>,
        already_edited: usize,
    ) -> Result<()> {
        if edits.iter().all(|(_, own)| own.is_empty()) {
            return Ok(());
        }
        self.check_room_for_copy()?;
        let targets = edits.iter().map(|&(index, _)| Ok(self.array(index)?.target()));
        let targets = targets.collect::<Result<Vec<_>>>()?;
        // Arrays may share a value, which then needs to be set only once. So each edit's result is
        // kept, and the edit is skipped for an array that already has that result.
        let mut results = HashMap::new();
        for (count, (target, (_, own))) in targets.iter().zip(&edits).enumerate() {
            for edit @ (key, value) in own {
                if results.get(edit).is_some_and(|result| *result == target.get(&self.cif, key)) {
                    continue;
                }
                if count >= already_edited {
                    target.edit(self.cif_mut(), key, value)?;
                }
                results.entry(edit).or_insert_with(|| target.get(&self.cif, key));
            }
        }
        Ok(())
    }

    fn edit_target(
        &mut self,
        target: &HeaderTarget,
        key: &str,
        value: &str,
    ) -> Result<Vec<Warning>> {
        self.check_room_for_copy()?;
        if self.cif.blocks().is_empty() {
            self.cif_mut().add_block("image")?;
        }
        target.edit(self.cif_mut(), key, value)
    }
}
