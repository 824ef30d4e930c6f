//! The categories that describe the array.

use super::rows::{ARRAY, known, row};
use super::tiling::Tile;
use crate::Experiment;
use crate::Markers;
use crate::experiment::NO_OVERLOAD;
use crate::full::read::MARKERS_LABEL;
use crate::tidy::tidy;
use cbf_cif::{Block, EditError, Value};

pub(super) fn describe_structure(
    block: &mut Block<'_>,
    tiles: &[Tile],
    shape: &[usize],
) -> Result<(), EditError> {
    let has_sections = tiles[0].section().is_some();
    for (index, &dimension) in (1..).zip(shape.iter().rev()).filter(|_| has_sections) {
        row!(block, "array_structure_list", "array_id": ARRAY, "array_section_id": None::<&str>, "index": index,
            "dimension": dimension, "precedence": index, "direction": "increasing", "axis_set_id": None::<&str>);
    }
    for (tile, edge) in tiles.iter().flat_map(|tile| [(tile, 0), (tile, 1)]) {
        let (axis, size) = (&*tile.edges[edge], tile.panel.size_px[edge]);
        match tile.section() {
            Some(section) => {
                row!(block, "array_structure_list", "array_id": ARRAY, "array_section_id": section,
                "index": tile.panel.window.steps[edge].0 + 1, "dimension": size, "precedence": edge + 1, "direction": "increasing", "axis_set_id": axis)
            }
            None => {
                row!(block, "array_structure_list", "array_id": ARRAY, "index": edge + 1, "dimension": size,
                "precedence": edge + 1, "direction": "increasing", "axis_set_id": axis)
            }
        }
        row!(block, "array_structure_list_axis", "axis_set_id": axis, "axis_id": axis, "displacement": 0,
            "displacement_increment": tile.panel.pixel_size_mm[edge]);
    }
    for tile in tiles {
        for (index, &[start, end, stride]) in (1..).zip(&tile.extents) {
            row!(block, "array_structure_list_section", "id": tile.section(), "array_id": ARRAY, "index": index,
                "start": start, "end": end, "stride": stride);
        }
    }
    let sizes = tiles[0].panel.pixel_size_mm;
    let is_uniform = |tile: &Tile| {
        tile.panel.pixel_size_mm == sizes
            && (!has_sections || tile.panel.window.steps == [(0, 1), (1, 1)])
    };
    for (index, size) in (1..).zip(sizes).filter(|_| tiles.iter().all(is_uniform)) {
        row!(block, "array_element_size", "array_id": ARRAY, "index": index, "size": tidy(size / 1e3));
    }
    Ok(())
}

pub(super) fn describe_values(
    block: &mut Block<'_>,
    experiment: &Experiment,
) -> Result<(), EditError> {
    row!(block, "array_intensities", "array_id": ARRAY, "binary_id": 1, "linearity": known(experiment.linearity.as_deref())?,
        "gain": experiment.gain.unwrap_or(1.0), "gain_esd": known(experiment.gain_esd)?,
        "overload": experiment.overload.unwrap_or(NO_OVERLOAD), "undefined_value": experiment.undefined_value);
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
    row!(block, "array_structure", "id": ARRAY, "encoding_type": Value::unknown(),
        "compression_type": Value::unknown(), "byte_order": "little_endian");
    block.set("_array_data.array_id", ARRAY)?;
    block.set("_array_data.binary_id", 1)?;
    block.set("_array_data.data", Value::unknown())
}
