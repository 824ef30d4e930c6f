use crate::{Column, Value};
use std::borrow::Cow;

/// A category as rows, whether the file has it as a loop or as items.
///
/// ```
/// let parsed = cbf_cif::parse(b"data_a loop_ _axis.id _axis.offset omega 2.5 phi ?");
/// let axes = parsed.document.blocks()[0].table("axis");
/// let offsets: Vec<_> = axes.rows().map(|row| row.number("offset")).collect();
/// assert_eq!(offsets, [Some(2.5), None]);
/// ```
#[derive(Clone, Debug)]
pub struct Table<'b> {
    /// Sorted by name, in any case. Of a repeated tag, only the first is here.
    columns: Vec<(Vec<u8>, Column<'b>)>,
    length: usize,
}

impl<'b> Table<'b> {
    pub(crate) fn new(columns: impl Iterator<Item = Column<'b>>) -> Self {
        let mut columns: Vec<_> =
            columns.map(|column| (column.name().to_ascii_lowercase(), column)).collect();
        let length = columns.iter().map(|(_, column)| column.values().len()).max().unwrap_or(0);
        columns.sort_by(|(left, _), (right, _)| left.cmp(right));
        columns.dedup_by(|(left, _), (right, _)| left == right);
        Self { columns, length }
    }

    /// The row of this number, from 0.
    pub fn row(&self, index: usize) -> Option<Row<'_, 'b>> {
        (index < self.length).then_some(Row { table: self, index })
    }

    /// The rows. A category that the block lacks has none.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_, 'b>> + Clone {
        (0..self.length).map(|index| Row { table: self, index })
    }
}

/// A row of a [`Table`]. Its columns are named without the category, in any case.
#[derive(Clone, Copy, Debug)]
pub struct Row<'t, 'b> {
    table: &'t Table<'b>,
    index: usize,
}

impl<'b> Row<'_, 'b> {
    /// Its number, from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The value in this column. An item outside the category's loop holds for every row.
    pub fn get(&self, name: &str) -> Option<&'b Value<'b>> {
        let wanted = || name.bytes().map(|byte| byte.to_ascii_lowercase());
        let columns = &self.table.columns;
        let at = columns.binary_search_by(|(name, _)| name.iter().copied().cmp(wanted())).ok()?;
        let column = columns[at].1;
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
