//! Changes to a block and its outline together.

use super::failure::Result;
use super::outline::{Category, Cell, Column, Outline};
use super::plain::{Plain, from_c, spelled, to_c};
use super::sheet::Sheet;
use crate::Document;
use crate::cif::internal::{Address, Shift};
use crate::cif::{Block, Value};
use std::ffi::CStr;

pub struct Editor<'c> {
    pub(super) document: &'c mut Document,
    pub(super) place: usize,
    pub(super) outline: &'c mut Outline,
}

/// What a cell is set to.
pub(super) enum Content {
    Unset,
    Text(Plain),
    Array(Value<'static>),
}

impl From<&str> for Content {
    fn from(text: &str) -> Self {
        Self::Text(Plain::new(to_c(text)))
    }
}

impl From<&CStr> for Content {
    fn from(text: &CStr) -> Self {
        Self::Text(Plain::new(text.into()))
    }
}

impl Content {
    pub(super) fn number(number: f64) -> Result<Self> {
        Ok(spelled(number)?.as_str().into())
    }
}

impl Editor<'_> {
    pub(super) fn sheet(&self) -> Sheet<'_> {
        let block = &self.document.cif().blocks()[self.place];
        Sheet { document: self.document, block, outline: self.outline }
    }

    pub(super) fn block(&mut self) -> &mut Block<'static> {
        &mut self.document.cif_mut().blocks_mut()[self.place]
    }

    fn columns(&mut self, category: usize) -> &mut Vec<Column> {
        &mut self.outline.categories[category].columns
    }

    fn follow(&mut self, shift: &Shift) {
        for Category { columns, repeats, .. } in &mut self.outline.categories {
            let addresses = columns.iter_mut().map(|column| &mut column.address).chain(repeats);
            addresses.for_each(|address| *address = shift.apply(*address));
        }
    }

    fn remove_columns(&mut self, addresses: &[Address]) {
        if !addresses.is_empty() {
            let shift = self.block().remove_at(addresses);
            self.follow(&shift);
        }
    }

    /// Makes a category one loop, so that it can grow, and gives its entry if it has columns.
    fn gather(&mut self, category: usize) -> Option<usize> {
        let addresses: Vec<_> = self.columns(category).iter().map(|it| it.address).collect();
        let (entry, _) = *addresses.first()?;
        if let Some(shift) = self.block().gather_at(&addresses) {
            self.follow(&shift);
            let columns = self.columns(category).iter_mut().enumerate();
            columns.for_each(|(place, column)| column.address = (entry, place));
        }
        Some(entry)
    }

    /// The place of the category of this name, which is added if it is new.
    pub(super) fn require_category(&mut self, name: &CStr) -> usize {
        self.outline.position(name.to_bytes()).unwrap_or_else(|| {
            self.outline.categories.push(Category::new(name.into()));
            self.outline.categories.len() - 1
        })
    }

    /// As [`require_category`](Self::require_category). A new column is unset in every row.
    pub(super) fn require_column(&mut self, category: usize, name: &CStr) -> usize {
        let own = &self.outline.categories[category];
        if let Some(place) = own.position(name.to_bytes()) {
            return place;
        }
        let tag = match from_c(name) {
            whole if whole.starts_with('_') => whole.into_owned(),
            name => format!("_{}.{name}", from_c(&own.name).trim_start_matches('_')),
        };
        let (place, rows, entry) = (own.columns.len(), own.rows(), self.gather(category));
        let address = self.block().push_column(entry, &tag);
        self.columns(category).push(Column { name: name.into(), address, cells: Vec::new() });
        self.extend(category, place, rows);
        place
    }

    /// Gives a column at least so many rows.
    pub(super) fn extend(&mut self, category: usize, column: usize, rows: usize) {
        if self.columns(category)[column].cells.len() < rows
            && let Some(entry) = self.gather(category)
        {
            self.block().extend_rows(entry, rows);
            self.columns(category)[column].cells.resize_with(rows, Cell::default);
        }
    }

    /// Makes each column one longer, and gives the number of rows that there were.
    pub(super) fn add_row(&mut self, category: usize) -> usize {
        let rows = self.outline.categories[category].rows();
        if let Some(entry) = self.gather(category) {
            self.block().extend_rows(entry, rows + 1);
            self.columns(category).iter_mut().for_each(|column| column.cells.push(Cell::Unset));
        }
        rows
    }

    /// Some column must have the row.
    pub(super) fn remove_row(&mut self, category: usize, row: usize) {
        // With the last row gone, a repeat would stand for its column in the file.
        let repeats = std::mem::take(&mut self.outline.categories[category].repeats);
        self.remove_columns(&repeats);
        if let Some(entry) = self.gather(category) {
            self.block().remove_row_at(entry, row);
            let columns = self.columns(category).iter_mut().filter(|it| row < it.cells.len());
            columns.for_each(|column| _ = column.cells.remove(row));
        }
    }

    pub(super) fn remove_category(&mut self, category: usize) {
        let Category { columns, mut repeats, .. } = self.outline.categories.remove(category);
        repeats.extend(columns.iter().map(|column| column.address));
        self.remove_columns(&repeats);
    }

    /// The column grows to reach the row.
    pub(super) fn put(&mut self, category: usize, column: usize, row: usize, content: Content) {
        self.extend(category, column, row + 1);
        let (value, cell) = match content {
            Content::Unset => (Value::unknown(), Cell::Unset),
            Content::Array(value) => (value, Cell::Array),
            Content::Text(plain) => match plain.to_value() {
                Ok(value) => (value, Cell::Text(plain.into())),
                Err(_) => (Value::unknown(), Cell::Unwritable(plain)),
            },
        };
        let column = &mut self.columns(category)[column];
        column.cells[row] = cell;
        let address = column.address;
        self.block().replace_at(address, row, value);
    }

    /// As [`put`](Self::put), adding the category and the column if they are new.
    pub(super) fn set(&mut self, category: &str, column: &str, row: usize, to: impl Into<Content>) {
        let category = self.require_category(&to_c(category));
        let column = self.require_column(category, &to_c(column));
        self.put(category, column, row, to.into());
    }

    /// Adds a row with these ids, and gives its number.
    pub(super) fn add_row_with(&mut self, category: &str, ids: &[(&str, &CStr)]) -> usize {
        let place = self.require_category(&to_c(category));
        let row = self.add_row(place);
        ids.iter().for_each(|&(column, id)| self.set(category, column, row, id));
        row
    }

    /// The first row that has this id, which is added if there is none.
    pub(super) fn require_row(&mut self, category: &str, column: &str, id: &CStr) -> usize {
        let found = self.sheet().rows_with(category, column, id).next().map(|row| row.index);
        found.unwrap_or_else(|| self.add_row_with(category, &[(column, id)]))
    }
}
