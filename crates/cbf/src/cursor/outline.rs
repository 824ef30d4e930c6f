//! Where a block has what CBFlib's interface shows as categories of columns. The values stay in the
//! block. Here is only what CIF cannot say, and the strings that C has been shown.

use super::plain::{Plain, to_c};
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
    /// In file order.
    pub(super) columns: Vec<Column>,
    /// The further uses of its tags, which are not shown.
    pub(super) repeats: Vec<Address>,
}

pub(super) struct Column {
    pub(super) name: CString,
    pub(super) address: Address,
    /// It may be shorter than its neighbours, and then the block has `?` in the other rows.
    pub(super) cells: Vec<Cell>,
}

#[derive(Default)]
pub(super) enum Cell {
    /// The block has `?`.
    #[default]
    Unset,
    /// The block has the value. The string is made when it is first asked for.
    Text(OnceLock<Plain>),
    /// The block has `?`, since CIF cannot hold this. Writing fails until it is replaced.
    Unwritable(Plain),
    Array,
}

/// Names of one length mostly differ at their ends, so the comparison begins there.
#[inline]
pub(super) fn is_named(own: &CStr, name: &[u8]) -> bool {
    let (own, mut pairs) = (own.to_bytes(), own.to_bytes().iter().zip(name).rev());
    own.len() == name.len()
        && pairs.all(|(own, other)| own == other || own.eq_ignore_ascii_case(other))
}

/// The category and the column, if the tag has both.
pub(super) fn split_tag(tag: &str) -> Option<(&str, &str)> {
    tag.strip_prefix('_').unwrap_or(tag).split_once('.')
}

impl Cell {
    fn of(value: &Value<'_>) -> Self {
        if value.attachment().is_some() { Self::Array } else { Self::Text(OnceLock::new()) }
    }
}

impl Column {
    pub(super) fn plain(&self, block: &Block<'_>, row: usize) -> Option<&Plain> {
        match self.cells.get(row)? {
            Cell::Text(plain) => {
                Some(plain.get_or_init(|| Plain::of(block.value_at(self.address, row))))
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
        let (mut categories, mut places) = (Vec::new(), HashMap::new());
        let mut seen = HashSet::new();
        for (address, column) in block.addressed_columns() {
            let (tag, first) = (column.tag(), column.first_tag());
            // The tags of a loop that have no categories are in the first one's.
            let (category, name) = split_tag(&tag).unwrap_or((&first, &tag));
            let place = *places.entry(category.to_ascii_lowercase()).or_insert(categories.len());
            if place == categories.len() {
                categories.push(Category::new(to_c(category)));
            }
            if seen.insert(tag.to_ascii_lowercase()) {
                let cells = column.values().map(Cell::of).collect();
                categories[place].columns.push(Column { name: to_c(name), address, cells });
            } else {
                categories[place].repeats.push(address);
            }
        }
        Self { categories }
    }

    #[inline]
    pub(super) fn position(&self, name: &[u8]) -> Option<usize> {
        self.categories.iter().position(|category| is_named(&category.name, name))
    }
}
