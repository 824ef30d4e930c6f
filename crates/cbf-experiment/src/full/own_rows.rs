//! The rows that belong to one frame and array.

use super::description::{Description, Key};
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

/// The rows in every variant. `None` if the category is the same for all.
fn divided_rows(frame: &Frame<'_, '_>, category: &str) -> Option<Vec<usize>> {
    let description = frame.description;
    // A lone description serves an array that goes by another id.
    let array = |column| {
        (column, frame.array_id.as_deref().filter(|_| description.count(category, column) > 1))
    };
    let rows = |keys: &[Key<'_>]| {
        description.rows(category, keys, usize::MAX).iter().map(Row::index).collect::<Vec<_>>()
    };
    let of_frame = |keys: &[Key<'_>]| if frame.index.is_some() { rows(keys) } else { Vec::new() };
    let detector =
        || frame.detector().link("id").filter(|_| description.count("diffrn_detector", "id") > 1);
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
            Some(own).filter(|own| !own.is_empty())?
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
    /// The numbers of the rows of a category that are about the selected frame and array. `None` if
    /// the category is the same for all.
    pub fn rows(&self, block: &Block<'_>, category: &str) -> Option<Vec<usize>> {
        let description = Description::new(block, self.variant.as_deref());
        let frame = Frame::find(&description, self);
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

    /// The numbers, in order, of a category's rows that no better variant has the same `keys` as.
    pub fn best_rows(
        &self,
        block: &Block<'_>,
        category: &'static str,
        keys: &[&str],
    ) -> Vec<usize> {
        let description = Description::new(block, self.variant.as_deref());
        let records = description.records(category, &[], keys, usize::MAX);
        let mut rows: Vec<_> = records.iter().flat_map(|record| record.indices()).collect();
        rows.sort_unstable();
        rows
    }

    /// A copy of a document whose first block keeps only the rows of the selected frame and array,
    /// and the rows `also` of further categories. It says the same of that frame.
    pub fn extract<'a>(
        &self,
        document: &Document<'a>,
        also: &[(&str, Vec<usize>)],
    ) -> Result<Document<'a>, EditError> {
        let Some(block) = document.blocks().first() else { return Ok(document.clone()) };
        let description = Description::new(block, self.variant.as_deref());
        let frame = Frame::find(&description, self);
        let mut kept: Vec<_> = DIVIDED
            .into_iter()
            .filter_map(|category| Some((category, divided_rows(&frame, category)?)))
            .collect();
        if frame.index.is_none() {
            // Alone, the array would be taken for the scan's first frame.
            kept.iter_mut()
                .filter(|(category, _)| *category == "diffrn_scan_axis")
                .for_each(|(_, rows)| rows.clear());
        }
        kept.extend_from_slice(also);
        let mut part = document.with_rows(&kept);
        restate_place(&frame, &mut part.blocks_mut()[0])?;
        Ok(part)
    }
}

/// Writes down what followed from the frame's place among the rows that are gone.
fn restate_place(frame: &Frame<'_, '_>, block: &mut Block<'_>) -> Result<(), EditError> {
    let mut set_all = |category: &str, column: &str, value: &str, is_needed: bool| {
        let table = block.table(category);
        let is_stale = |row: &Row<'_, '_>| row.text(column).map_or(is_needed, |old| old != value);
        let rows: Vec<_> = table.rows().filter(is_stale).map(|row| (row.index(), value)).collect();
        block.set_rows(&format!("_{category}.{column}"), rows)
    };
    let has_company = ["diffrn_scan_frame", frame.data.category]
        .iter()
        .any(|category| frame.description.length(category) > 1);
    if let Some(id) = frame.id.as_deref().filter(|_| has_company) {
        set_all("diffrn_scan", "frame_id_start", id, false)?;
        set_all("diffrn_scan", "frame_id_end", id, false)?;
    }
    let Some(before) = frame
        .place
        .frames_before
        .clone()
        .ok()
        .filter(|_| frame.description.length("array_data") > 1)
    else {
        return Ok(());
    };
    set_all("diffrn_scan_frame", "frame_number", &(before + 1).to_string(), before > 0)?;
    if before > 0 && block.table("diffrn_scan_frame").rows().len() == 0 {
        let id = frame.id.clone().unwrap_or_else(|| format!("FRAME{}", before + 1));
        let cells = [
            ("frame_id", Some(id)),
            ("frame_number", Some((before + 1).to_string())),
            ("scan_id", frame.place.scan_id.clone()),
        ];
        block.add_row("diffrn_scan_frame", cells)?;
    }
    Ok(())
}
