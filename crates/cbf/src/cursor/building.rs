//! Adding and removing blocks, categories, columns and rows.

use super::failure::{Code, Result};
use super::outline::is_named;
use super::plain::from_c;
use super::state::{Cursor, Level, Part};
use std::ffi::{CStr, CString};

impl Cursor {
    /// Whether or not a block has this name already.
    pub fn force_new_block(&mut self, name: CString) -> Result {
        self.document.cif_mut().push_block();
        self.parts.push(Part::default());
        self.select(Level::Block, self.parts.len() - 1)?;
        self.set_block_name(name)
    }

    pub fn set_block_name(&mut self, name: CString) -> Result {
        self.editor()?.block().set_name(&from_c(&name));
        self.parts[self.place.at(Level::Block)?].name = name;
        Ok(())
    }

    /// Chooses what has this name, which is added if it is new. The row stays.
    fn choose_or_add(&mut self, level: Level, name: &CStr) -> Result {
        let place = match (self.position(level, name)?, level) {
            (None, Level::Block) => return self.force_new_block(name.into()),
            // Of blocks that share a name, CBFlib finds the first, and here takes the last.
            (Some(first), Level::Block) => self
                .parts
                .iter()
                .rposition(|it| is_named(&it.name, name.to_bytes()))
                .unwrap_or(first),
            (Some(place), _) => place,
            (None, Level::Category) => self.editor()?.require_category(name),
            (None, Level::Column) => {
                let category = self.place.at(Level::Category)?;
                self.editor()?.require_column(category, name)
            }
        };
        self.select(level, place)
    }

    /// The calls `cbf_new_`. A name that is there already is chosen, not added.
    pub fn add(&mut self, level: Level, name: &CStr) -> Result {
        self.choose_or_add(level, name)?;
        if let [_, Some(category), Some(column)] = self.place.path {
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

    /// The calls `cbf_require_`: as [`find`](Self::find), adding what is not found.
    pub fn require(&mut self, level: Level, name: &CStr) -> Result {
        if level == Level::Category {
            self.require_block()?;
        }
        match self.position(level, name)? {
            Some(_) => self.find(level, name),
            None if level == Level::Column => {
                // The row stays if the new column has it, and is else the first.
                let row = self.place.row;
                self.add(level, name).map(|()| _ = self.select_row(row))
            }
            None => self.choose_or_add(level, name),
        }
    }

    pub fn add_row(&mut self) -> Result {
        let category = self.place.at(Level::Category)?;
        let row = self.editor()?.add_row(category);
        self.place.go_to_row(row);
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

    /// The number of the current row stays.
    pub fn remove_row(&mut self) -> Result {
        let (category, row) = (self.place.at(Level::Category)?, self.place.row);
        if row >= self.count_rows()? {
            return Err(Code::NotFound.because("there is no current row"));
        }
        self.editor()?.remove_row(category, row);
        self.place.go_to_row(row);
        Ok(())
    }

    pub fn remove_category(&mut self) -> Result {
        let category = self.place.at(Level::Category)?;
        self.editor()?.remove_category(category);
        self.place.go_to(Level::Category, None);
        Ok(())
    }

    /// Has a category written under another name.
    pub fn set_category_root(&mut self, name: &CStr, root: &CStr) {
        self.aliases.categories.insert(from_c(name).to_ascii_lowercase(), from_c(root).into());
    }

    /// Has a tag written as another. It is named with its category's root.
    pub fn set_tag_root(&mut self, tag: &CStr, root: &CStr) {
        self.aliases.tags.insert(from_c(tag).to_ascii_lowercase(), from_c(root).into());
    }
}
