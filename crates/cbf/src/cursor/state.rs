//! The cursor itself: a document, and the current block, category, column and row.

use super::editor::Editor;
use super::failure::{Code, Result};
use super::outline::{Category, Column, Outline};
use super::plain::to_c;
use super::simple::{BlockCache, FirstFrame};
use super::view::BlockView;
use crate::Document;
use std::collections::HashMap;
use std::ffi::CString;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Block,
    Category,
    Column,
}

/// A document, and a current position in it. The strings that it returns stay at the same address
/// until their values are replaced.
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
    /// The cursor's own data about each of the document's blocks.
    pub(super) parts: Vec<BlockState>,
    pub(super) current: Position,
    pub(super) aliases: Aliases,
}

#[derive(Default)]
pub(super) struct BlockState {
    pub(super) name: CString,
    pub(super) outline: Outline,
    /// An edit clears this cache.
    pub(super) model: BlockCache,
}

#[derive(Default)]
pub(super) struct Position {
    /// The indices of the current block, category and column, as far as they are selected.
    pub(super) path: [Option<usize>; 3],
    pub(super) row: usize,
    /// The row at which `cbf_find_nextrow` begins.
    pub(super) search_row: usize,
}

/// The names under which categories and tags are written, keyed by their own names in lower case.
#[derive(Default)]
pub(super) struct Aliases {
    pub(super) categories: HashMap<String, String>,
    pub(super) tags: HashMap<String, String>,
}

impl Position {
    pub(super) fn go_to_row(&mut self, row: usize) {
        (self.row, self.search_row) = (row, row);
    }

    /// Selects an item at this level, and deselects the levels below it.
    #[inline]
    pub(super) fn go_to(&mut self, level: Level, index: Option<usize>) {
        self.path[level as usize..].fill(None);
        self.path[level as usize] = index;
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
    /// Replaces the document. As in CBFlib, the cursor is then at the last block.
    pub(super) fn take(&mut self, document: Document) {
        let part = |block: &crate::cif::Block<'_>| BlockState {
            name: to_c(&block.name()),
            outline: Outline::of(block),
            model: BlockCache::default(),
        };
        self.parts = document.cif().blocks().iter().map(part).collect();
        (self.document, self.current) = (document, Position::default());
        self.current.go_to(Level::Block, self.parts.len().checked_sub(1));
    }

    #[inline]
    pub(super) fn part(&self) -> Result<&BlockState> {
        Ok(&self.parts[self.current.at(Level::Block)?])
    }

    #[inline]
    pub(super) fn category(&self) -> Result<&Category> {
        let index = self.current.at(Level::Category)?;
        Ok(&self.part()?.outline.categories[index])
    }

    #[inline]
    pub(super) fn column(&self) -> Result<&Column> {
        let index = self.current.at(Level::Column)?;
        Ok(&self.category()?.columns[index])
    }

    #[inline]
    pub(super) fn view_at(&self, index: usize) -> BlockView<'_> {
        let (document, outline) = (&self.document, &self.parts[index].outline);
        BlockView { document, block: &document.cif().blocks()[index], outline }
    }

    #[inline]
    pub(super) fn view(&self) -> Result<BlockView<'_>> {
        Ok(self.view_at(self.current.at(Level::Block)?))
    }

    /// Gives access to what the current block says about its first frame.
    #[inline]
    pub fn first_frame(&self) -> Result<FirstFrame<'_>> {
        Ok(FirstFrame::new(self.view()?, &self.part()?.model))
    }

    /// Another name for [`first_frame`](Self::first_frame), which existing programs use.
    #[inline]
    pub fn scene(&self) -> Result<FirstFrame<'_>> {
        self.first_frame()
    }

    /// Gives access to the current block for editing.
    pub fn editor(&mut self) -> Result<Editor<'_>> {
        let index = self.current.at(Level::Block)?;
        let BlockState { outline, model, .. } = &mut self.parts[index];
        *model = BlockCache::default();
        Ok(Editor { document: &mut self.document, block_index: index, outline })
    }
}
