//! Moves the cursor. The same calls reset the row as in CBFlib, whose callers rely on that.

use super::failure::{Code, Failure, Result};
use super::outline::{Cell, Outline, is_named, split_tag};
use super::plain::from_c;
use super::simple::Call;
use super::state::{Cursor, Level};
use std::ffi::CStr;

/// Finds the indices of a tag's category and column. A tag with no `.` may be in any category.
fn locate(outline: &Outline, tag: &str) -> Option<(usize, usize)> {
    let mut categories = outline.categories.iter().enumerate();
    let Some((category, column)) = split_tag(tag) else {
        return categories.find_map(|(index, it)| Some((index, it.position(tag.as_bytes())?)));
    };
    let index = outline.position(category.as_bytes())?;
    Some((index, outline.categories[index].position(column.as_bytes())?))
}

impl Cursor {
    #[inline]
    pub fn count(&self, level: Level) -> Result<usize> {
        Ok(match level {
            Level::Block => self.parts.len(),
            Level::Category => self.part()?.outline.categories.len(),
            Level::Column => self.category()?.columns.len(),
        })
    }

    #[inline]
    pub fn name(&self, level: Level) -> Result<&CStr> {
        Ok(match level {
            Level::Block => &self.part()?.name,
            Level::Category => &self.category()?.name,
            Level::Column => &self.column()?.name,
        })
    }

    #[inline]
    pub fn select(&mut self, level: Level, index: usize) -> Result {
        if index >= self.count(level)? {
            return Err(Code::NotFound.because(match level {
                Level::Block => "there are not so many data blocks",
                Level::Category => "there are not so many categories",
                Level::Column => "there are not so many columns",
            }));
        }
        self.current.go_to(level, Some(index));
        Ok(())
    }

    #[inline]
    pub fn next(&mut self, level: Level) -> Result {
        self.select(level, self.current.at(level)? + 1)
    }

    #[inline(always)]
    pub(super) fn position(&self, level: Level, name: &CStr) -> Result<Option<usize>> {
        let name = name.to_bytes();
        Ok(match level {
            Level::Block => self.parts.iter().position(|part| is_named(&part.name, name)),
            Level::Category => self.part()?.outline.position(name),
            Level::Column => self.category()?.position(name),
        })
    }

    #[inline(always)]
    pub fn find(&mut self, level: Level, name: &CStr) -> Result {
        let kind = ["data block", "category", "column"][level as usize];
        let index = self.position(level, name)?;
        let index = index.ok_or_else(|| Failure::missing(kind, name.to_bytes()))?;
        self.current.go_to(level, Some(index));
        if level == Level::Category {
            self.rewind_row();
        }
        Ok(())
    }

    /// Goes to a tag, in the first block that has it.
    pub fn find_tag(&mut self, tag: &CStr) -> Result {
        let (text, mut parts) = (from_c(tag), self.parts.iter().enumerate());
        let found = parts.find_map(|(block, part)| Some((block, locate(&part.outline, &text)?)));
        let (block, (category, column)) =
            found.ok_or_else(|| Failure::missing("tag", tag.to_bytes()))?;
        self.current.path = [block, category, column].map(Some);
        self.rewind_row();
        Ok(())
    }

    /// Goes to where CBFlib's cursor is after a call of `cbf_simple.h` that has succeeded. If the
    /// block lacks that place, the cursor stays where it is.
    pub fn go_after(&mut self, call: Call<'_>) -> Result {
        if let Some(place) = self.first_frame()?.place_after(call) {
            self.current.go_to(Level::Category, Some(place.category));
            self.current.go_to(Level::Column, Some(place.column));
            self.current.go_to_row(place.row);
        }
        Ok(())
    }

    /// The index of the current column in its category.
    pub fn column_number(&self) -> Result<usize> {
        self.current.at(Level::Column)
    }

    #[inline]
    pub fn count_rows(&self) -> Result<usize> {
        Ok(self.category()?.rows())
    }

    #[inline]
    pub fn row_number(&self) -> usize {
        self.current.row
    }

    #[inline]
    pub fn rewind_row(&mut self) {
        self.current.go_to_row(0);
    }

    #[inline]
    fn check_row(&self, row: usize) -> Result {
        if row < self.column()?.cells.len() {
            Ok(())
        } else {
            Err(Code::NotFound.because("there are not so many rows"))
        }
    }

    /// Goes to the next row. As in CBFlib, this can reach the position after the last row, where a
    /// value can be set.
    #[inline]
    pub fn next_row(&mut self) -> Result {
        self.check_row(self.current.row).map(|()| self.current.go_to_row(self.current.row + 1))
    }

    #[inline]
    pub fn select_row(&mut self, row: usize) -> Result {
        self.check_row(row).map(|()| self.current.go_to_row(row))
    }

    pub fn find_row(&mut self, wanted: Option<&CStr>) -> Result {
        self.rewind_row();
        self.find_next_row(wanted)
    }

    /// Goes to the next row with this value. `None` finds a value that is not set.
    pub fn find_next_row(&mut self, wanted: Option<&CStr>) -> Result {
        let (column, block) = (self.column()?, self.view()?.block);
        let is_it = |&row: &usize| match wanted {
            Some(wanted) => column.plain(block, row).is_some_and(|plain| *plain.text == *wanted),
            None => matches!(column.cells[row], Cell::Unset),
        };
        let missing = || Failure::missing("further row with", wanted.unwrap_or(c"").to_bytes());
        let row = (self.current.search_row..column.cells.len()).find(is_it).ok_or_else(missing)?;
        (self.current.row, self.current.search_row) = (row, row + 1);
        Ok(())
    }
}
