//! A view of the values of one tag.

use crate::span::Span;
use crate::{Value, escape};
use std::borrow::Cow;

/// Returns a tag's category, such as `array_data` for `_array_data.data`. A tag with no `.` is a
/// category of its own.
pub(crate) fn category_of(tag: &[u8]) -> &[u8] {
    let name = tag.strip_prefix(b"_").unwrap_or(tag);
    &name[..memchr::memchr(b'.', name).unwrap_or(name.len())]
}

/// The values of one tag. An item has one value, and a looped tag has one in each row.
#[derive(Clone, Copy, Debug)]
pub struct Column<'b> {
    tag: &'b Span<'b>,
    first_tag: &'b Span<'b>,
    values: &'b [Value<'b>],
    stride: usize,
    looped: bool,
}

impl<'b> Column<'b> {
    pub(crate) fn new(
        [tag, first_tag]: [&'b Span<'b>; 2],
        values: &'b [Value<'b>],
        stride: usize,
        looped: bool,
    ) -> Self {
        Self { tag, first_tag, values, stride, looped }
    }

    /// The tag as it is written.
    pub fn tag(&self) -> Cow<'b, str> {
        escape::decode(self.tag.text())
    }

    /// The first tag of the column's loop, which tells a block's loops apart. For an item it is the
    /// item's own tag.
    pub fn first_tag(&self) -> Cow<'b, str> {
        escape::decode(self.first_tag.text())
    }

    /// The offset of its tag in the text that was parsed, or 0 for a tag that was added later.
    pub fn offset(&self) -> usize {
        self.tag.offset.map_or(0, usize::from)
    }

    /// Whether the column is in a loop.
    pub fn is_looped(&self) -> bool {
        self.looped
    }

    /// The value in this row.
    pub fn get(&self, row: usize) -> Option<&'b Value<'b>> {
        self.values.get(row.checked_mul(self.stride)?)
    }

    /// The values, row by row.
    pub fn values(&self) -> impl ExactSizeIterator<Item = &'b Value<'b>> + use<'b> {
        self.values.iter().step_by(self.stride)
    }

    pub(crate) fn category(&self) -> &'b [u8] {
        category_of(self.tag.text())
    }

    /// The part of the tag after the category and its `.`.
    pub(crate) fn name(&self) -> &'b [u8] {
        self.tag.text().get(category_of(self.tag.text()).len() + 2..).unwrap_or_default()
    }
}
