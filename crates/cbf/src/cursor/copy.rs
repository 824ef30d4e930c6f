//! One cursor's blocks → another's.

use super::binary::{Binary, NewArray, elements_of};
use super::editor::{Content, Editor};
use super::failure::Result;
use super::plain::from_c;
use super::sheet::Sheet;
use super::state::Cursor;
use crate::file::section::Catalogue;
use std::ffi::CStr;

/// How arrays are copied.
struct Recoding {
    /// 0 keeps each array's own.
    compression: u32,
    /// For arrays that state no dimensions, if they are to get them.
    catalogue: Option<Catalogue>,
}

impl Recoding {
    fn listed_dimensions(&self, array_id: Option<&CStr>, count: usize) -> Option<[usize; 3]> {
        let description = self.catalogue.as_ref()?.find(array_id.map(from_c).as_deref())?;
        let listed = description.dimensions().filter(|listed| listed.len() <= 3)?;
        let fits = listed.iter().copied().fold(1, u64::saturating_mul) == count as u64;
        fits.then(|| [0, 1, 2].map(|axis| listed.get(axis).map_or(0, |&length| length as usize)))
    }

    fn apply(&self, binary: &Binary<'_>, array_id: Option<&CStr>) -> Result<Content> {
        let (old, pixels) = (binary.parameters()?, binary.decode()?);
        let count =
            old.dimensions.iter().map(|&length| length.max(1)).fold(1, usize::saturating_mul);
        let dimensions = match old.dimensions {
            [0, 0, 0] => self.listed_dimensions(array_id, old.count).unwrap_or_default(),
            stated if count == old.count => stated,
            // The reader has worked out those that were left out.
            _ => {
                let shape = binary.shape()?;
                [0, 1, 2].map(|axis| shape.iter().rev().nth(axis).copied().unwrap_or(0))
            }
        };
        let compression = if self.compression == 0 { old.compression } else { self.compression };
        let (id, of, bytes) = (old.id, old.of, elements_of(&pixels).bytes);
        Ok(Content::Array(
            NewArray { compression, id, of, bytes, dimensions, padding: 0 }.encode()?,
        ))
    }
}

fn copy_block(from: Sheet<'_>, to: &mut Editor<'_>, recoding: &Recoding) -> Result {
    for category in &from.outline.categories {
        let (place, name) = (to.require_category(&category.name), from_c(&category.name));
        for column in &category.columns {
            let own = to.require_column(place, &column.name);
            for row in 0..column.cells.len() {
                let value = from.block.value_at(column.address, row);
                let content = match Binary::of(from.document, value) {
                    Some(binary) => {
                        recoding.apply(&binary, from.row(&name, row)?.known("array_id"))?
                    }
                    None => {
                        column.plain(from.block, row).cloned().map_or(Content::Unset, Content::Text)
                    }
                };
                to.put(place, own, row, content);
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
    /// Appends the blocks of another, with their arrays in this compression, or their own for 0.
    pub fn copy_from(&mut self, other: &Self, compression: u32, finds_dimensions: bool) -> Result {
        for (place, part) in other.parts.iter().enumerate() {
            let from = other.sheet_at(place);
            let catalogue = finds_dimensions.then(|| Catalogue::of(from.block));
            self.force_new_block(part.name.clone())?;
            copy_block(from, &mut self.editor()?, &Recoding { compression, catalogue })?;
        }
        Ok(())
    }
}
