//! The index of a block's categories. It is built at the first lookup, and most edits drop it.

use crate::column::category_of;
use crate::{Column, Keys, name};
use std::collections::HashMap;
use std::sync::OnceLock;

/// The position of a column: the index of its entry in the block, and of its tag in that entry.
pub type Address = (usize, usize);

#[derive(Debug, Default)]
pub(crate) struct Index {
    /// The categories, by their names in lower case.
    categories: HashMap<Vec<u8>, Category>,
}

#[derive(Debug, Default)]
pub(crate) struct Category {
    /// The columns, sorted by name. Of a repeated tag, only the first is here.
    slots: Vec<IndexedColumn>,
    pub(crate) rows: usize,
}

#[derive(Debug)]
pub(crate) struct IndexedColumn {
    /// The column's name, in lower case.
    name: Vec<u8>,
    pub(crate) address: Address,
    pub(crate) keys: OnceLock<Keys>,
}

impl Index {
    pub(crate) fn of<'b>(columns: impl Iterator<Item = (Address, Column<'b>)>) -> Self {
        let mut categories: HashMap<_, Category> = HashMap::new();
        for (address, column) in columns {
            let category = categories.entry(name::key(column.category())).or_default();
            let name = name::key(column.name());
            category.rows = category.rows.max(column.values().len());
            category.slots.push(IndexedColumn { name, address, keys: OnceLock::new() });
        }
        for category in categories.values_mut() {
            category.slots.sort_by(|left, right| left.name.cmp(&right.name));
            category.slots.dedup_by(|left, right| left.name == right.name);
        }
        Self { categories }
    }

    pub(crate) fn category(&self, name: &[u8]) -> Option<&Category> {
        if name.iter().any(|byte| byte.is_ascii_uppercase() || !byte.is_ascii()) {
            self.categories.get(&name::key(name))
        } else {
            self.categories.get(name)
        }
    }

    pub(crate) fn forget_keys(&mut self, column: Column<'_>) {
        let category = self.categories.get_mut(&name::key(column.category()));
        let slots = category.into_iter().flat_map(|category| &mut category.slots);
        slots
            .filter(|slot| name::same(&slot.name, column.name()))
            .for_each(|slot| _ = slot.keys.take());
    }

    /// Indexes the row that has just been appended to a category's only loop. `column` returns that
    /// loop's columns.
    pub(crate) fn add_last_row<'b>(&mut self, column: impl Fn(usize) -> Column<'b>) {
        let Some(category) = self.categories.get_mut(&name::key(column(0).category())) else {
            return;
        };
        let row = category.rows;
        category.rows += 1;
        for slot in &mut category.slots {
            if let Some(keys) = slot.keys.get_mut() {
                keys.add_row(column(slot.address.1), row);
            }
        }
    }

    pub(crate) fn address(&self, tag: &[u8]) -> Option<Address> {
        let category = category_of(tag);
        let name = tag.get(category.len() + 2..).unwrap_or_default();
        self.category(category)?.slot(name).map(|slot| slot.address)
    }
}

impl Category {
    pub(crate) fn slot(&self, name: &[u8]) -> Option<&IndexedColumn> {
        let name = &*name::normal(name);
        // Real categories have few columns, and most differ from the name in length, so a linear
        // search is fastest.
        if self.slots.len() <= 32 {
            return self.slots.iter().find(|slot| slot.name.eq_ignore_ascii_case(name));
        }
        let wanted = || name.iter().map(u8::to_ascii_lowercase);
        let found = self.slots.binary_search_by(|slot| slot.name.iter().copied().cmp(wanted()));
        found.ok().map(|at| &self.slots[at])
    }
}
