//! Access to a block's columns by address, for the cursor behind the C library, which cannot afford
//! to look up a tag at every step.
//!
//! While the cursor builds a block, the block may have loops without rows and tags that CIF
//! forbids. [`Block::settle`] tidies those away. Every call here panics on an address or a row that
//! the block does not have.

use crate::edit::new_tag;
use crate::entry::{Entry, Loop};
use crate::index::Address;
use crate::span::Span;
use crate::{Block, Column, Document, EditError, LONGEST_NAME, Value, escape, name};
use std::collections::HashSet;

/// How an edit has moved the columns that it did not touch.
#[derive(Debug, Default)]
pub struct Shift {
    /// The addresses of the columns that were taken out, in order.
    taken: Vec<Address>,
    inserted: Option<usize>,
}

impl Shift {
    /// Returns the new address of the column that was at this one.
    pub fn apply(&self, (entry, column): Address) -> Address {
        let before = |address| self.taken.partition_point(|&taken| taken < address);
        let is_behind = self.inserted.is_some_and(|inserted| inserted <= entry);
        (entry + usize::from(is_behind), column - (before((entry, column)) - before((entry, 0))))
    }
}

#[doc(hidden)]
impl Document<'_> {
    /// Appends an empty block with no name.
    pub fn push_block(&mut self) {
        self.blocks.push(Block::new(Span::default(), Vec::new(), self.version()));
    }
}

#[doc(hidden)]
impl<'a> Block<'a> {
    /// Renames the block. Characters that a name cannot have become `_`. The name need not be
    /// unique.
    pub fn set_name(&mut self, name: &str) {
        let name = name.replace(|character: char| !character.is_ascii_graphic(), "_");
        self.heading = self.heading.with_text(format!("data_{name:.LONGEST_NAME$}").as_bytes());
    }

    pub fn addressed_columns(&self) -> impl Iterator<Item = (Address, Column<'_>)> {
        self.entries().iter().enumerate().flat_map(|(at, entry)| {
            (0..entry.tags().len()).map(move |column| ((at, column), entry.column(column)))
        })
    }

