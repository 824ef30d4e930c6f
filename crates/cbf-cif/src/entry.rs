//! A block and its entries, which hold one another.

use crate::column::category_of;
use crate::index::{Address, Index};
use crate::span::Span;
use crate::{Column, Value, Version, name};
use std::sync::{Arc, OnceLock};

/// A data block or a save frame. Tags are found in any case; of a repeated tag, the first.
///
/// ```
/// let parsed = cbf_cif::parse(b"data_a _cell.a 5.43 loop_ _axis.id omega phi");
/// let block = &parsed.document.blocks()[0];
/// assert_eq!(block.value("_cell.a").and_then(|value| value.number()), Some(5.43));
/// assert_eq!(block.column("_axis.id").unwrap().values().len(), 2);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Block<'a> {
    /// Empty where the file has no `data_`.
    pub(crate) heading: Span<'a>,
    /// That of its document, in which edits are spelled.
    pub(crate) version: Version,
    entries: Vec<Entry<'a>>,
    index: OnceLock<Arc<Index>>,
}

impl<'a> Block<'a> {
    pub(crate) fn new(heading: Span<'a>, entries: Vec<Entry<'a>>, version: Version) -> Self {
        Self { heading, version, entries, index: OnceLock::new() }
    }

    pub(crate) fn entries(&self) -> &[Entry<'a>] {
        &self.entries
    }

    pub(crate) fn entries_mut(&mut self) -> &mut Vec<Entry<'a>> {
        self.index.take();
        &mut self.entries
    }

    /// The index outlasts a change of one value, but for the keys of its column.
    pub(crate) fn value_mut(&mut self, (entry, column): Address, row: usize) -> &mut Value<'a> {
        let entry = &mut self.entries[entry];
        match self.index.get_mut().and_then(Arc::get_mut) {
            Some(index) => index.forget_keys(entry.column(column)),
            None => _ = self.index.take(),
        }
        let width = entry.tags().len();
        &mut entry.values_mut()[row * width + column]
    }

    pub(crate) fn index(&self) -> &Index {
        self.index.get_or_init(|| Arc::new(Index::of(self.addressed_columns())))
    }

    /// A block that borrows nothing.
    pub fn into_owned(self) -> Block<'static> {
        let entries = self.entries.into_iter().map(Entry::into_owned).collect();
        Block { heading: self.heading.into_owned(), entries, ..self }
    }
}

/// A part of a block or a save frame.
#[derive(Clone, Debug)]
pub(crate) enum Entry<'a> {
    Item(Span<'a>, Value<'a>),
    Loop(Loop<'a>),
    /// A save frame and its closing `save_`.
    Frame(Block<'a>, Span<'a>),
    /// A token that belongs to nothing.
    Stray(Span<'a>),
    /// What removed entries leave behind: lines that each begin with `\n#`.
    Comments(Vec<u8>),
}

/// There is at least one tag, and the values fill whole rows.
#[derive(Clone, Debug)]
pub(crate) struct Loop<'a> {
    pub(crate) keyword: Span<'a>,
    pub(crate) tags: Vec<Span<'a>>,
    pub(crate) values: Vec<Value<'a>>,
}

impl<'a> Entry<'a> {
    pub(crate) fn tags(&self) -> &[Span<'a>] {
        match self {
            Self::Item(tag, _) => std::slice::from_ref(tag),
            Self::Loop(table) => &table.tags,
            _ => &[],
        }
    }

    pub(crate) fn tags_mut(&mut self) -> &mut [Span<'a>] {
        match self {
            Self::Item(tag, _) => std::slice::from_mut(tag),
            Self::Loop(table) => &mut table.tags,
            _ => &mut [],
        }
    }

    pub(crate) fn values(&self) -> &[Value<'a>] {
        match self {
            Self::Item(_, value) => std::slice::from_ref(value),
            Self::Loop(table) => &table.values,
            _ => &[],
        }
    }

