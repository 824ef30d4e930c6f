//! Looks up tags, categories and binary fields in a block.

use crate::entry::Entry;
use crate::index::Address;
use crate::span::Span;
use crate::{Attachment, Block, Column, Table, Value, Version, escape, name};
use std::borrow::Cow;

/// The length of `data_` and of `save_`.
pub(crate) const HEADING: usize = 5;

/// The position of a binary field in its block.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BinarySite<'b> {
    /// Its column.
    pub column: Column<'b>,
    /// Its row, from 0.
    pub row: usize,
    /// The object that the caller stored for its data.
    pub attachment: &'b Attachment,
}

impl<'a> Block<'a> {
    /// The name after `data_` or `save_`. It is empty if the file has no heading.
    pub fn name(&self) -> Cow<'_, str> {
        escape::decode(self.heading.text().get(HEADING..).unwrap_or_default())
    }

    /// The offset of its heading in the text that was parsed, or 0 for a block that was added
    /// later.
    pub fn offset(&self) -> usize {
        self.heading.offset.map_or(0, usize::from)
    }

    /// The version of CIF in which its edits are written, which is that of its document.
    pub fn version(&self) -> Version {
        self.version
    }

    /// Finds a tag without using the index. Edits use this, since they would drop the index again
    /// at once.
    pub(crate) fn find(&self, tag: &str) -> Option<Address> {
        let is_it = |known: &Span<'_>| name::same(known.text(), tag.as_bytes());
        let mut entries = self.entries().iter().enumerate();
        entries.find_map(|(at, entry)| Some((at, entry.tags().iter().position(is_it)?)))
    }

    /// Returns the values of a tag, or `None` if the block does not have the tag.
    pub fn column(&self, tag: &str) -> Option<Column<'_>> {
        let at = |(entry, column): Address| self.entries()[entry].column(column);
        let indexed = at(self.index().address(tag.as_bytes())?);
        // The index cannot tell `_a` from `_a.`.
        if indexed.tag().eq_ignore_ascii_case(tag) { Some(indexed) } else { self.find(tag).map(at) }
    }

    /// Returns the value of a tag. For a tag in a loop, that is the value in the first row.
    pub fn value(&self, tag: &str) -> Option<&Value<'_>> {
        self.column(tag)?.get(0)
    }

    /// Lists every tag with its values, in file order.
    pub fn columns(&self) -> impl Iterator<Item = Column<'_>> {
        self.entries()
            .iter()
            .flat_map(|entry| (0..entry.tags().len()).map(|index| entry.column(index)))
    }

    /// Returns a category as rows. The name has no underscore before it, as in `array_data`.
    pub fn table(&self, category: &str) -> Table<'_> {
        Table::new(self.entries(), self.index().category(category.as_bytes()))
    }

    /// Lists the block's save frames.
    pub fn frames(&self) -> impl Iterator<Item = &Block<'a>> {
        self.entries().iter().filter_map(|entry| match entry {
            Entry::Frame(frame, _) => Some(frame),
            _ => None,
        })
    }

    pub(crate) fn fits_cif1(&self) -> bool {
        let fits = |name: &str| name::check(name, Version::Cif1).is_ok();
        let is_plain = |column: Column<'_>| {
            fits(&column.tag()) && column.values().all(|value| !value.quoting.is_compound())
        };
        fits(&self.name()) && self.columns().all(is_plain) && self.frames().all(Self::fits_cif1)
    }

    /// Lists the binary fields, in file order.
    pub fn binaries(&self) -> impl Iterator<Item = BinarySite<'_>> {
        self.entries().iter().flat_map(|entry| {
            let width = entry.tags().len();
            entry.values().iter().enumerate().filter_map(move |(at, value)| {
                let attachment = value.attachment.as_ref()?;
                Some(BinarySite { column: entry.column(at % width), row: at / width, attachment })
            })
        })
    }

    /// Lists the same fields as [`binaries`](Self::binaries), so that they can be
    /// [replaced](Value::replace).
    pub fn binaries_mut(&mut self) -> impl Iterator<Item = &mut Value<'a>> {
        let values = self.entries_mut().iter_mut().flat_map(Entry::values_mut);
        values.filter(|value| value.attachment.is_some())
    }
}
