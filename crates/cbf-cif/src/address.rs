//! Columns by their addresses, for a cursor that cannot look a tag up at each step. While it
//! builds a block, that may have loops with no rows and tags that CIF forbids; [`Block::settle`]
//! ends this. Every call panics on an address or a row that the block does not have.

use crate::edit::new_tag;
use crate::entry::{Entry, Loop};
use crate::index::Address;
use crate::span::Span;
use crate::{Block, Column, Document, EditError, LONGEST_NAME, Value, escape, name};
use std::collections::HashSet;

/// What an edit did to the addresses of the columns that it left in place.
#[derive(Debug, Default)]
pub struct Shift {
    /// In order.
    taken: Vec<Address>,
    inserted: Option<usize>,
}

impl Shift {
    /// Where the column that was at this address is now.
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
    /// What cannot stand in a name becomes `_`. Other blocks may have the same.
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

    /// Takes the columns out, and gives them in the order of their addresses.
    fn take(&mut self, addresses: &[Address]) -> (Vec<(Span<'a>, Vec<Value<'a>>)>, Shift) {
        let mut shift = Shift { taken: addresses.to_vec(), inserted: None };
        shift.taken.sort_unstable();
        let mut columns = Vec::new();
        for own in shift.taken.chunk_by(|left, right| left.0 == right.0) {
            let (entry, mut places) = (own[0].0, 0..);
            let is_taken = |_: &[u8]| {
                places.next().is_some_and(|column| own.binary_search(&(entry, column)).is_ok())
            };
            columns.extend(self.entries_mut()[entry].take_columns(is_taken));
        }
        (columns, shift)
    }

    pub fn remove_at(&mut self, addresses: &[Address]) -> Shift {
        self.take(addresses).1
    }

    /// Makes a loop of these columns alone, which are given in file order, and fills the short ones
    /// with `?`. It has the entry of the first. `None` if they are such a loop already.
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
        // An item's value stood on the line of its tag, and now the writer is to place it.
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

    /// Adds a last column of `?` to a loop, or else a new loop with no rows.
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

    /// Adds rows of `?` to a loop until it has so many.
    pub fn extend_rows(&mut self, entry: usize, rows: usize) {
        let Loop { tags, values, .. } = self.loop_at(entry);
        values.resize(values.len().max(rows * tags.len()), Value::unknown());
    }

    pub fn remove_row_at(&mut self, entry: usize, row: usize) {
        let Loop { tags, values, .. } = self.loop_at(entry);
        values.drain(row * tags.len()..(row + 1) * tags.len());
    }

    /// Gives each tag the name that `rename` has for it, if any. Then a new loop of one row
    /// becomes items, and one of none goes.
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