    pub(crate) fn values_mut(&mut self) -> &mut [Value<'a>] {
        match self {
            Self::Item(_, value) => std::slice::from_mut(value),
            Self::Loop(table) => &mut table.values,
            _ => &mut [],
        }
    }

    pub(crate) fn column(&self, index: usize) -> Column<'_> {
        let values = self.values().get(index..).unwrap_or_default();
        let looped = matches!(self, Self::Loop(_));
        Column::new([index, 0].map(|at| &self.tags()[at]), values, self.tags().len(), looped)
    }

    pub(crate) fn has_binary(&self) -> bool {
        self.values().iter().any(|value| value.attachment.is_some())
    }

    pub(crate) fn is_in(&self, category: &[u8]) -> bool {
        self.tags().iter().any(|tag| name::same(category_of(tag.text()), category))
    }

    pub(crate) fn is_all_of(&self, category: &str) -> bool {
        let is_of = |tag: &Span<'_>| name::same(category_of(tag.text()), category.as_bytes());
        !self.tags().is_empty() && self.tags().iter().all(is_of)
    }

    /// A copy with these rows alone, unless that leaves nothing.
    pub(crate) fn with_rows(&self, rows: &[usize]) -> Option<Self> {
        let Self::Loop(table) = self else { return (!rows.is_empty()).then(|| self.clone()) };
        let kept = rows.iter().filter_map(|&row| table.values.chunks(table.tags.len()).nth(row));
        let values: Vec<_> = kept.flatten().cloned().collect();
        let (keyword, tags) = (table.keyword.clone(), table.tags.clone());
        (!values.is_empty()).then_some(Self::Loop(Loop { keyword, tags, values }))
    }

    /// Takes out the columns that `unwanted` picks, and gives each tag with its values.
    /// If no column is left, the entry becomes the comments on its `loop_`.
    pub(crate) fn take_columns(
        &mut self,
        mut unwanted: impl FnMut(&[u8]) -> bool,
    ) -> Vec<(Span<'a>, Vec<Value<'a>>)> {
        let picked: Vec<bool> = self.tags().iter().map(|tag| unwanted(tag.text())).collect();
        if !picked.contains(&true) {
            return Vec::new();
        }
        let mut table = match std::mem::replace(self, Self::Comments(Vec::new())) {
            Self::Item(tag, value) => return vec![(tag, vec![value])],
            Self::Loop(table) => table,
            _ => unreachable!("only items and loops have tags"),
        };
        let mut columns: Vec<_> = picked.iter().map(|_| Vec::new()).collect();
        for (value, index) in
            std::mem::take(&mut table.values).into_iter().zip((0..picked.len()).cycle())
        {
            if picked[index] { &mut columns[index] } else { &mut table.values }.push(value);
        }
        let mut taken = Vec::new();
        for ((tag, values), picked) in
            std::mem::take(&mut table.tags).into_iter().zip(columns).zip(picked)
        {
            if picked { taken.push((tag, values)) } else { table.tags.push(tag) }
        }
        match self {
            Self::Comments(comments) if table.tags.is_empty() => {
                table.keyword.collect_comments(comments)
            }
            _ => *self = Self::Loop(table),
        }
        taken
    }

    pub(crate) fn into_owned(self) -> Entry<'static> {
        match self {
            Self::Item(tag, value) => Entry::Item(tag.into_owned(), value.into_owned()),
            Self::Loop(table) => Entry::Loop(Loop {
                keyword: table.keyword.into_owned(),
                tags: table.tags.into_iter().map(Span::into_owned).collect(),
                values: table.values.into_iter().map(Value::into_owned).collect(),
            }),
            Self::Frame(frame, end) => Entry::Frame(frame.into_owned(), end.into_owned()),
            Self::Stray(token) => Entry::Stray(token.into_owned()),
            Self::Comments(comments) => Entry::Comments(comments),
        }
    }
}
