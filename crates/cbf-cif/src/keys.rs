//! Groups the rows of a category by a key column.

use crate::Column;
use std::collections::HashMap;

/// The rows of a category, grouped by their value in one column. Keys are compared ignoring case.
///
/// ```
/// let parsed = cbf_cif::parse(b"data_a loop_ _setting.frame F1 f2 . f1");
/// let keys = parsed.document.blocks()[0].table("setting").keys("frame").unwrap();
/// assert_eq!((keys.rows("f1"), keys.unkeyed()), (&[0, 3][..], &[2][..]));
/// assert_eq!(keys.position("F2"), Some(1));
/// ```
#[derive(Debug, Default)]
pub struct Keys {
    groups: Vec<Vec<usize>>,
    positions: HashMap<String, usize>,
    unkeyed: Vec<usize>,
}

impl Keys {
    pub(crate) fn of(column: Column<'_>, rows: usize) -> Self {
        let mut keys = Self::default();
        if column.is_looped() {
            (0..rows).for_each(|row| keys.add_row(column, row));
        } else {
            keys.group(column, 0).extend(0..rows);
        }
        keys
    }

    pub(crate) fn add_row(&mut self, column: Column<'_>, row: usize) {
        self.group(column, row).push(row);
    }

    fn group(&mut self, column: Column<'_>, row: usize) -> &mut Vec<usize> {
        let Some(key) = column.get(row).and_then(|value| value.known_text()) else {
            return &mut self.unkeyed;
        };
        let position = *self.positions.entry(key.to_ascii_lowercase()).or_insert(self.groups.len());
        if position == self.groups.len() {
            self.groups.push(Vec::new());
        }
        &mut self.groups[position]
    }

    /// The rows of each key, in the order in which the keys first appear.
    pub fn groups(&self) -> &[Vec<usize>] {
        &self.groups
    }

    /// The index of a key among the [`groups`](Self::groups).
    pub fn position(&self, key: &str) -> Option<usize> {
        self.positions.get(&key.to_ascii_lowercase()).copied()
    }

    /// The rows that have this key, in file order.
    pub fn rows(&self, key: &str) -> &[usize] {
        self.position(key).map_or(&[], |position| &self.groups[position])
    }

    /// The rows that have no [known text](crate::Value::known_text) in the column.
    pub fn unkeyed(&self) -> &[usize] {
        &self.unkeyed
    }
}
