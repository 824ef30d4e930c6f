//! Finds rows of the imgCIF categories by their keys, in the best variant, and reads their cells.

use crate::flag::quoted;
use crate::{Error, Flag};
use cbf_cif::{Block, Number, Row, Value};
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

/// A number as a file states it. `Ok(None)` is `.` or an absent item, where a default may apply. An
/// error says why the number cannot be had.
pub(super) type Stated = Result<Option<f64>, Error>;

/// A column, and the id that a row must not contradict in it. A row may leave the id out, as Bruker
/// does for its only frame.
pub(super) type Key<'k> = (&'k str, Option<&'k str>);

/// An id that matches only the rows that have no id.
pub(super) const NULL: Option<&str> = Some("");

/// The most rows that are compared for one value, so that no file can make every lookup slow.
pub(super) const MAX_CANDIDATES: usize = 256;

pub(super) fn text(row: &Row<'_, '_>, column: &str) -> Option<String> {
    Some(row.get(column)?.known_text()?.into_owned())
}

pub(super) fn not_a_number(tag: &str, value: &Value<'_>) -> Flag {
    Flag::new(tag, format!("{} is not a number", quoted(value.text().trim()))).at(value.offset())
}

/// The imgCIF categories of a block, with the flags that reading them has raised.
pub(super) struct Categories<'b> {
    pub(super) block: &'b Block<'b>,
    variant: Option<String>,
    /// Whether axes are read at their reference settings.
    pub(super) is_reference: bool,
    flags: RefCell<Vec<Flag>>,
}

impl<'b> Categories<'b> {
    pub(super) fn new(block: &'b Block<'b>, variant: Option<&str>) -> Self {
        let variant = variant.map(String::from);
        Self { block, variant, is_reference: false, flags: RefCell::default() }
    }

    pub(super) fn flag(&self, flag: Flag) {
        self.flags.borrow_mut().push(flag);
    }

    /// Takes the flags raised so far, without repeats.
    pub(super) fn take_flags(&self) -> Vec<Flag> {
        let (mut flags, mut seen) = (self.flags.take(), HashSet::new());
        flags.retain(|flag| seen.insert(flag.to_string()));
        flags
    }

    pub(super) fn length(&self, category: &str) -> usize {
        self.block.table(category).rows().len()
    }

    /// Counts the different ids in a column.
    pub(super) fn count(&self, category: &str, column: &str) -> usize {
        self.block.table(category).keys(column).map_or(0, |keys| keys.groups().len())
    }

    /// Whether some row states this id.
    pub(super) fn names(&self, category: &str, column: &str, id: &str) -> bool {
        self.block.table(category).keys(column).is_some_and(|keys| keys.position(id).is_some())
    }

    /// Returns the rows that contradict no key, in every variant. It looks at no more than `limit`
    /// rows.
    pub(super) fn rows(&self, category: &str, keys: &[Key<'_>], limit: usize) -> Vec<Row<'b, 'b>> {
        let table = self.block.table(category);
        if table.rows().len() == 0 {
            return Vec::new();
        }
        let lists = keys.iter().filter_map(|&(column, id)| {
            let (id, keys) = (id?, table.keys(column)?);
            Some((keys.rows(id), keys.unkeyed()))
        });
        let mut numbers: Vec<usize> =
            match lists.min_by_key(|(keyed, free)| keyed.len() + free.len()) {
                Some((keyed, free)) => keyed.iter().chain(free).copied().take(limit).collect(),
                None => (0..table.rows().len().min(limit)).collect(),
            };
        numbers.sort_unstable();
        let agrees = |row: &Row<'_, '_>, &(column, id): &Key<'_>| {
            id.is_none_or(|id| {
                row.get(column)
                    .and_then(Value::known_text)
                    .is_none_or(|stated| stated.eq_ignore_ascii_case(id))
            })
        };
        let rows = numbers.into_iter().filter_map(|number| table.row(number));
        rows.filter(|row| keys.iter().all(|key| agrees(row, key))).collect()
    }

