//! A view of a category as rows and columns.

use crate::entry::Entry;
use crate::index::Category;
use crate::{Column, Keys, Value};
use std::borrow::Cow;
use std::marker::PhantomData;

/// A category as rows, whether the file has it as a loop or as items.
///
/// ```
/// let parsed = cbf_cif::parse(b"data_a loop_ _axis.id _axis.offset omega 2.5 phi ?");
/// let axes = parsed.document.blocks()[0].table("axis");
/// let offsets: Vec<_> = axes.rows().map(|row| row.number("offset")).collect();
/// assert_eq!(offsets, [Some(2.5), None]);
/// ```
#[derive(Clone, Copy)]
pub struct Table<'b> {
    entries: &'b [Entry<'b>],
    category: Option<&'b Category>,
}

impl<'b> Table<'b> {
    pub(crate) fn new(entries: &'b [Entry<'b>], category: Option<&'b Category>) -> Self {
        Self { entries, category }
    }

    fn length(&self) -> usize {
        self.category.map_or(0, |category| category.rows)
    }

    /// Returns the column with this name, ignoring case. The name is without the category.
    pub fn column(&self, name: &str) -> Option<Column<'b>> {
        let (entry, column) = self.category?.slot(name.as_bytes())?.address;
        Some(self.entries[entry].column(column))
    }

    /// Groups the rows by their values in a column. The result is cached until the block is edited.
    pub fn keys(&self, name: &str) -> Option<&'b Keys> {
        let (slot, column) = (self.category?.slot(name.as_bytes())?, self.column(name)?);
        Some(slot.keys.get_or_init(|| Keys::of(column, self.length())))
    }

    /// Returns the row at this index, counted from 0.
    pub fn row(&self, index: usize) -> Option<Row<'b, 'b>> {
        (index < self.length()).then_some(Row { table: *self, index, borrowed: PhantomData })
    }

    /// Lists the rows. A category that the block lacks has none.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'b, 'b>> + Clone + use<'b> {
        let table = *self;
        (0..self.length()).map(move |index| Row { table, index, borrowed: PhantomData })
    }
}

impl std::fmt::Debug for Table<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Table({} rows)", self.length())
    }
}

/// A row of a [`Table`]. Its columns are named without the category, ignoring case.
#[derive(Clone, Copy, Debug)]
pub struct Row<'t, 'b> {
    table: Table<'b>,
    index: usize,
    borrowed: PhantomData<&'t Table<'b>>,
}

impl<'b> Row<'_, 'b> {
    /// The row's index, counted from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The value in this column. An item outside the category's loop holds for every row.
    pub fn get(&self, name: &str) -> Option<&'b Value<'b>> {
        let column = self.table.column(name)?;
        column.get(if column.is_looped() { self.index } else { 0 })
    }

    /// The text in this column, unless it is absent, `?` or `.`.
    pub fn text(&self, name: &str) -> Option<Cow<'b, str>> {
        self.get(name).filter(|value| !value.is_null()).map(Value::text)
    }

    /// The number in this column.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.get(name)?.number()
    }
}
