//! Which rows belong to an element of the detector.

use crate::cursor::outline::is_named;
use crate::cursor::plain::from_c;
use crate::cursor::sheet::{Row, Sheet};
use std::collections::HashSet;
use std::ffi::{CStr, CString};

pub(super) const ELEMENTS: &str = "diffrn_detector_element";
pub(super) const FRAMES: &str = "diffrn_data_frame";
pub(super) const DATA: &str = "array_data";

#[derive(Clone)]
pub(super) struct Element {
    /// Its row of [`ELEMENTS`]. In a block that has none, each array counts as an element.
    pub(super) index: usize,
    /// Its first row of [`FRAMES`].
    pub(super) frame_row: Option<usize>,
    pub(super) array_id: Option<CString>,
    /// The sections that its rows of [`FRAMES`] name, in lower case.
    pub(super) sections: HashSet<String>,
    /// Whether it is read in parts of its array.
    pub(super) has_sections: bool,
    /// Its row of [`DATA`], which may still wait for the array.
    pub(super) data_row: Option<usize>,
}

fn arrays(sheet: Sheet<'_>) -> impl Iterator<Item = Row<'_>> {
    sheet.rows(DATA).filter(|row| row.binary("data").is_some())
}

/// The array that a row of [`FRAMES`] names, or whose section it names.
pub(super) fn array_of<'c>(sheet: Sheet<'c>, frame: Row<'c>) -> Option<&'c CStr> {
    frame.known("array_id").or_else(|| {
        let section = frame.known("array_section_id")?;
        sheet.rows_with("array_structure_list_section", "id", section).next()?.known("array_id")
    })
}

/// Diamond's files give their only array no id, and PyCifRW's another than its description has.
fn data_row(sheet: Sheet<'_>, array_id: Option<&CStr>, frame: Option<Row<'_>>) -> Option<usize> {
    let binary_id = frame.and_then(|row| row.known("binary_id"));
    let is_other = |row: &Row<'_>| binary_id.is_some_and(|id| !row.has("binary_id", id));
    let named = array_id.into_iter().flat_map(|id| sheet.rows_with(DATA, "array_id", id));
    let best = named.min_by_key(|row| (row.binary("data").is_none(), is_other(row)));
    let is_alone = |category| sheet.find(category).is_some_and(|table| table.len() == 1);
    best.map(|row| row.index).or((is_alone(DATA) && is_alone(ELEMENTS)).then_some(0))
}

impl Element {
    /// At least 1.
    pub(super) fn count(sheet: Sheet<'_>) -> usize {
        match sheet.rows(ELEMENTS).count() {
            0 => arrays(sheet).count().max(1),
            listed => listed,
        }
    }

    pub(super) fn read(sheet: Sheet<'_>, index: usize) -> Self {
        let own = sheet.row(ELEMENTS, index).ok();
        let id = own.and_then(|row| row.known("id"));
        let frames: Vec<_> =
            id.iter().flat_map(|id| sheet.rows_with(FRAMES, "detector_element_id", id)).collect();
        let (frame, lone_array) = match own {
            Some(_) => (frames.first().copied(), None),
            None => (None, arrays(sheet).nth(index)),
        };
        let array_id = frame.and_then(|row| array_of(sheet, row));
        let array_id = array_id.or_else(|| lone_array?.known("array_id"));
        let section_of = |row: &Row<'_>| {
            let is_part =
                |section: &&CStr| array_id.is_none_or(|id| !is_named(section, id.to_bytes()));
            row.known("array_section_id").filter(is_part).map(|id| from_c(id).to_ascii_lowercase())
        };
        let sections: HashSet<_> = frames.iter().filter_map(section_of).collect();
        let mut listed = array_id
            .into_iter()
            .flat_map(|id| sheet.rows_with("array_structure_list", "array_id", id));
        Self {
            index,
            frame_row: frame.map(|row| row.index),
            has_sections: !sections.is_empty() || listed.any(|row| section_of(&row).is_some()),
            sections,
            data_row: lone_array.map(|row| row.index).or_else(|| data_row(sheet, array_id, frame)),
            array_id: array_id.map(CString::from),
        }
    }
}
