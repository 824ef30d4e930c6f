//! An outline of a block, as the categories and columns that CBFlib's interface shows.
//!
//! The values stay in the block. The outline holds only what CIF cannot express, and the strings
//! that have been handed to C.

use super::plain::{CValue, to_c};
use crate::cif::internal::Address;
use crate::cif::{Block, Value};
use std::collections::{HashMap, HashSet};
use std::ffi::{CStr, CString};
use std::sync::OnceLock;

#[derive(Default)]
pub(super) struct Outline {
    pub(super) categories: Vec<Category>,
}

pub(super) struct Category {
    pub(super) name: CString,
    /// The columns, in file order.
    pub(super) columns: Vec<Column>,
    /// The later uses of tags that are repeated. The interface does not show them.
    pub(super) repeats: Vec<Address>,
}

pub(super) struct Column {
    pub(super) name: CString,
    pub(super) address: Address,
    /// The column's cells. A column may be shorter than the others, and the block then has `?` in
    /// its remaining rows.
    pub(super) cells: Vec<Cell>,
}

#[derive(Default)]
pub(super) enum Cell {
    /// The cell was never set, and the block has `?` for it.
    #[default]
    Unset,
    /// The block has the value. The C string is made when it is first asked for.
    Text(OnceLock<CValue>),
    /// CIF cannot hold this text, so the block has `?`. Writing fails until the cell is replaced.
    Unwritable(CValue),
    Array,
}

/// Compares two names, ignoring case. Names of equal length mostly differ at their ends, so it
/// starts there.
#[inline]
pub(super) fn is_named(own: &CStr, name: &[u8]) -> bool {
    let (own, mut pairs) = (own.to_bytes(), own.to_bytes().iter().zip(name).rev());
    own.len() == name.len()
        && pairs.all(|(own, other)| own == other || own.eq_ignore_ascii_case(other))
}

/// Splits a tag into its category and its column, if it has both.
pub(super) fn split_tag(tag: &str) -> Option<(&str, &str)> {
    tag.strip_prefix('_').unwrap_or(tag).split_once('.')
}

impl Cell {
    fn of(value: &Value<'_>) -> Self {
        if value.attachment().is_some() { Self::Array } else { Self::Text(OnceLock::new()) }
    }
}

impl Column {
    pub(super) fn plain(&self, block: &Block<'_>, row: usize) -> Option<&CValue> {
        match self.cells.get(row)? {
            Cell::Text(plain) => {
                Some(plain.get_or_init(|| CValue::of(block.value_at(self.address, row))))
            }
            Cell::Unwritable(plain) => Some(plain),
            Cell::Unset | Cell::Array => None,
        }
    }
}

impl Category {
    pub(super) fn new(name: CString) -> Self {
        Self { name, columns: Vec::new(), repeats: Vec::new() }
    }

    pub(super) fn rows(&self) -> usize {
        self.columns.iter().map(|column| column.cells.len()).max().unwrap_or(0)
    }

    #[inline]
    pub(super) fn position(&self, name: &[u8]) -> Option<usize> {
        self.columns.iter().position(|column| is_named(&column.name, name))
    }
}

impl Outline {
    pub(super) fn of(block: &Block<'_>) -> Self {
        let (mut categories, mut indices) = (Vec::new(), HashMap::new());
        let mut seen = HashSet::new();
        for (address, column) in block.addressed_columns() {
            let (tag, first) = (column.tag(), column.first_tag());
            // In a loop, tags without a category count as one category, named after the first tag.
            let (category, name) = split_tag(&tag).unwrap_or((&first, &tag));
            let index = *indices.entry(category.to_ascii_lowercase()).or_insert(categories.len());
            if index == categories.len() {
                categories.push(Category::new(to_c(category)));
            }
            if seen.insert(tag.to_ascii_lowercase()) {
                let cells = column.values().map(Cell::of).collect();
                categories[index].columns.push(Column { name: to_c(name), address, cells });
            } else {
                categories[index].repeats.push(address);
            }
        }
        Self { categories }
    }

    #[inline]
    pub(super) fn position(&self, name: &[u8]) -> Option<usize> {
        self.categories.iter().position(|category| is_named(&category.name, name))
    }
}
