//! Edits a block. An edit that fails leaves the block as it was, and the comments around a removed
//! item are kept.

use crate::column::category_of;
use crate::entry::{Entry, Loop};
use crate::span::Span;
use crate::{Block, EditError, IntoValue, Value, Version, name};

pub(crate) fn new_tag<'a>(tag: &str, version: Version) -> Result<Span<'a>, EditError> {
    name::check(tag, version)?;
    if tag.len() > 1 && tag.starts_with('_') {
        Ok(Span::new(tag.as_bytes().to_vec()))
    } else {
        Err(EditError::BadName(tag.to_owned()))
    }
}

impl<'a> Loop<'a> {
    pub(crate) fn new(tags: Vec<Span<'a>>, values: Vec<Value<'a>>) -> Self {
        Self { keyword: Span::new(&b"loop_"[..]), tags, values }
    }

    /// Adds a column that has `value` in every row. If the last column holds binary fields, the new
    /// one goes before it, since readers of CBF want the ids before the data.
    fn add_column(&mut self, tag: Span<'a>, value: &Value<'a>) {
        let ends_in_binary = self.values.last().is_some_and(|last| last.attachment.is_some());
        self.insert_column(self.tags.len() - usize::from(ends_in_binary), tag, value);
    }

    pub(crate) fn insert_column(&mut self, at: usize, tag: Span<'a>, value: &Value<'a>) {
        let width = self.tags.len();
        let mut old = std::mem::take(&mut self.values).into_iter();
        for _ in 0..old.len() / width {
            self.values.extend(old.by_ref().take(at).chain([value.clone()]));
            self.values.extend(old.by_ref().take(width - at));
        }
        self.tags.insert(at, tag);
    }

    /// Builds a row with these cells in their columns, and `?` in the others.
    fn arrange(&self, cells: Vec<(Span<'a>, Value<'a>)>) -> Vec<Value<'a>> {
        let mut row = vec![Value::unknown(); self.tags.len()];
        for (tag, value) in cells {
            row[self.position(tag.text()).expect("every column is there")] = value;
        }
        row
    }

    fn position(&self, tag: &[u8]) -> Option<usize> {
        self.tags.iter().position(|known| name::same(known.text(), tag))
    }
}

impl<'a> Block<'a> {
    /// Inserts an entry after the others of its category. Entries without binary data go before the
    /// images.
    fn insert(&mut self, entry: Entry<'a>) -> usize {
        let category = category_of(entry.tags()[0].text());
        let last_of_category =
            self.entries().iter().rposition(|other| other.is_in(category) && !other.has_binary());
        let first_image = self.entries().iter().position(Entry::has_binary);
        let at = match (last_of_category, first_image) {
            _ if entry.has_binary() => self.entries().len(),
            (Some(same_category), _) => same_category + 1,
            (None, Some(image)) => {
                let images = category_of(self.entries()[image].tags()[0].text());
                let before = self.entries()[..image].iter().rposition(|other| !other.is_in(images));
                if entry.is_in(images) { image } else { before.map_or(0, |at| at + 1) }
            }
            (None, None) => self.entries().len(),
        };
        self.entries_mut().insert(at, entry);
        at
    }