    pub fn value_at(&self, (entry, column): Address, row: usize) -> &Value<'a> {
        let entry = &self.entries()[entry];
        &entry.values()[row * entry.tags().len() + column]
    }

    pub fn is_item(&self, (entry, _): Address) -> bool {
        matches!(self.entries()[entry], Entry::Item(..))
    }

    pub fn replace_at(&mut self, address: Address, row: usize, value: Value<'_>) {
        self.value_mut(address, row).replace(value);
    }

    /// Removes the columns, and returns them in the order of their addresses.
    fn take(&mut self, addresses: &[Address]) -> (Vec<(Span<'a>, Vec<Value<'a>>)>, Shift) {
        let mut shift = Shift { taken: addresses.to_vec(), inserted: None };
        shift.taken.sort_unstable();
        let mut columns = Vec::new();
        for own in shift.taken.chunk_by(|left, right| left.0 == right.0) {
            let (entry, mut column_indices) = (own[0].0, 0..);
            let is_taken = |_: &[u8]| {
                column_indices
                    .next()
                    .is_some_and(|column| own.binary_search(&(entry, column)).is_ok())
            };
            columns.extend(self.entries_mut()[entry].take_columns(is_taken));
        }
        (columns, shift)
    }

    pub fn remove_at(&mut self, addresses: &[Address]) -> Shift {
        self.take(addresses).1
    }

    /// Moves these columns, which must be in file order, into a loop of their own. Short columns
    /// are filled with `?`. The loop takes the position of the first column's entry. Returns `None`
    /// if they already form such a loop.
    pub fn gather_at(&mut self, addresses: &[Address]) -> Option<Shift> {
        let (&(first, _), &(last, _)) = addresses.first().zip(addresses.last())?;
        let is_whole = |table: &Loop<'_>| first == last && table.tags.len() == addresses.len();
        if matches!(&self.entries()[first], Entry::Loop(table) if is_whole(table)) {
            return None;
        }
        let (columns, shift) = self.take(addresses);
        let rows = columns.iter().map(|(_, values)| values.len()).max().unwrap_or(0);
        let (tags, mut columns): (Vec<_>, Vec<_>) =
            columns.into_iter().map(|(tag, values)| (tag, values.into_iter())).unzip();
        let mut values = Vec::new();
        for _ in 0..rows {
            values.extend(columns.iter_mut().map(|it| it.next().unwrap_or_else(Value::unknown)));
        }
        // An item's value was on the line of its tag. Dropping that spacing lets the writer lay it
        // out in a row.
        for value in values.iter_mut().filter(|it| it.span.lead().trim_ascii().is_empty()) {
            value.span = Span::from_parts(b"", value.raw(), value.span.trail(), true);
        }
        self.entries_mut().insert(first, Entry::Loop(Loop::new(tags, values)));
        Some(Shift { inserted: Some(first), ..shift })
    }

    fn loop_at(&mut self, entry: usize) -> &mut Loop<'a> {
        match &mut self.entries_mut()[entry] {
            Entry::Loop(table) => table,
            _ => unreachable!("its columns have been gathered"),
        }
    }

    /// Appends a column of `?` to the loop at `entry`. Without an entry, it starts a new loop with
    /// no rows.
    pub fn push_column(&mut self, entry: Option<usize>, tag: &str) -> Address {
        let tag = Span::new(tag.as_bytes().to_vec());
        let Some(entry) = entry else {
            self.entries_mut().push(Entry::Loop(Loop::new(vec![tag], Vec::new())));
            return (self.entries().len() - 1, 0);
        };
        let table = self.loop_at(entry);
        let column = table.tags.len();
        table.insert_column(column, tag, &Value::unknown());
        (entry, column)
    }

    /// Appends rows of `?` to a loop until it has `rows` rows.
    pub fn extend_rows(&mut self, entry: usize, rows: usize) {
        let Loop { tags, values, .. } = self.loop_at(entry);
        values.resize(values.len().max(rows * tags.len()), Value::unknown());
    }

    pub fn remove_row_at(&mut self, entry: usize, row: usize) {
        let Loop { tags, values, .. } = self.loop_at(entry);
        values.drain(row * tags.len()..(row + 1) * tags.len());
    }

    /// Tidies a block that the cursor has built. Each tag gets the name that `rename` returns for
    /// it, if any. A new loop of one row becomes items, and a loop without rows is removed.
    ///
    /// # Errors
    ///
    /// If a new tag is not a valid name, or is used twice.
    pub fn settle(&mut self, rename: impl Fn(&str) -> Option<String>) -> Result<(), EditError> {
        let mut settled = Vec::new();
        for mut entry in std::mem::take(self.entries_mut()) {
            for tag in entry.tags_mut() {
                if let Some(name) = rename(&escape::decode(tag.text())) {
                    *tag = tag.with_text(name.as_bytes());
                }
            }
            match entry {
                Entry::Loop(table) if table.values.is_empty() => {}
                Entry::Loop(Loop { keyword, tags, values })
                    if keyword.fresh && tags.len() == values.len() =>
                {
                    settled
                        .extend(tags.into_iter().zip(values).map(|(tag, it)| Entry::Item(tag, it)));
                }
                other => settled.push(other),
            }
        }
        *self.entries_mut() = settled;
        self.check_new_tags()
    }

    /// Returns whether a new tag could have this name.
    pub fn admits_tag(&self, tag: &str) -> bool {
        new_tag(tag, self.version).is_ok()
    }

    fn check_new_tags(&self) -> Result<(), EditError> {
        let tags = || self.entries().iter().flat_map(Entry::tags);
        let key = |tag: &Span<'_>| name::key(tag.text());
        let mut taken: HashSet<_> = tags().filter(|tag| !tag.fresh).map(key).collect();
        for tag in tags().filter(|tag| tag.fresh) {
            let name = escape::decode(tag.text());
            new_tag(&name, self.version)?;
            if !taken.insert(key(tag)) {
                return Err(EditError::Taken(name.into_owned()));
            }
        }
        Ok(())
    }
}
