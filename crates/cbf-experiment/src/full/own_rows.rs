//! Picks out the rows that belong to one frame and array.

use super::categories::{Categories, Key};
use super::frame::Frame;
use crate::Selection;
use cbf_cif::{Block, Document, EditError, Row};

/// The categories that have rows for each array, detector, frame or scan.
const DIVIDED: [&str; 16] = [
    "array_element_size",
    "array_intensities",
    "array_structure",
    "array_structure_list",
    "array_structure_list_section",
    "diffrn_data_frame",
    "diffrn_detector",
    "diffrn_detector_axis",
    "diffrn_detector_element",
    "diffrn_frame_data",
    "diffrn_scan",
    "diffrn_scan_axis",
    "diffrn_scan_collection",
    "diffrn_scan_frame",
    "diffrn_scan_frame_axis",
    "diffrn_scan_frame_monitor",
];

/// Returns the indices of the frame's rows in a category, in every variant. `None` means that the
/// whole category applies to every frame.
fn divided_rows(frame: &Frame<'_, '_>, category: &str) -> Option<Vec<usize>> {
    let categories = frame.categories;
    // If a category has rows for only one array, they apply even to an array with another id.
    let array = |column| {
        let has_several = categories.count(category, column) > 1;
        (column, if has_several { frame.array_id.as_deref() } else { None })
    };
    let rows = |keys: &[Key<'_>]| {
        categories.rows(category, keys, usize::MAX).iter().map(Row::index).collect::<Vec<_>>()
    };
    let of_frame = |keys: &[Key<'_>]| if frame.index.is_some() { rows(keys) } else { Vec::new() };
    let detector = || {
        if categories.count("diffrn_detector", "id") > 1 {
            frame.detector().link("id")
        } else {
            None
        }
    };
    Some(match category {
        "array_structure" => rows(&[array("id")]),
        "array_element_size" | "array_structure_list" | "array_structure_list_section" => {
            rows(&[array("array_id")])
        }
        "array_intensities" => match rows(&[
            ("array_id", frame.array_id.as_deref()),
            ("binary_id", frame.binary_id.as_deref()),
        ]) {
            own if own.is_empty() => frame.intensities().indices(),
            own => own,
        },
        "diffrn_data_frame" | "diffrn_frame_data" => {
            of_frame(&[frame.frame_key("id"), array("array_id")])
        }
        "diffrn_detector" => rows(&[("id", detector().as_deref())]),
        "diffrn_detector_axis" => rows(&[("detector_id", detector().as_deref())]),
        "diffrn_detector_element" => {
            let parts = frame.parts(true);
            let mut own: Vec<_> = parts
                .iter()
                .filter_map(|part| part.link("detector_element_id"))
                .flat_map(|id| rows(&[("id", Some(&id))]))
                .collect();
            own.sort_unstable();
            own.dedup();
            if own.is_empty() {
                return None;
            }
            own
        }
        "diffrn_scan" => rows(&[frame.scan_key("id")]),
        "diffrn_scan_axis" | "diffrn_scan_collection" => rows(&[frame.scan_key("scan_id")]),
        "diffrn_scan_frame" | "diffrn_scan_frame_axis" | "diffrn_scan_frame_monitor" => {
            of_frame(&[frame.frame_key("frame_id")])
        }
        _ => return None,
    })
}

impl Selection {
    /// Returns the indices of the rows in a category that are about the selected frame and array.
    /// `None` means that the whole category applies to every frame.
    pub fn rows(&self, block: &Block<'_>, category: &str) -> Option<Vec<usize>> {
        let categories = Categories::new(block, self.variant.as_deref());
        let frame = Frame::find(&categories, self);
        let own = match &*category.to_ascii_lowercase() {
            "array_intensities" => frame.intensities(),
            "diffrn_detector" => frame.detector(),
            "diffrn_radiation" => frame.of_diffrn("diffrn_radiation"),
            "diffrn_measurement" => frame.of_diffrn("diffrn_measurement"),
            "diffrn_radiation_wavelength" => frame.wavelength_row(),
            "diffrn_scan_frame" => frame.own("diffrn_scan_frame", None),
            category => return divided_rows(&frame, category),
        };
        Some(own.indices())
    }

    /// Returns the indices of a category's rows, in order. A row is left out if a better variant
    /// has one with the same values in the columns `keys`.
    pub fn best_rows(
        &self,
        block: &Block<'_>,
        category: &'static str,
        keys: &[&str],
    ) -> Vec<usize> {
        let categories = Categories::new(block, self.variant.as_deref());
        let records = categories.records(category, &[], keys, usize::MAX);
        let mut rows: Vec<_> = records.iter().flat_map(|record| record.indices()).collect();
        rows.sort_unstable();
        rows
    }

    /// Copies a document, keeping in its first block only the rows of the selected frame and array.
    /// Of the categories in `also`, it keeps the given rows. The copy says the same about that
    /// frame as the original.
    ///
    /// # Errors
    ///
    /// If the frame's number or id cannot be written into the copy.
    pub fn extract<'a>(
        &self,
        document: &Document<'a>,
        also: &[(&str, Vec<usize>)],
    ) -> Result<Document<'a>, EditError> {
        let Some(block) = document.blocks().first() else { return Ok(document.clone()) };
        let categories = Categories::new(block, self.variant.as_deref());
        let frame = Frame::find(&categories, self);
        let mut kept: Vec<_> = DIVIDED
            .into_iter()
            .filter_map(|category| Some((category, divided_rows(&frame, category)?)))
            .collect();
        if frame.index.is_none() {
            // Otherwise the array, once it is alone, would be taken for the scan's first frame.
            kept.iter_mut()
                .filter(|(category, _)| *category == "diffrn_scan_axis")
                .for_each(|(_, rows)| rows.clear());
        }
        kept.extend_from_slice(also);
        let mut part = document.with_rows(&kept);
        restate_position(&frame, &mut part.blocks_mut()[0])?;
        Ok(part)
    }
}

/// States the frame's position explicitly, since it used to follow from rows that are now gone.
fn restate_position(frame: &Frame<'_, '_>, block: &mut Block<'_>) -> Result<(), EditError> {
    let mut set_all = |category: &str, column: &str, value: &str, is_needed: bool| {
        let table = block.table(category);
        let is_stale = |row: &Row<'_, '_>| row.text(column).map_or(is_needed, |old| old != value);
        let rows: Vec<_> = table.rows().filter(is_stale).map(|row| (row.index(), value)).collect();
        block.set_rows(&format!("_{category}.{column}"), rows)
    };
    let has_other_frames = ["diffrn_scan_frame", frame.data.category]
        .iter()
        .any(|category| frame.categories.length(category) > 1);
    if let Some(id) = frame.id.as_deref()
        && has_other_frames
    {
        set_all("diffrn_scan", "frame_id_start", id, false)?;
        set_all("diffrn_scan", "frame_id_end", id, false)?;
    }
    let Ok(before) = frame.position.frames_before else { return Ok(()) };
    if frame.categories.length("array_data") <= 1 {
        return Ok(());
    }
    set_all("diffrn_scan_frame", "frame_number", &(before + 1).to_string(), before > 0)?;
    if before > 0 && block.table("diffrn_scan_frame").rows().len() == 0 {
        let id = frame.id.clone().unwrap_or_else(|| format!("FRAME{}", before + 1));
        let cells = [
            ("frame_id", Some(id)),
            ("frame_number", Some((before + 1).to_string())),
            ("scan_id", frame.position.scan_id.clone()),
        ];
        block.add_row("diffrn_scan_frame", cells)?;
    }
    Ok(())
}