    fn loop_of(&mut self, category: &[u8]) -> Option<&mut Loop<'a>> {
        self.entries_mut().iter_mut().filter(|entry| entry.is_in(category)).find_map(|entry| {
            match entry {
                Entry::Loop(table) => Some(table),
                _ => None,
            }
        })
    }

    fn length_of(&self, tag: &str) -> Option<usize> {
        self.find(tag).map(|(entry, column)| self.entries()[entry].column(column).values().len())
    }

    /// Sets an item, or adds it. A new tag of a looped category gets the value in every row.
    ///
    /// # Errors
    ///
    /// If the tag is not a valid name, already has several rows, or CIF cannot hold the value.
    pub fn set(&mut self, tag: &str, value: impl IntoValue) -> Result<(), EditError> {
        match self.length_of(tag) {
            Some(0 | 1) => return self.set_in_row(tag, 0, value),
            Some(_) => return Err(EditError::ManyRows(tag.to_owned())),
            None => {}
        }
        let (span, value) = (new_tag(tag, self.version)?, value.spelled_in(self.version)?);
        match self.loop_of(category_of(tag.as_bytes())) {
            Some(table) => table.add_column(span, &value),
            None => _ = self.insert(Entry::Item(span, value)),
        }
        Ok(())
    }

    /// Sets the value in one row, counted from 0. A new tag gets `?` in the other rows.
    ///
    /// # Errors
    ///
    /// If the row does not exist, the tag is not a valid name, or CIF cannot hold the value.
    pub fn set_in_row(
        &mut self,
        tag: &str,
        row: usize,
        value: impl IntoValue,
    ) -> Result<(), EditError> {
        self.set_rows(tag, [(row, value)])
    }

    /// Sets the values in several rows, and looks the tag up only once.
    ///
    /// # Errors
    ///
    /// As for [`set_in_row`](Self::set_in_row). No row is changed then.
    pub fn set_rows(
        &mut self,
        tag: &str,
        values: impl IntoIterator<Item = (usize, impl IntoValue)>,
    ) -> Result<(), EditError> {
        let rows = match self.length_of(tag) {
            Some(length) => length,
            None => {
                let table = self.loop_of(category_of(tag.as_bytes()));
                table.map_or(1, |table| table.values.len() / table.tags.len())
            }
        };
        let checked = values.into_iter().map(|(row, value)| {
            if row < rows {
                Ok((row, value.spelled_in(self.version)?))
            } else {
                Err(EditError::NoRow(tag.to_owned(), row))
            }
        });
        let values = checked.collect::<Result<Vec<_>, _>>()?;
        if self.find(tag).is_none() && !values.is_empty() {
            self.set(tag, Value::unknown())?;
        }
        if let Some(address) = self.find(tag) {
            for (row, value) in values {
                self.value_mut(address, row).replace(value);
            }
        }
        Ok(())
    }

    /// Adds a loop of new tags. The values are given row by row.
    ///
    /// ```
    /// # let mut document = cbf_cif::Document::new();
    /// # let block = document.add_block("a")?;
    /// block.add_loop(&["_axis.id", "_axis.depends_on"], [Some("omega"), None, Some("phi"), Some("omega")])?;
    /// block.add_row("axis", [("id", "kappa")])?;
    /// block.retain_rows("axis", |row| row != 1);
    /// assert!(document.to_bytes().ends_with(b"_axis.depends_on\nomega .\nkappa ?\n"));
    /// # Ok::<(), cbf_cif::EditError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a tag is invalid or already present, or if the values do not fill at least one row and
    /// only whole rows.
    pub fn add_loop(
        &mut self,
        tags: &[&str],
        values: impl IntoIterator<Item = impl IntoValue>,
    ) -> Result<(), EditError> {
        let mut table = Loop::new(Vec::new(), Vec::new());
        for tag in tags {
            if self.find(tag).is_some() || table.position(tag.as_bytes()).is_some() {
                return Err(EditError::Taken((*tag).to_owned()));
            }
            table.tags.push(new_tag(tag, self.version)?);
        }
        let values = values.into_iter().map(|value| value.spelled_in(self.version));
        table.values = values.collect::<Result<_, _>>()?;
        if table.values.is_empty() || table.values.len().checked_rem(tags.len()) != Some(0) {
            return Err(EditError::Ragged(tags.join(" ")));
        }
        self.insert(Entry::Loop(table));
        Ok(())
    }

    /// Appends a row to a category, which becomes a loop if it is not one. Columns are named
    /// without the category. A column that is not given gets `?`.
    ///
    /// # Errors
    ///
    /// If the row is empty, a name or a value is not valid in CIF, or the category is spread over
    /// several loops.
    pub fn add_row<'n>(
        &mut self,
        category: &str,
        cells: impl IntoIterator<Item = (&'n str, impl IntoValue)>,
    ) -> Result<(), EditError> {
        let mut row: Vec<(Span<'a>, Value<'a>)> = Vec::new();
        for (name, value) in cells {
            let tag = new_tag(&format!("_{category}.{name}"), self.version)?;
            row.retain(|(earlier, _)| !name::same(earlier.text(), tag.text()));
            row.push((tag, value.spelled_in(self.version)?));
        }
        self.add_spelled_row(category, row)
    }

    /// Does the work of [`add_row`](Self::add_row). It is not generic, so it is compiled only once.
    fn add_spelled_row(
        &mut self,
        category: &str,
        row: Vec<(Span<'a>, Value<'a>)>,
    ) -> Result<(), EditError> {
        let mut entries = self.entries().iter().filter(|entry| entry.is_in(category.as_bytes()));
        let loops = entries.clone().filter(|entry| matches!(entry, Entry::Loop(_))).count();
        if row.is_empty() || loops > 1 || category.contains('.') {
            return Err(EditError::Ragged(format!("_{category}")));
        }
        if entries.next().is_none() {
            let (tags, values) = row.into_iter().unzip();
            self.insert(Entry::Loop(Loop::new(tags, values)));
            return Ok(());
        }
        if let Some((entry, table)) = self.only_loop_of(category.as_bytes())
            && row.iter().all(|(tag, _)| table.position(tag.text()).is_some())
        {
            let values = table.arrange(row);
            self.append_row(entry, values);
            return Ok(());
        }
        let table = self.gather(category.as_bytes());
        for (tag, _) in &row {
            if table.position(tag.text()).is_none() {
                table.add_column(tag.clone(), &Value::unknown());
            }
        }
        let values = table.arrange(row);
        table.values.extend(values);
        Ok(())
    }

    /// Finds the loop that holds all of a category and nothing else. Returns its index among the
    /// entries too.
    fn only_loop_of(&self, category: &[u8]) -> Option<(usize, &Loop<'a>)> {
        let mut own = self.entries().iter().enumerate().filter(|(_, entry)| entry.is_in(category));
        let (Some((at, Entry::Loop(table))), None) = (own.next(), own.next()) else { return None };
        let is_own = |tag: &Span<'_>| name::same(category_of(tag.text()), category);
        table.tags.iter().all(is_own).then_some((at, table))
    }

    /// Gathers the items of a category into one loop. The block must have the category.
    fn gather(&mut self, category: &[u8]) -> &mut Loop<'a> {
        let is_item = |entry: &Entry<'_>| matches!(entry, Entry::Item(..)) && entry.is_in(category);
        let last = self.entries().iter().rposition(is_item).unwrap_or(0);
        let items = self.entries_mut().extract_if(.., |entry| is_item(entry));
        let (tags, values): (Vec<_>, Vec<_>) = items
            .flat_map(|mut item| item.take_columns(|_| true))
            .map(|(tag, mut values)| (tag, values.remove(0)))
            .unzip();
        match self.loop_of(category) {
            Some(table) => {
                tags.into_iter().zip(&values).for_each(|(tag, value)| table.add_column(tag, value))
            }
            None => self
                .entries_mut()
                .insert(last + 1 - tags.len(), Entry::Loop(Loop::new(tags, values))),
        }
        self.loop_of(category).expect("it was found or made")
    }

    fn remove_tags(&mut self, mut unwanted: impl FnMut(&[u8]) -> bool) -> bool {
        let mut found = false;
        for mut entry in std::mem::take(self.entries_mut()) {
            let mut comments = Vec::new();
            for (tag, values) in entry.take_columns(&mut unwanted) {
                found = true;
                tag.collect_comments(&mut comments);
                values.iter().for_each(|value| value.span.collect_comments(&mut comments));
            }
            self.push_unless_empty([entry, Entry::Comments(comments)]);
        }
        found
    }

    pub(crate) fn push_unless_empty(&mut self, entries: [Entry<'a>; 2]) {
        let is_empty =
            |entry: &Entry<'_>| matches!(entry, Entry::Comments(text) if text.is_empty());
        self.entries_mut().extend(entries.into_iter().filter(|entry| !is_empty(entry)));
    }

    /// Removes an item or a column of a loop. Returns whether there was one.
    pub fn remove(&mut self, tag: &str) -> bool {
        self.remove_tags(|known| name::same(known, tag.as_bytes()))
    }

    /// Removes all the items and columns of a category. Returns whether there were any.
    pub fn remove_category(&mut self, category: &str) -> bool {
        self.remove_tags(|tag| name::same(category_of(tag), category.as_bytes()))
    }

    /// Keeps the rows of a category whose indices `keep` accepts. If none is left, the category is
    /// removed.
    pub fn retain_rows(&mut self, category: &str, keep: impl Fn(usize) -> bool) {
        if !(0..self.table(category).rows().len()).any(&keep) {
            self.remove_category(category);
        }
        for mut entry in std::mem::take(self.entries_mut()) {
            let mut comments = Vec::new();
            if entry.is_in(category.as_bytes())
                && let Entry::Loop(table) = &mut entry
            {
                let mut rows =
                    (0..).flat_map(|row| std::iter::repeat_n(keep(row), table.tags.len()));
                for value in table.values.extract_if(.., |_| rows.next() == Some(false)) {
                    value.span.collect_comments(&mut comments);
                }
            }
            self.push_unless_empty([entry, Entry::Comments(comments)]);
        }
    }

    /// Moves every entry that follows the first binary field to before it, unless the entry holds a
    /// binary field itself.
    pub fn move_binaries_last(&mut self) {
        let Some(first) = self.entries().iter().position(Entry::has_binary) else { return };
        let later = self.entries_mut().extract_if(first.., |entry| !entry.has_binary());
        let later: Vec<_> = later.collect();
        let images = category_of(self.entries()[first].tags()[0].text()).to_vec();
        let start = self.entries()[..first]
            .iter()
            .rposition(|entry| !entry.is_in(&images))
            .map_or(0, |at| at + 1);
        let (same_category, others): (Vec<_>, Vec<_>) =
            later.into_iter().partition(|entry| entry.is_in(&images));
        self.entries_mut().splice(first..first, same_category);
        self.entries_mut().splice(start..start, others);
    }
}
