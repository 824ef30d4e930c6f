//! Copies the blocks of one cursor into another.

use super::binary::{Binary, NewArray, elements_of};
use super::editor::{CellValue, Editor};
use super::failure::Result;
use super::plain::from_c;
use super::state::Cursor;
use super::view::BlockView;
use crate::file::section::ArrayStructures;
use std::ffi::CStr;

/// How arrays are copied.
struct Recoding {
    /// The compression code, or 0 to keep each array's own.
    compression: u32,
    /// The categories' dimensions, if arrays that state none are to get them.
    structures: Option<ArrayStructures>,
}

impl Recoding {
    fn listed_dimensions(&self, array_id: Option<&CStr>, count: usize) -> Option<[usize; 3]> {
        let structure = self.structures.as_ref()?.find(array_id.map(from_c).as_deref())?;
        let listed = structure.dimensions().filter(|listed| listed.len() <= 3)?;
        let fits = listed.iter().copied().fold(1, u64::saturating_mul) == count as u64;
        fits.then(|| [0, 1, 2].map(|axis| listed.get(axis).map_or(0, |&length| length as usize)))
    }

    fn apply(&self, binary: &Binary<'_>, array_id: Option<&CStr>) -> Result<CellValue> {
        let (old, pixels) = (binary.parameters()?, binary.decode()?);
        let count =
            old.dimensions.iter().map(|&length| length.max(1)).fold(1, usize::saturating_mul);
        let dimensions = match old.dimensions {
            [0, 0, 0] => self.listed_dimensions(array_id, old.count).unwrap_or_default(),
            stated if count == old.count => stated,
            // The reader has worked out the dimensions that the MIME header left out.
            _ => {
                let shape = binary.shape()?;
                [0, 1, 2].map(|axis| shape.iter().rev().nth(axis).copied().unwrap_or(0))
            }
        };
        let compression = if self.compression == 0 { old.compression } else { self.compression };
        let (id, of, bytes) = (old.id, old.of, elements_of(&pixels).bytes);
        Ok(CellValue::Array(
            NewArray { compression, id, of, bytes, dimensions, padding: 0 }.encode()?,
        ))
    }
}

fn copy_block(from: BlockView<'_>, to: &mut Editor<'_>, recoding: &Recoding) -> Result {
    for category in &from.outline.categories {
        let (index, name) = (to.require_category(&category.name), from_c(&category.name));
        for column in &category.columns {
            let own = to.require_column(index, &column.name);
            for row in 0..column.cells.len() {
                let value = from.block.value_at(column.address, row);
                let content = match Binary::of(from.document, value) {
                    Some(binary) => {
                        recoding.apply(&binary, from.row(&name, row)?.known("array_id"))?
                    }
                    None => column
                        .plain(from.block, row)
                        .cloned()
                        .map_or(CellValue::Unset, CellValue::Text),
                };
                to.put(index, own, row, content);
            }
        }
    }
    if recoding.compression != 0 {
        for row in from.rows("array_structure").filter(|it| it.plain("compression_type").is_some())
        {
            to.state_compression(row.index, recoding.compression)?;
        }
    }
    Ok(())
}

impl Cursor {
    /// Appends the blocks of another cursor. Their arrays get this compression, or keep their own
    /// if it is 0.
    pub fn copy_from(&mut self, other: &Self, compression: u32, finds_dimensions: bool) -> Result {
        for (index, part) in other.parts.iter().enumerate() {
            let from = other.view_at(index);
            let structures = finds_dimensions.then(|| ArrayStructures::of(from.block));
            self.force_new_block(part.name.clone())?;
            copy_block(from, &mut self.editor()?, &Recoding { compression, structures })?;
        }
        Ok(())
    }
}
