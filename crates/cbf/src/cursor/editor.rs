//! Changes a block and its outline together, so that they stay in step.

use super::failure::Result;
use super::outline::{Category, Cell, Column, Outline};
use super::plain::{CValue, from_c, spelled, to_c};
use super::view::BlockView;
use crate::Document;
use crate::cif::internal::{Address, Shift};
use crate::cif::{Block, Value};
use std::ffi::CStr;

pub struct Editor<'c> {
    pub(super) document: &'c mut Document,
    pub(super) block_index: usize,
    pub(super) outline: &'c mut Outline,
}

/// The new content of a cell.
pub(super) enum CellValue {
    Unset,
    Text(CValue),
    Array(Value<'static>),
}

impl From<&str> for CellValue {
    fn from(text: &str) -> Self {
        Self::Text(CValue::new(to_c(text)))
    }
}

impl From<&CStr> for CellValue {
    fn from(text: &CStr) -> Self {
        Self::Text(CValue::new(text.into()))
    }
}

impl CellValue {
    pub(super) fn number(number: f64) -> Result<Self> {
        Ok(spelled(number)?.as_str().into())
    }
}

impl Editor<'_> {
    pub(super) fn view(&self) -> BlockView<'_> {
        let block = &self.document.cif().blocks()[self.block_index];
        BlockView { document: self.document, block, outline: self.outline }
    }

    pub(super) fn block(&mut self) -> &mut Block<'static> {
        &mut self.document.cif_mut().blocks_mut()[self.block_index]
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

    /// Makes a category into one loop, so that it can grow. Returns the loop's entry, unless the
    /// category has no columns.
    fn gather(&mut self, category: usize) -> Option<usize> {
        let addresses: Vec<_> = self.columns(category).iter().map(|it| it.address).collect();
        let (entry, _) = *addresses.first()?;
        if let Some(shift) = self.block().gather_at(&addresses) {
            self.follow(&shift);
            let columns = self.columns(category).iter_mut().enumerate();
            columns.for_each(|(index, column)| column.address = (entry, index));
        }
        Some(entry)
    }

    /// Returns the index of the category with this name, and adds it if it is new.
    pub(super) fn require_category(&mut self, name: &CStr) -> usize {
        self.outline.position(name.to_bytes()).unwrap_or_else(|| {
            self.outline.categories.push(Category::new(name.into()));
            self.outline.categories.len() - 1
        })
    }

    /// Returns the index of the column with this name, and adds it if it is new. A new column is
    /// unset in every row.
    pub(super) fn require_column(&mut self, category: usize, name: &CStr) -> usize {
        let own = &self.outline.categories[category];
        if let Some(index) = own.position(name.to_bytes()) {
            return index;
        }
        let tag = match from_c(name) {
            whole if whole.starts_with('_') => whole.into_owned(),
            name => format!("_{}.{name}", from_c(&own.name).trim_start_matches('_')),
        };
        let (index, rows, entry) = (own.columns.len(), own.rows(), self.gather(category));
        let address = self.block().push_column(entry, &tag);
        self.columns(category).push(Column { name: name.into(), address, cells: Vec::new() });
        self.extend(category, index, rows);
        index
    }

    /// Gives a column at least `rows` rows.
    pub(super) fn extend(&mut self, category: usize, column: usize, rows: usize) {
        if self.columns(category)[column].cells.len() < rows
            && let Some(entry) = self.gather(category)
        {
            self.block().extend_rows(entry, rows);
            self.columns(category)[column].cells.resize_with(rows, Cell::default);
        }
    }

    /// Adds a row to a category, and returns its index.
    pub(super) fn add_row(&mut self, category: usize) -> usize {
        let rows = self.outline.categories[category].rows();
        if let Some(entry) = self.gather(category) {
            self.block().extend_rows(entry, rows + 1);
            self.columns(category).iter_mut().for_each(|column| column.cells.push(Cell::Unset));
        }
        rows
    }

    /// Removes a row, which at least one column must have.
    pub(super) fn remove_row(&mut self, category: usize, row: usize) {
        // If the last row went, a repeated tag would take its column's place in the file.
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

    /// Sets a cell. The column grows to reach the row.
    pub(super) fn put(&mut self, category: usize, column: usize, row: usize, content: CellValue) {
        self.extend(category, column, row + 1);
        let (value, cell) = match content {
            CellValue::Unset => (Value::unknown(), Cell::Unset),
            CellValue::Array(value) => (value, Cell::Array),
            CellValue::Text(plain) => match plain.to_value() {
                Ok(value) => (value, Cell::Text(plain.into())),
                Err(_) => (Value::unknown(), Cell::Unwritable(plain)),
            },
        };
        let column = &mut self.columns(category)[column];
        column.cells[row] = cell;
        let address = column.address;
        self.block().replace_at(address, row, value);
    }

    /// Sets a cell by name, and adds the category and the column if they are new.
    pub(super) fn set(
        &mut self,
        category: &str,
        column: &str,
        row: usize,
        to: impl Into<CellValue>,
    ) {
        let category = self.require_category(&to_c(category));
        let column = self.require_column(category, &to_c(column));
        self.put(category, column, row, to.into());
    }

    /// Adds a row with these ids, and returns its index.
    pub(super) fn add_row_with(&mut self, category: &str, ids: &[(&str, &CStr)]) -> usize {
        let index = self.require_category(&to_c(category));
        let row = self.add_row(index);
        ids.iter().for_each(|&(column, id)| self.set(category, column, row, id));
        row
    }

    /// Returns the index of the first row with this id, and adds one if there is none.
    pub(super) fn require_row(&mut self, category: &str, column: &str, id: &CStr) -> usize {
        let found = self.view().rows_with(category, column, id).next().map(|row| row.index);
        found.unwrap_or_else(|| self.add_row_with(category, &[(column, id)]))
    }
}
