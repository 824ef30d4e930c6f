use super::editor::Editor;
use super::failure::{Code, Result};
use super::outline::{Category, Column, Outline};
use super::plain::to_c;
use super::sheet::Sheet;
use super::simple::{Model, Scene};
use crate::Document;
use std::collections::HashMap;
use std::ffi::CString;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Block,
    Category,
    Column,
}

/// A document, and a place in it. The strings that it gives stay where they are until their values
/// are replaced.
///
/// ```
/// use cbf::cursor::{Cursor, Input, Level};
///
/// let mut cursor = Cursor::default();
/// cursor.read(Input::Bytes(b"data_a loop_ _axis.id omega phi\n".into()), 0)?;
/// cursor.find(Level::Category, c"axis")?;
/// cursor.find(Level::Column, c"id")?;
/// cursor.next_row()?;
/// assert_eq!(cursor.value()?, Some(c"phi"));
/// # Ok::<(), cbf::cursor::Failure>(())
/// ```
#[derive(Default)]
pub struct Cursor {
    pub(super) document: Document,
    /// One for each of the document's blocks.
    pub(super) parts: Vec<Part>,
    pub(super) place: Place,
    pub(super) aliases: Aliases,
}

#[derive(Default)]
pub(super) struct Part {
    pub(super) name: CString,
    pub(super) outline: Outline,
    /// An edit drops it.
    pub(super) model: Model,
}

#[derive(Default)]
pub(super) struct Place {
    /// The block, the category and the column, as far as they are chosen.
    pub(super) path: [Option<usize>; 3],
    pub(super) row: usize,
    /// Where `cbf_find_nextrow` begins.
    pub(super) search_row: usize,
}

/// The names under which categories and tags are written, by their own in lower case.
#[derive(Default)]
pub(super) struct Aliases {
    pub(super) categories: HashMap<String, String>,
    pub(super) tags: HashMap<String, String>,
}

impl Place {
    pub(super) fn go_to_row(&mut self, row: usize) {
        (self.row, self.search_row) = (row, row);
    }

    /// What lies below the level is then not chosen.
    #[inline]
    pub(super) fn go_to(&mut self, level: Level, place: Option<usize>) {
        self.path[level as usize..].fill(None);
        self.path[level as usize] = place;
    }

    #[inline]
    pub(super) fn at(&self, level: Level) -> Result<usize> {
        self.path[level as usize].ok_or_else(|| {
            Code::NotFound.because(match level {
                Level::Block => "there is no current data block",
                Level::Category => "there is no current category",
                Level::Column => "there is no current column",
            })
        })
    }
}

impl Cursor {
    /// As in CBFlib, it is then at the last block.
    pub(super) fn take(&mut self, document: Document) {
        let part = |block: &crate::cif::Block<'_>| Part {
            name: to_c(&block.name()),
            outline: Outline::of(block),
            model: Model::default(),
        };
        self.parts = document.cif().blocks().iter().map(part).collect();
        (self.document, self.place) = (document, Place::default());
        self.place.go_to(Level::Block, self.parts.len().checked_sub(1));
    }

    #[inline]
    pub(super) fn part(&self) -> Result<&Part> {
        Ok(&self.parts[self.place.at(Level::Block)?])
    }

    #[inline]
    pub(super) fn category(&self) -> Result<&Category> {
        let place = self.place.at(Level::Category)?;
        Ok(&self.part()?.outline.categories[place])
    }

    #[inline]
    pub(super) fn column(&self) -> Result<&Column> {
        let place = self.place.at(Level::Column)?;
        Ok(&self.category()?.columns[place])
    }

    #[inline]
    pub(super) fn sheet_at(&self, place: usize) -> Sheet<'_> {
        let (document, outline) = (&self.document, &self.parts[place].outline);
        Sheet { document, block: &document.cif().blocks()[place], outline }
    }

    #[inline]
    pub(super) fn sheet(&self) -> Result<Sheet<'_>> {
        Ok(self.sheet_at(self.place.at(Level::Block)?))
    }

    /// What the current block says of its first frame.
    #[inline]
    pub fn scene(&self) -> Result<Scene<'_>> {
        Ok(Scene::new(self.sheet()?, &self.part()?.model))
    }

    /// For changes to the current block.
    pub fn editor(&mut self) -> Result<Editor<'_>> {
        let place = self.place.at(Level::Block)?;
        let Part { outline, model, .. } = &mut self.parts[place];
        *model = Model::default();
        Ok(Editor { document: &mut self.document, place, outline })
    }
}
