//! Reads a block by the names of its categories and columns, without moving the cursor.

use super::binary::Binary;
use super::failure::{Code, Failure, Result};
use super::outline::{Category, Cell, Column, Outline, is_named};
use super::plain::{CValue, from_c};
use crate::Document;
use crate::cif::{Block, Number};
use std::ffi::CStr;

#[derive(Clone, Copy)]
pub(super) struct BlockView<'c> {
    pub(super) document: &'c Document,
    pub(super) block: &'c Block<'static>,
    pub(super) outline: &'c Outline,
}

/// One category of the block.
#[derive(Clone, Copy)]
pub(super) struct Table<'c> {
    view: BlockView<'c>,
    category: &'c Category,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'c> {
    table: Table<'c>,
    pub(super) index: usize,
}

impl<'c> BlockView<'c> {
    pub(super) fn find(self, category: &str) -> Option<Table<'c>> {
        let index = self.outline.position(category.as_bytes())?;
        Some(Table { view: self, category: &self.outline.categories[index] })
    }

    pub(super) fn table(self, category: &str) -> Result<Table<'c>> {
        self.find(category).ok_or_else(|| Failure::missing("category", category.as_bytes()))
    }

    /// Lists a category's rows. A category that the block lacks has none.
    pub(super) fn rows(self, category: &str) -> impl Iterator<Item = Row<'c>> + use<'c> {
        self.find(category).into_iter().flat_map(Table::rows)
    }

    /// Lists the rows that have this id in a column, ignoring case.
    pub(super) fn rows_with<'i>(
        self,
        category: &str,
        column: &str,
        id: &'i CStr,
    ) -> impl Iterator<Item = Row<'c>> + use<'c, 'i> {
        let keys = self.find(category).and_then(|table| Some((table, table.column(column)?)));
        keys.into_iter().flat_map(move |(table, keys)| {
            let is_it = move |own: &CValue| is_named(&own.text, id.to_bytes());
            table.rows().filter(move |row| row.in_column(keys).is_some_and(is_it))
        })
    }

    pub(super) fn row_with(self, category: &str, column: &str, id: &CStr) -> Result<Row<'c>> {
        let missing = || {
            let message = ["no _", category, ".", column, " is ", &from_c(id)];
            Code::NotFound.because(message.concat())
        };
        self.rows_with(category, column, id).next().ok_or_else(missing)
    }

    pub(super) fn row(self, category: &str, index: usize) -> Result<Row<'c>> {
        let table = self.table(category)?;
        let row = (index < table.len()).then_some(Row { table, index });
        row.ok_or_else(|| Failure::missing("such row of", category.as_bytes()))
    }
}

impl<'c> Table<'c> {
    pub(super) fn len(self) -> usize {
        self.category.rows()
    }

    fn rows(self) -> impl Iterator<Item = Row<'c>> {
        (0..self.len()).map(move |index| Row { table: self, index })
    }

    fn column(self, name: &str) -> Option<&'c Column> {
        self.category.position(name.as_bytes()).map(|index| &self.category.columns[index])
    }
}

impl<'c> Row<'c> {
    /// Returns the row's value in a column. An item outside the category's loop applies to every
    /// row.
    fn in_column(self, column: &'c Column) -> Option<&'c CValue> {
        let block = self.table.view.block;
        let is_shared = self.index >= column.cells.len() && block.is_item(column.address);
        column.plain(block, if is_shared { 0 } else { self.index })
    }

    pub(super) fn plain(self, column: &str) -> Option<&'c CValue> {
        self.in_column(self.table.column(column)?)
    }

    /// The text in a column, unless it is absent, empty or null.
    pub(super) fn known(self, column: &str) -> Option<&'c CStr> {
        self.plain(column)?.known()
    }

    /// Whether the row has this word in a column, ignoring case.
    pub(super) fn has(self, column: &str, word: &CStr) -> bool {
        self.known(column).is_some_and(|own| is_named(own, word.to_bytes()))
    }

    fn failure(self, code: Code, column: &str, fault: &str) -> Failure {
        code.because(["_", &from_c(&self.table.category.name), ".", column, fault].concat())
    }

    #[inline]
    pub(super) fn text(self, column: &str) -> Result<&'c CStr> {
        self.known(column).ok_or_else(|| self.failure(Code::NotFound, column, " is not given"))
    }

    fn number_in(self, plain: Option<&CValue>, column: &str) -> Result<f64> {
        match plain.map_or(Number::Unknown, |plain| Number::parse(&from_c(&plain.text))) {
            Number::Value(number) => Ok(number),
            Number::Unknown => Err(self.failure(Code::NotFound, column, " is not given")),
            Number::Unreadable => Err(self.failure(Code::Format, column, " is not a number")),
        }
    }

    pub(super) fn number(self, column: &str) -> Result<f64> {
        self.number_in(self.plain(column), column)
    }

    /// Reads an item whose default in the dictionary is 0, so that `.` stands for 0.
    pub(super) fn number_or_default(self, column: &str) -> Result<f64> {
        match self.plain(column) {
            Some(plain) if plain.text.to_bytes() == b"." => Ok(0.0),
            plain => self.number_in(plain, column),
        }
    }

    pub(super) fn binary(self, column: &str) -> Option<Binary<'c>> {
        let (column, BlockView { document, block, .. }) =
            (self.table.column(column)?, self.table.view);
        if !matches!(column.cells.get(self.index)?, Cell::Array) {
            return None;
        }
        Binary::of(document, block.value_at(column.address, self.index))
    }
}
