//! The storage of a block: its items, loops and save frames, and the journal that undoes a failed
//! edit.

use crate::column::category_of;
use crate::index::{Address, Index};
use crate::span::Span;
use crate::{Column, Value, Version, name};
use std::sync::{Arc, OnceLock};

/// A data block or a save frame. Tags are looked up ignoring case, and if a tag is repeated the
/// first one counts.
///
/// ```
/// let parsed = cbf_cif::parse(b"data_a _cell.a 5.43 loop_ _axis.id omega phi");
/// let block = &parsed.document.blocks()[0];
/// assert_eq!(block.value("_cell.a").and_then(|value| value.number()), Some(5.43));
/// assert_eq!(block.column("_axis.id").unwrap().values().len(), 2);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Block<'a> {
    /// The `data_` or `save_` token. It is empty if the file has none.
    pub(crate) heading: Span<'a>,
    /// The version of its document, in which edits are written.
    pub(crate) version: Version,
    entries: Vec<Entry<'a>>,
    index: OnceLock<Arc<Index>>,
    /// The steps that undo each change made so far in [`try_edit`](Self::try_edit).
    journal: Option<Vec<Undo<'a>>>,
}

/// How to undo one change of a block.
#[derive(Clone, Debug)]
enum Undo<'a> {
    /// Put a value back, at this index among those of an entry.
    Value { entry: usize, index: usize, old: Value<'a> },
    /// Remove the last row of a loop.
    Row { entry: usize },
    /// Put all the entries back. That also undoes every later change.
    Entries(Vec<Entry<'a>>),
}

impl<'a> Block<'a> {
    pub(crate) fn new(heading: Span<'a>, entries: Vec<Entry<'a>>, version: Version) -> Self {
        Self { heading, version, entries, index: OnceLock::new(), journal: None }
    }

    pub(crate) fn entries(&self) -> &[Entry<'a>] {
        &self.entries
    }

    pub(crate) fn entries_mut(&mut self) -> &mut Vec<Entry<'a>> {
        self.record(|entries| Undo::Entries(entries.to_vec()));
        self.index.take();
        &mut self.entries
    }

    /// Returns a value for editing. The index stays valid, except for the keys of that value's
    /// column.
    pub(crate) fn value_mut(&mut self, (entry, column): Address, row: usize) -> &mut Value<'a> {
        let index = row * self.entries[entry].tags().len() + column;
        self.record(|all| Undo::Value { entry, index, old: all[entry].values()[index].clone() });
        let entry = &mut self.entries[entry];
        match self.index.get_mut().and_then(Arc::get_mut) {
            Some(index) => index.forget_keys(entry.column(column)),
            None => _ = self.index.take(),
        }
        &mut entry.values_mut()[index]
    }

    /// Appends a row to a loop that holds a whole category. The index is kept up to date, so that
    /// adding a row for each frame does not index every earlier row again.
    pub(crate) fn append_row(&mut self, entry: usize, row: Vec<Value<'a>>) {
        self.record(|_| Undo::Row { entry });
        if let Entry::Loop(table) = &mut self.entries[entry] {
            table.values.extend(row);
        }
        let entry = &self.entries[entry];
        match self.index.get_mut().and_then(Arc::get_mut) {
            Some(index) => index.add_last_row(|column| entry.column(column)),
            None => _ = self.index.take(),
        }
    }

    fn record(&mut self, undo: impl FnOnce(&[Entry<'a>]) -> Undo<'a>) {
        if let Some(journal) = &mut self.journal
            && !matches!(journal.last(), Some(Undo::Entries(_)))
        {
            journal.push(undo(&self.entries));
        }
    }

    /// Makes several changes as one. Setting values and adding rows need no copy of the block.
    ///
    /// ```
    /// let mut document = cbf_cif::parse(b"data_a _cell.a 5.43").document;
    /// let outcome = document.blocks_mut()[0].try_edit(|block| {
    ///     block.set("_cell.a", "6")?;
    ///     block.set("no tag", "7")
    /// });
    /// assert!(outcome.is_err() && document.to_bytes().starts_with(b"data_a _cell.a 5.43"));
    /// ```
    ///
    /// # Errors
    ///
    /// The error of `edit`. The items and loops are then as they were before.
    pub fn try_edit<T, E>(&mut self, edit: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<T, E> {
        let outer = self.journal.replace(Vec::new());
        let outcome = edit(self);
        let journal = std::mem::replace(&mut self.journal, outer).unwrap_or_default();
        if outcome.is_err() {
            journal.into_iter().rev().for_each(|undo| self.undo(undo));
        } else {
            journal.into_iter().for_each(|undo| self.record(|_| undo));
        }
        outcome
    }

    fn undo(&mut self, undo: Undo<'a>) {
        match undo {
            Undo::Value { entry, index, old } => {
                let width = self.entries[entry].tags().len();
                // An outer edit must not record the undoing as a change.
                let outer = self.journal.take();
                *self.value_mut((entry, index % width), index / width) = old;
                self.journal = outer;
            }
            Undo::Row { entry } => {
                if let Entry::Loop(table) = &mut self.entries[entry] {
                    table.values.truncate(table.values.len() - table.tags.len());
                }
                self.index.take();
            }
            Undo::Entries(entries) => {
                self.entries = entries;
                self.index.take();
            }
        }
    }

    pub(crate) fn index(&self) -> &Index {
        self.index.get_or_init(|| Arc::new(Index::of(self.addressed_columns())))
    }

    /// Copies whatever the block borrows, so that it can outlive its input.
    pub fn into_owned(self) -> Block<'static> {
        let entries = self.entries.into_iter().map(Entry::into_owned).collect();
        let (version, index) = (self.version, self.index);
        Block { heading: self.heading.into_owned(), version, entries, index, journal: None }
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
    /// The comments left behind by removed entries, as lines that each begin with `\n#`.
    Comments(Vec<u8>),
}

/// A loop. It has at least one tag, and its values fill whole rows.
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

    /// Copies the entry with only these rows. Returns `None` if no row is left.
    pub(crate) fn with_rows(&self, rows: &[usize]) -> Option<Self> {
        let Self::Loop(table) = self else { return (!rows.is_empty()).then(|| self.clone()) };
        let kept = rows.iter().filter_map(|&row| table.values.chunks(table.tags.len()).nth(row));
        let values: Vec<_> = kept.flatten().cloned().collect();
        let (keyword, tags) = (table.keyword.clone(), table.tags.clone());
        (!values.is_empty()).then_some(Self::Loop(Loop { keyword, tags, values }))
    }

    /// Removes the columns that `unwanted` picks, and returns each tag with its values. If no
    /// column is left, only the comments on the `loop_` remain.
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

#[cfg(test)]
mod tests {
    use crate::{Block, EditError};

    const TEXT: &[u8] = b"data_a _cell.a 5 # kept\nloop_ _row.id _row.x\na 1\nb   '2'\n";

    fn rows_of(block: &Block<'_>, id: &str) -> Vec<usize> {
        block.table("row").keys("id").unwrap().rows(id).to_vec()
    }

    #[test]
    fn the_index_follows_added_rows_and_changed_keys() {
        let mut document = crate::parse(TEXT).document;
        let block = &mut document.blocks_mut()[0];
        assert_eq!(rows_of(block, "a"), [0]);
        block.add_row("row", [("id", "A")]).unwrap();
        assert_eq!((rows_of(block, "a"), block.table("row").rows().len()), (vec![0, 2], 3));
        block.set_in_row("_row.id", 0, "b").unwrap();
        assert_eq!([rows_of(block, "a"), rows_of(block, "b")], [vec![2], vec![0, 1]]);
    }

    #[test]
    fn a_failed_edit_is_undone_to_the_byte_with_the_edits_inside_it() {
        let mut document = crate::parse(TEXT).document;
        let outcome = document.blocks_mut()[0].try_edit(|block| {
            block.set_in_row("_row.id", 1, "two words")?;
            block.try_edit(|block| block.add_row("row", [("id", "c")]))?;
            block.set("_row.y", "a new column")?;
            block.set("_cell.a", "6")?;
            assert_eq!(rows_of(block, "c"), [2]);
            Err::<(), _>(EditError::BadName(String::new()))
        });
        assert!(outcome.is_err() && document.to_bytes() == TEXT);
        assert_eq!(
            [rows_of(&document.blocks()[0], "b"), rows_of(&document.blocks()[0], "c")],
            [vec![1], vec![]]
        );
    }
}
