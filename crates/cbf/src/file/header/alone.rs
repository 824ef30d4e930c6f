//! Cuts a header down to the text of a file that holds only its array.

use super::contents;
use super::model::Header;
use super::tags::{EXTERNAL, POINTER, remove_pointers};
use crate::{Result, cif};

impl Header {
    /// Returns the header's text. Of a block with several arrays it keeps only this array's rows,
    /// and those that it shared with the others.
    pub(crate) fn alone(&self) -> Result<cif::Document<'static>> {
        let rows = self.block().table("array_data").rows().len();
        if rows <= 1 && self.frame.is_none() {
            return Ok(self.shared.cif.clone());
        }
        let row = self.row.min(rows.saturating_sub(1));
        let kept = [("array_data", vec![row]), (EXTERNAL, Vec::new())];
        let mut cif = self.selection().extract(&self.shared.cif, &kept)?;
        let block = &mut cif.blocks_mut()[0];
        // A loop that mixes categories has kept all its rows.
        if block.table("array_data").rows().len() > 1 {
            block.retain_rows("array_data", |other| other == row);
        }
        contents::inherit(block, self.block(), row)?;
        Ok(cif)
    }

    /// Returns the text as [`alone`](Self::alone) does, without any links to external data. It is
    /// for a file that holds the pixels itself.
    pub(crate) fn beside_pixels(&self) -> Result<cif::Document<'static>> {
        let mut cif = self.alone()?;
        if self.block().column(POINTER).is_some() || self.block().table(EXTERNAL).rows().len() > 0 {
            remove_pointers(&mut cif.blocks_mut()[0]);
        }
        Ok(cif)
    }

    /// The binary id that the array must keep because rows of the header refer to it.
    pub(crate) fn needed_binary_id(&self) -> Option<u64> {
        let tags = [
            "_array_intensities.binary_id",
            "_diffrn_data_frame.binary_id",
            "_diffrn_frame_data.binary_id",
        ];
        let is_needed = tags.iter().any(|tag| self.block().column(tag).is_some());
        if is_needed { self.selection().resolved(self.block()).binary_id } else { None }
    }
}
