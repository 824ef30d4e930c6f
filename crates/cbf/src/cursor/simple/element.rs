//! Finds the rows that belong to one element of the detector.

use crate::cursor::outline::is_named;
use crate::cursor::plain::from_c;
use crate::cursor::view::{BlockView, Row};
use std::collections::HashSet;
use std::ffi::{CStr, CString};

pub(super) const ELEMENTS: &str = "diffrn_detector_element";
pub(super) const FRAMES: &str = "diffrn_data_frame";
pub(super) const DATA: &str = "array_data";

#[derive(Clone)]
pub(super) struct Element {
    /// The index of its row in [`ELEMENTS`]. In a block without that category, each array counts as
    /// an element.
    pub(super) index: usize,
    /// The index of its first row in [`FRAMES`].
    pub(super) frame_row: Option<usize>,
    pub(super) array_id: Option<CString>,
    /// The sections that its rows of [`FRAMES`] name, in lower case.
    pub(super) sections: HashSet<String>,
    /// Whether its pixels are only sections of its array.
    pub(super) has_sections: bool,
    /// The index of its row in [`DATA`], which may not have an array yet.
    pub(super) data_row: Option<usize>,
}

fn arrays(view: BlockView<'_>) -> impl Iterator<Item = Row<'_>> {
    view.rows(DATA).filter(|row| row.binary("data").is_some())
}

/// Returns the id of the array that a row of [`FRAMES`] names, directly or through a section.
pub(super) fn array_of<'c>(view: BlockView<'c>, frame: Row<'c>) -> Option<&'c CStr> {
    frame.known("array_id").or_else(|| {
        let section = frame.known("array_section_id")?;
        view.rows_with("array_structure_list_section", "id", section).next()?.known("array_id")
    })
}

/// Finds an element's row in [`DATA`]. Diamond's files give their only array no id, and PyCifRW's
/// give it another id than the categories use.
fn data_row(view: BlockView<'_>, array_id: Option<&CStr>, frame: Option<Row<'_>>) -> Option<usize> {
    let binary_id = frame.and_then(|row| row.known("binary_id"));
    let is_other = |row: &Row<'_>| binary_id.is_some_and(|id| !row.has("binary_id", id));
    let named = array_id.into_iter().flat_map(|id| view.rows_with(DATA, "array_id", id));
    let best = named.min_by_key(|row| (row.binary("data").is_none(), is_other(row)));
    let is_alone = |category| view.find(category).is_some_and(|table| table.len() == 1);
    best.map(|row| row.index).or((is_alone(DATA) && is_alone(ELEMENTS)).then_some(0))
}

impl Element {
    /// Counts the elements. The result is at least 1.
    pub(super) fn count(view: BlockView<'_>) -> usize {
        match view.rows(ELEMENTS).count() {
            0 => arrays(view).count().max(1),
            listed => listed,
        }
    }

    pub(super) fn read(view: BlockView<'_>, index: usize) -> Self {
        let own = view.row(ELEMENTS, index).ok();
        let id = own.and_then(|row| row.known("id"));
        let frames: Vec<_> =
            id.iter().flat_map(|id| view.rows_with(FRAMES, "detector_element_id", id)).collect();
        let (frame, lone_array) = match own {
            Some(_) => (frames.first().copied(), None),
            None => (None, arrays(view).nth(index)),
        };
        let array_id = frame.and_then(|row| array_of(view, row));
        let array_id = array_id.or_else(|| lone_array?.known("array_id"));
        let section_of = |row: &Row<'_>| {
            let is_part =
                |section: &&CStr| array_id.is_none_or(|id| !is_named(section, id.to_bytes()));
            row.known("array_section_id").filter(is_part).map(|id| from_c(id).to_ascii_lowercase())
        };
        let sections: HashSet<_> = frames.iter().filter_map(section_of).collect();
        let mut listed = array_id
            .into_iter()
            .flat_map(|id| view.rows_with("array_structure_list", "array_id", id));
        Self {
            index,
            frame_row: frame.map(|row| row.index),
            has_sections: !sections.is_empty() || listed.any(|row| section_of(&row).is_some()),
            sections,
            data_row: lone_array.map(|row| row.index).or_else(|| data_row(view, array_id, frame)),
            array_id: array_id.map(CString::from),
        }
    }
}
