//! A header as the text of a file that holds its array alone.

use super::contents;
use super::model::Header;
use super::tags::{EXTERNAL, POINTER, remove_pointers};
use crate::{Result, cif};

impl Header {
    /// Of a block with several arrays, it has only this one's rows, and what those shared with others.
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

    /// As [`alone`](Self::alone), for a file that has the pixels, and so points to no other.
    pub(crate) fn beside_pixels(&self) -> Result<cif::Document<'static>> {
        let mut cif = self.alone()?;
        if self.block().column(POINTER).is_some() || self.block().table(EXTERNAL).rows().len() > 0 {
            remove_pointers(&mut cif.blocks_mut()[0]);
        }
        Ok(cif)
    }

    /// The binary id that the array must keep, since rows of the header refer to it.
    pub(crate) fn needed_binary_id(&self) -> Option<u64> {
        let tags = [
            "_array_intensities.binary_id",
            "_diffrn_data_frame.binary_id",
            "_diffrn_frame_data.binary_id",
        ];
        let is_needed = tags.iter().any(|tag| self.block().column(tag).is_some());
        is_needed.then(|| self.selection().resolved(self.block()).binary_id)?
    }
}
