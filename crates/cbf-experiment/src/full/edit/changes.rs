//! Collects edits of cells while a block is being read, and makes them afterwards.

use crate::full::categories::Record;
use crate::full::cells::Cells;
use crate::full::frame::Frame;
use crate::tidy::tidy;
use crate::{Error, Flag};
use cbf_cif::{Block, Value};

/// The columns of a new row, with their values. `None` is `?`.
type NewRow = Vec<(&'static str, Option<String>)>;

#[derive(Default)]
pub(crate) struct Changes {
    /// Each tag to be set, with the rows and the value.
    cells: Vec<(String, Vec<usize>, String)>,
    rows: Vec<(&'static str, NewRow)>,
    /// Whether the categories had the value already.
    pub(crate) was_stated: bool,
    pub(crate) note: Option<Flag>,
}

pub(super) fn spelled(number: f64) -> String {
    match tidy(number) {
        number if number == 0.0 || (1e-6..1e16).contains(&number.abs()) => number.to_string(),
        number => format!("{number:e}"),
    }
}

impl Changes {
    pub(crate) fn is_empty(&self) -> bool {
        self.cells.is_empty() && self.rows.is_empty()
    }

    /// Sets a cell only if it already holds a value. Returns whether it did.
    pub(super) fn replace(&mut self, row: &Record<'_, '_>, column: &str, value: &str) -> bool {
        if row.mentions(column) {
            self.was_stated = true;
            self.cells.push((row.tag(column), row.indices(), value.to_owned()));
        }
        row.mentions(column)
    }

    /// Sets a cell, and adds a row if the record has none. A new row gets the frame's ids, and
    /// `ids` too.
    pub(super) fn set(
        &mut self,
        frame: &Frame<'_, '_>,
        row: &Record<'_, '_>,
        ids: &[(&'static str, &str)],
        column: &'static str,
        value: &str,
    ) {
        if row.exists() {
            self.was_stated |= row.mentions(column);
            return self.cells.push((row.tag(column), row.indices(), value.to_owned()));
        }
        let mut cells = new_row(frame, row.category);
        cells.extend(ids.iter().map(|&(name, id)| (name, Some(id.to_owned()))));
        let cell = (column, Some(value.to_owned()));
        match self
            .rows
            .iter_mut()
            .find(|(category, earlier)| *category == row.category && earlier.starts_with(&cells))
        {
            Some((_, earlier)) => earlier.push(cell),
            None => self.rows.push((row.category, cells.into_iter().chain([cell]).collect())),
        }
    }

    /// Sets every one of the cells that holds a value. If none does, it sets the first whose row
    /// exists, or else the first.
    pub(super) fn set_any(&mut self, frame: &Frame<'_, '_>, cells: &Cells<'_, '_>, value: &str) {
        let replaced =
            cells.0.iter().filter(|cell| self.replace(&cell.row, cell.column, value)).count();
        if let (0, Some(cell)) =
            (replaced, cells.0.iter().find(|cell| cell.row.exists()).or(cells.0.first()))
        {
            self.set(frame, &cell.row, &[], cell.column, value);
        }
    }

    /// Makes the edits. A new column gets `.` in the other rows, so that its default still applies
    /// there.
    pub(crate) fn apply(&self, block: &mut Block<'_>) -> Result<(), Error> {
        for (tag, rows, value) in &self.cells {
            if block.column(tag).is_none() {
                block.set(tag, Value::inapplicable())?;
            }
            block.set_rows(tag, rows.iter().map(|&row| (row, value.as_str())))?;
        }
        for (category, cells) in &self.rows {
            let prefix = format!("_{category}.");
            let tags = block.columns().map(|column| column.tag().into_owned());
            let old: Vec<_> =
                tags.filter(|tag| tag.to_ascii_lowercase().starts_with(&prefix)).collect();
            for (name, _) in cells {
                if !old.is_empty() && block.table(category).column(name).is_none() {
                    block.set(&format!("{prefix}{name}"), Value::inapplicable())?;
                }
            }
            let mut row: Vec<_> =
                old.iter().map(|tag| (&tag[prefix.len()..], Value::inapplicable())).collect();
            for (name, value) in cells {
                row.push((name, value.as_deref().map_or(Ok(Value::unknown()), Value::new)?));
            }
            block.add_row(category, row)?;
        }
        Ok(())
    }
}

/// Returns the cells that a new row of a category needs: the ids that tie it to this frame, and the
/// other mandatory items.
fn new_row(frame: &Frame<'_, '_>, category: &str) -> NewRow {
    let (frame_id, scan_id) = (frame.id.clone(), frame.position.scan_id.clone());
    let array = [("array_id", frame.array_id.clone()), ("binary_id", frame.binary_id.clone())];
    let diffrn = ("diffrn_id", frame.categories.record("diffrn", &[]).link("id"));
    let ids = match category {
        "array_intensities" => array.to_vec(),
        "array_element_size" => array[..1].to_vec(),
        "diffrn_data_frame" | "diffrn_frame_data" => [&[("id", frame_id)], &array[..]].concat(),
        "diffrn_scan_frame" => vec![("frame_id", frame_id), ("scan_id", scan_id)],
        "diffrn_scan_frame_axis" => vec![("frame_id", frame_id)],
        "diffrn_scan_axis" => vec![("scan_id", scan_id)],
        "diffrn_radiation_wavelength" => {
            vec![("id", frame.of_diffrn("diffrn_radiation").link("wavelength_id"))]
        }
        "diffrn_detector" => vec![diffrn, ("id", frame.detector_of(&frame.data))],
        "array_structure_list_axis" => Vec::new(),
        _ => vec![diffrn],
    };
    let unknown: &[&str] =
        if category == "array_intensities" { &["linearity", "gain", "gain_esd"] } else { &[] };
    ids.into_iter()
        .filter(|(_, id)| id.is_some())
        .chain(unknown.iter().map(|&name| (name, None)))
        .collect()
}
