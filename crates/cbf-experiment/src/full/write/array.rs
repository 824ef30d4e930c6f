//! The categories that describe an array.

use super::rows::{known, row};
use super::tiling::{Sheet, Tile};
use crate::experiment::NO_OVERLOAD;
use crate::full::read::MARKERS_LABEL;
use crate::tidy::tidy;
use crate::{Experiment, Markers};
use cbf_cif::{Block, EditError, IntoValue, Value};

pub(super) fn describe_structure(block: &mut Block<'_>, sheets: &[Sheet]) -> Result<(), EditError> {
    let has_sections = sheets.iter().any(|sheet| sheet.tiles[0].section.is_some());
    let list = |block: &mut Block<'_>,
                array: &str,
                section: Option<&str>,
                [index, dimension, precedence]: [usize; 3],
                axis: Option<&str>| {
        let mut cells = vec![("array_id", array.into_value()?)];
        cells.extend(has_sections.then_some(("array_section_id", section.into_value()?)));
        cells.extend([
            ("index", index.into_value()?),
            ("dimension", dimension.into_value()?),
            ("precedence", precedence.into_value()?),
        ]);
        cells.extend([
            ("direction", "increasing".into_value()?),
            ("axis_set_id", axis.into_value()?),
        ]);
        block.add_row("array_structure_list", cells)
    };
    for sheet in sheets.iter().filter(|sheet| sheet.tiles[0].section.is_some()) {
        for (index, &dimension) in (1..).zip(sheet.shape.iter().rev()) {
            list(block, &sheet.id, None, [index, dimension, index], None)?;
        }
    }
    for (sheet, tile) in
        sheets.iter().flat_map(|sheet| sheet.tiles.iter().map(move |tile| (sheet, tile)))
    {
        for (edge, axis) in tile.edges.iter().enumerate() {
            let index = tile.section.as_ref().map_or(edge, |_| tile.panel.window.steps[edge].0) + 1;
            list(
                block,
                &sheet.id,
                tile.section.as_deref(),
                [index, tile.panel.size_px[edge], edge + 1],
                Some(axis),
            )?;
            row!(block, "array_structure_list_axis", "axis_set_id": &**axis, "axis_id": &**axis, "displacement": 0,
                "displacement_increment": tile.panel.pixel_size_mm[edge]);
        }
        for (index, &[start, end, stride]) in (1..).zip(&tile.extents) {
            row!(block, "array_structure_list_section", "id": tile.section.as_deref(), "array_id": &*sheet.id, "index": index,
                "start": start, "end": end, "stride": stride);
        }
    }
    sheets.iter().try_for_each(|sheet| describe_element_size(block, sheet))
}

/// An array has one only if all its panels agree on it.
fn describe_element_size(block: &mut Block<'_>, sheet: &Sheet) -> Result<(), EditError> {
    let sizes = sheet.tiles[0].panel.pixel_size_mm;
    let agrees = |tile: &Tile| {
        tile.panel.pixel_size_mm == sizes
            && (tile.section.is_none() || tile.panel.window.steps == [(0, 1), (1, 1)])
    };
    for (index, size) in (1..).zip(sizes).filter(|_| sheet.tiles.iter().all(agrees)) {
        row!(block, "array_element_size", "array_id": &*sheet.id, "index": index, "size": tidy(size / 1e3));
    }
    Ok(())
}

pub(super) fn describe_values(
    block: &mut Block<'_>,
    experiment: &Experiment,
    sheets: &[Sheet],
) -> Result<(), EditError> {
    for sheet in sheets {
        row!(block, "array_intensities", "array_id": &*sheet.id, "binary_id": sheet.binary_id, "linearity": known(experiment.linearity.as_deref())?,
            "gain": experiment.gain.unwrap_or(1.0), "gain_esd": known(experiment.gain_esd)?,
            "overload": experiment.overload.unwrap_or(NO_OVERLOAD), "undefined_value": experiment.undefined_value);
        row!(block, "array_structure", "id": &*sheet.id, "encoding_type": Value::unknown(),
            "compression_type": Value::unknown(), "byte_order": "little_endian");
    }
    for (column, value) in [
        ("underload", experiment.underload),
        ("scaling", experiment.scaling),
        ("offset", experiment.offset),
    ] {
        if let Some(value) = value {
            block.set(&format!("_array_intensities.{column}"), value)?;
        }
    }
    let implied = Markers::infer("", experiment.detector.as_deref());
    if let Some(markers) = experiment.markers.filter(|&markers| Some(markers) != implied) {
        block.set("_array_intensities.details", format!("{MARKERS_LABEL}{}", markers.name()))?;
    }
    if let [sheet] = sheets {
        block.set("_array_data.array_id", &*sheet.id)?;
        block.set("_array_data.binary_id", 1)?;
        return block.set("_array_data.data", Value::unknown());
    }
    for sheet in sheets {
        row!(block, "array_data", "array_id": &*sheet.id, "binary_id": sheet.binary_id, "data": Value::unknown());
    }
    Ok(())
}