    /// Ranks a row's variant, where lower is better. An unsuccessful trial has no rank.
    fn rank(&self, row: &Row<'_, '_>) -> Option<u8> {
        let Some(variant) = text(row, "variant") else { return Some(2) };
        if self.variant.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(&variant)) {
            return Some(0);
        }
        let variants = self.block.table("variant");
        let listed =
            variants.keys("variant").and_then(|keys| variants.row(*keys.rows(&variant).first()?));
        match listed
            .and_then(|row| text(&row, "role"))
            .map(|role| role.to_ascii_lowercase())
            .as_deref()
        {
            Some("preferred") => Some(1),
            Some("unsuccessful trial") => None,
            _ => Some(3),
        }
    }

    /// Keeps the rows that are in the best variant and state the most keys.
    pub(super) fn best(
        &self,
        category: &'static str,
        mut rows: Vec<Row<'b, 'b>>,
        keys: &[Key<'_>],
    ) -> Record<'_, 'b> {
        let score = |row: &Row<'_, '_>| {
            let unstated =
                keys.iter().filter(|(column, id)| id.is_some() && text(row, column).is_none());
            Some((self.rank(row)?, unstated.count()))
        };
        if rows.len() > 1 {
            let best = rows.iter().filter_map(score).min();
            rows.retain(|row| score(row) == best);
        }
        rows.retain(|row| self.rank(row).is_some());
        rows.truncate(MAX_CANDIDATES);
        Record { categories: self, category, rows }
    }

    pub(super) fn record(&self, category: &'static str, keys: &[Key<'_>]) -> Record<'_, 'b> {
        self.best(category, self.rows(category, keys, MAX_CANDIDATES), keys)
    }

    /// Returns a record for each combination of ids in the columns `by`, in file order.
    pub(super) fn records(
        &self,
        category: &'static str,
        keys: &[Key<'_>],
        by: &[&str],
        limit: usize,
    ) -> Vec<Record<'_, 'b>> {
        let (mut groups, mut group_indices) = (Vec::<Vec<_>>::new(), HashMap::new());
        for row in self.rows(category, keys, limit) {
            let ids: Vec<_> = by
                .iter()
                .map(|column| text(&row, column).map(|id| id.to_ascii_lowercase()))
                .collect();
            let group_index = *group_indices.entry(ids).or_insert(groups.len());
            groups.resize_with(groups.len().max(group_index + 1), Vec::new);
            groups[group_index].push(row);
        }
        groups
            .into_iter()
            .map(|rows| self.best(category, rows, keys))
            .filter(Record::exists)
            .collect()
    }

    pub(super) fn nothing(&self, category: &'static str) -> Record<'_, 'b> {
        Record { categories: self, category, rows: Vec::new() }
    }
}

/// The row that a lookup found. If several rows fit equally well, only the values that they agree
/// on count.
#[derive(Clone)]
pub(super) struct Record<'d, 'b> {
    categories: &'d Categories<'b>,
    pub(super) category: &'static str,
    rows: Vec<Row<'b, 'b>>,
}

