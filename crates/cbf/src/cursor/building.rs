//! Adds and removes blocks, categories, columns and rows.

use super::failure::{Code, Result};
use super::outline::is_named;
use super::plain::from_c;
use super::state::{BlockState, Cursor, Level};
use std::ffi::{CStr, CString};

impl Cursor {
    /// Adds a block, even if another already has this name.
    pub fn force_new_block(&mut self, name: CString) -> Result {
        self.document.cif_mut().push_block();
        self.parts.push(BlockState::default());
        self.select(Level::Block, self.parts.len() - 1)?;
        self.set_block_name(name)
    }

    pub fn set_block_name(&mut self, name: CString) -> Result {
        self.editor()?.block().set_name(&from_c(&name));
        self.parts[self.current.at(Level::Block)?].name = name;
        Ok(())
    }

    /// Selects the item with this name, and adds it if it is new. The current row does not change.
    fn choose_or_add(&mut self, level: Level, name: &CStr) -> Result {
        let index = match (self.position(level, name)?, level) {
            (None, Level::Block) => return self.force_new_block(name.into()),
            // When several blocks share a name, CBFlib's search finds the first, but this call
            // takes the last.
            (Some(first), Level::Block) => self
                .parts
                .iter()
                .rposition(|it| is_named(&it.name, name.to_bytes()))
                .unwrap_or(first),
            (Some(index), _) => index,
            (None, Level::Category) => self.editor()?.require_category(name),
            (None, Level::Column) => {
                let category = self.current.at(Level::Category)?;
                self.editor()?.require_column(category, name)
            }
        };
        self.select(level, index)
    }

    /// Implements the `cbf_new_` calls. A name that already exists is selected, not added.
    pub fn add(&mut self, level: Level, name: &CStr) -> Result {
        self.choose_or_add(level, name)?;
        if let [_, Some(category), Some(column)] = self.current.path {
            let rows = self.count_rows()?;
            self.editor()?.extend(category, column, rows);
            self.rewind_row();
        }
        Ok(())
    }

    /// Adds a block if there is none, under the name that CBFlib gives it.
    pub fn require_block(&mut self) -> Result<&mut Self> {
        if self.parts.is_empty() {
            self.force_new_block(c"(null)".into())?;
        }
        Ok(self)
    }

    /// Implements the `cbf_require_` calls, which work like [`find`](Self::find) but add what they
    /// do not find.
    pub fn require(&mut self, level: Level, name: &CStr) -> Result {
        if level == Level::Category {
            self.require_block()?;
        }
        match self.position(level, name)? {
            Some(_) => self.find(level, name),
            None if level == Level::Column => {
                // The current row stays if the new column has it, and otherwise becomes the first.
                let row = self.current.row;
                self.add(level, name).map(|()| _ = self.select_row(row))
            }
            None => self.choose_or_add(level, name),
        }
    }

    pub fn add_row(&mut self) -> Result {
        let category = self.current.at(Level::Category)?;
        let row = self.editor()?.add_row(category);
        self.current.go_to_row(row);
        Ok(())
    }

    pub fn require_row(&mut self, value: Option<&CStr>) -> Result {
        self.category()?;
        self.column().map_err(|failure| Code::Argument.because(failure.message))?;
        self.find_row(value).or_else(|_| {
            self.add_row()?;
            self.set_value(value.map(CString::from))
        })
    }

    /// Removes the current row. The cursor keeps its row number.
    pub fn remove_row(&mut self) -> Result {
        let (category, row) = (self.current.at(Level::Category)?, self.current.row);
        if row >= self.count_rows()? {
            return Err(Code::NotFound.because("there is no current row"));
        }
        self.editor()?.remove_row(category, row);
        self.current.go_to_row(row);
        Ok(())
    }

    pub fn remove_category(&mut self) -> Result {
        let category = self.current.at(Level::Category)?;
        self.editor()?.remove_category(category);
        self.current.go_to(Level::Category, None);
        Ok(())
    }

    /// Makes a category be written under another name.
    pub fn set_category_root(&mut self, name: &CStr, root: &CStr) {
        self.aliases.categories.insert(from_c(name).to_ascii_lowercase(), from_c(root).into());
    }

    /// Makes a tag be written as another. The tag is given with its category's new name, if that
    /// has one.
    pub fn set_tag_root(&mut self, tag: &CStr, root: &CStr) {
        self.aliases.tags.insert(from_c(tag).to_ascii_lowercase(), from_c(root).into());
    }
}
