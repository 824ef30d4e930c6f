//! Writes the categories that describe an array.

use super::rows::{known, row};
use super::tiling::{OutputArray, OutputPanel};
use crate::experiment::NO_OVERLOAD;
use crate::full::read::MARKERS_LABEL;
use crate::tidy::tidy;
use crate::{Experiment, Markers};
use cbf_cif::{Block, EditError, IntoValue, Value};

pub(super) fn describe_structure(
    block: &mut Block<'_>,
    outputs: &[OutputArray],
) -> Result<(), EditError> {
    let has_sections = outputs.iter().any(|output| output.parts[0].section.is_some());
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
    for output in outputs.iter().filter(|output| output.parts[0].section.is_some()) {
        for (index, &dimension) in (1..).zip(output.shape.iter().rev()) {
            list(block, &output.id, None, [index, dimension, index], None)?;
        }
    }
    for (output, part) in
        outputs.iter().flat_map(|output| output.parts.iter().map(move |part| (output, part)))
    {
        for (edge, axis) in part.edges.iter().enumerate() {
            let index = part.section.as_ref().map_or(edge, |_| part.panel.window.steps[edge].0) + 1;
            list(
                block,
                &output.id,
                part.section.as_deref(),
                [index, part.panel.size_px[edge], edge + 1],
                Some(axis),
            )?;
            row!(block, "array_structure_list_axis", "axis_set_id": &**axis, "axis_id": &**axis, "displacement": 0,
                "displacement_increment": part.panel.pixel_size_mm[edge]);
        }
        for (index, &[start, end, stride]) in (1..).zip(&part.extents) {
            row!(block, "array_structure_list_section", "id": part.section.as_deref(), "array_id": &*output.id, "index": index,
                "start": start, "end": end, "stride": stride);
        }
    }
    outputs.iter().try_for_each(|output| describe_element_size(block, output))
}

/// Writes `_array_element_size`, if all the array's panels agree on it.
fn describe_element_size(block: &mut Block<'_>, output: &OutputArray) -> Result<(), EditError> {
    let sizes = output.parts[0].panel.pixel_size_mm;
    let agrees = |part: &OutputPanel| {
        part.panel.pixel_size_mm == sizes
            && (part.section.is_none() || part.panel.window.steps == [(0, 1), (1, 1)])
    };
    if !output.parts.iter().all(agrees) {
        return Ok(());
    }
    for (index, size) in (1..).zip(sizes) {
        row!(block, "array_element_size", "array_id": &*output.id, "index": index, "size": tidy(size / 1e3));
    }
    Ok(())
}

pub(super) fn describe_values(
    block: &mut Block<'_>,
    experiment: &Experiment,
    outputs: &[OutputArray],
) -> Result<(), EditError> {
    for output in outputs {
        row!(block, "array_intensities", "array_id": &*output.id, "binary_id": output.binary_id, "linearity": known(experiment.linearity.as_deref())?,
            "gain": experiment.gain.unwrap_or(1.0), "gain_esd": known(experiment.gain_esd)?,
            "overload": experiment.overload.unwrap_or(NO_OVERLOAD));
        row!(block, "array_structure", "id": &*output.id, "encoding_type": Value::unknown(),
            "compression_type": Value::unknown(), "byte_order": "little_endian");
    }
    // These are left out where they are unknown. DIALS reads an undefined value of `.` or `?` as 0,
    // and then masks every pixel without counts.
    for (column, value) in [
        ("undefined_value", experiment.undefined_value),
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
    if let [output] = outputs {
        block.set("_array_data.array_id", &*output.id)?;
        block.set("_array_data.binary_id", 1)?;
        return block.set("_array_data.data", Value::unknown());
    }
    for output in outputs {
        row!(block, "array_data", "array_id": &*output.id, "binary_id": output.binary_id, "data": Value::unknown());
    }
    Ok(())
}