impl<'b> Record<'_, 'b> {
    pub(super) fn exists(&self) -> bool {
        !self.rows.is_empty()
    }

    pub(super) fn or(self, other: impl FnOnce() -> Self) -> Self {
        if self.exists() { self } else { other() }
    }

    /// Keeps only the first of the rows.
    pub(super) fn first(mut self) -> Self {
        self.rows.truncate(1);
        self
    }

    pub(super) fn indices(&self) -> Vec<usize> {
        self.rows.iter().map(Row::index).collect()
    }

    pub(super) fn tag(&self, column: &str) -> String {
        format!("_{}.{column}", self.category).trim_end_matches('.').to_owned()
    }

    /// Whether the cell holds anything other than `.`.
    pub(super) fn mentions(&self, column: &str) -> bool {
        self.rows.iter().any(|row| row.get(column).is_some_and(|value| value.text().trim() != "."))
    }

    pub(super) fn is_unknown(&self, column: &str) -> bool {
        self.mentions(column) && self.rows.iter().all(|row| text(row, column).is_none())
    }

    pub(super) fn flag(&self, column: &str, reason: impl Into<String>) {
        let offset = self.rows.first().and_then(|row| row.get(column)?.offset());
        self.categories.flag(Flag::new(self.tag(column), reason).at(offset));
    }

    /// Flags a number that would change the result, but that the model cannot hold.
    pub(super) fn flag_unapplied(&self, column: &str) {
        if let Some(number) = self.number(column).filter(|&number| number != 0.0) {
            self.flag(column, format!("{number} is not applied"));
        }
    }

    fn value(&self, column: &str) -> Result<Option<&'b Value<'b>>, Error> {
        let Some((first, others)) = self.rows.split_first() else { return Ok(None) };
        let is_same = |other: &Row<'_, '_>| {
            text(other, column) == text(first, column)
                || first.number(column).is_some_and(|number| other.number(column) == Some(number))
        };
        if others.iter().all(is_same) {
            return Ok(first.get(column));
        }
        self.flag(column, "has several values, and nothing says which is this frame's");
        Err(Error::Unknown(self.tag(column)))
    }

    pub(super) fn text(&self, column: &str) -> Option<String> {
        Some(self.value(column).ok()??.known_text()?.into_owned())
    }

    /// Reads one of the dictionary's enumerated words, in lower case.
    pub(super) fn word(&self, column: &str) -> Option<String> {
        self.text(column).map(|word| word.to_ascii_lowercase())
    }

    /// Reads an id that only leads to other rows. Rows that disagree give `None`, but raise no
    /// flag.
    pub(super) fn link(&self, column: &str) -> Option<String> {
        let (first, others) = self.rows.split_first()?;
        let id = text(first, column)?;
        let is_same = |row: &Row<'_, '_>| {
            text(row, column).is_some_and(|other| other.eq_ignore_ascii_case(&id))
        };
        others.iter().all(is_same).then_some(id)
    }

    /// Names a cell for an error message: its tag, and the axis that the row is about.
    fn subject(&self, column: &str) -> String {
        match self.link(if self.category == "axis" { "id" } else { "axis_id" }) {
            Some(axis) => format!("{} of {axis}", self.tag(column)),
            None => self.tag(column),
        }
    }

    pub(super) fn stated(&self, column: &str) -> Stated {
        let Some(value) = self.value(column)? else { return Ok(None) };
        match Number::parse(&value.text()) {
            Number::Value(number) => Ok(Some(number)),
            Number::Unknown if value.text().trim() == "." => Ok(None),
            Number::Unknown => Err(Error::Unknown(self.subject(column))),
            Number::Unreadable => {
                self.categories.flag(not_a_number(&self.tag(column), value));
                Err(Error::Unreadable(self.subject(column)))
            }
        }
    }

    pub(super) fn number(&self, column: &str) -> Option<f64> {
        self.stated(column).ok()?
    }

    /// Reads an item whose default in the dictionary is 0.
    pub(super) fn or_zero(&self, column: &str) -> Result<f64, Error> {
        Ok(self.stated(column)?.unwrap_or(0.0))
    }

    /// Reads a count or an index.
    pub(super) fn whole(&self, column: &str) -> Result<Option<u64>, Error> {
        match self.stated(column)? {
            Some(number) if number < 0.0 || number.fract() != 0.0 || number > 9e15 => {
                self.flag(column, format!("{number:?} is not a count"));
                Err(Error::Unreadable(self.subject(column)))
            }
            number => Ok(number.map(|number| number as u64)),
        }
    }
}

/// Returns the first number, or the second if the first is absent or unknown. An unreadable first
/// number stays an error.
pub(super) fn or_else(first: Stated, second: impl FnOnce() -> Stated) -> Stated {
    match first {
        Ok(None) => second(),
        Err(Error::Unknown(_)) => {
            second().and_then(|second| second.map_or(first, |number| Ok(Some(number))))
        }
        _ => first,
    }
}
