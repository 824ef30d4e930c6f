//! Reads and sets the values of CIF tags for the array in one row of `_array_data`.

use crate::cif::{self, Block, Row, Value};
use crate::{ErrorKind, Result};

pub(crate) const DATA: &str = "_array_data.data";
/// The category that says where external pixels are. [`POINTER`] refers to its rows.
pub(crate) const EXTERNAL: &str = "array_data_external_data";
pub(crate) const POINTER: &str = "_array_data.external_data_id";

/// The value of [`POINTER`] in a row of `_array_data`, unless that is `?` or `.`.
pub(crate) fn pointer_in<'b>(row: &Row<'b, '_>) -> Option<&'b Value<'b>> {
    row.get("external_data_id").filter(|id| !id.is_null())
}

/// Removes everything that says where external pixels are.
pub(crate) fn remove_pointers(block: &mut Block<'_>) {
    block.remove(POINTER);
    block.remove_category(EXTERNAL);
}

/// The `array_id` and the `binary_id` of a row of `_array_data`.
pub(crate) fn array_ids(row: &Row<'_, '_>) -> (Option<String>, Option<u64>) {
    // The length is bounded because one long id outside the loop would be copied for every row.
    let array_id = row
        .get("array_id")
        .filter(|id| id.raw().len() <= cif::LONGEST_LINE)
        .and_then(|_| row.text("array_id"));
    let binary_id = row
        .get("binary_id")
        .filter(|id| id.raw().len() <= 32)
        .and_then(|id| id.text().parse().ok());
    (array_id.map(String::from), binary_id)
}

/// Returns `row` if the tag belongs to `_array_data` and has that row.
pub(super) fn own_row(block: &Block<'_>, row: usize, tag: &str) -> Option<usize> {
    let is_own =
        tag.get(..12).is_some_and(|category| category.eq_ignore_ascii_case("_array_data."));
    let is_looped =
        || block.column(tag).or(block.column(DATA)).is_some_and(|column| column.get(row).is_some());
    (is_own && is_looped()).then_some(row)
}

/// Splits `_tag[2]` into the tag and the row. A real tag may end like that too, as
/// `_axis.vector[2]` does, and is then left whole.
fn split_row<'k>(block: &Block<'_>, key: &'k str) -> Option<(&'k str, usize)> {
    let (tag, row) = key.strip_suffix(']')?.rsplit_once('[')?;
    (block.column(key).is_none() && block.column(tag).is_some()).then_some((tag, row.parse().ok()?))
}

/// Returns a tag's category, if the tag has several rows.
pub(super) fn looped_category<'t>(block: &Block<'_>, tag: &'t str) -> Option<&'t str> {
    block.column(tag).filter(|column| column.values().len() > 1)?;
    Some(tag.strip_prefix('_')?.split_once('.')?.0)
}

pub(super) fn value<'b>(block: &'b Block<'_>, row: usize, key: &str) -> Option<&'b Value<'b>> {
    let (tag, row) = split_row(block, key).unwrap_or((key, own_row(block, row, key).unwrap_or(0)));
    block.column(tag)?.get(row)
}

pub(super) fn set_value(
    block: &mut Block<'_>,
    row: usize,
    key: &str,
    value: Value<'_>,
) -> Result<()> {
    let (tag, row) = match split_row(block, key) {
        Some((tag, row)) => (tag, Some(row)),
        None => (key, own_row(block, row, key)),
    };
    let old = block.column(tag).and_then(|column| column.get(row.unwrap_or(0)));
    if old.is_some_and(|old| old.attachment().is_some()) {
        return Err(ErrorKind::Usage
            .because(format_args!("{key} holds the pixels, which a header edit may not replace")));
    }
    match row {
        Some(row) => block.set_in_row(tag, row, value)?,
        None => block.set(tag, value)?,
    }
    Ok(())
}
