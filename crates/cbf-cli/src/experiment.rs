//! Prints an experiment, as text for people or as JSON for programs.

use crate::terminal::{count, print_field};
use cbf::Field;
use cbf::experiment::internal::{FieldValue, value_of};
use cbf::{Experiment, GoniometerAxis, Markers, Panel, Probe};
use serde_json::{Value, json};
use std::io;

/// Formats a number with at most six decimals, and no trailing zeros.
pub fn figure(value: f64) -> String {
    match value.abs() {
        size if size != 0.0 && !(1e-4..1e16).contains(&size) => format!("{value:.5e}"),
        _ => format!("{:.6}", value + 0.0).trim_end_matches('0').trim_end_matches('.').to_owned(),
    }
}

fn tuple(values: &[f64]) -> String {
    // Only the fraction is scaled, so that a huge value stays finite.
    let rounded =
        values.iter().map(|value| figure(value.trunc() + (value.fract() * 1e6).round() / 1e6));
    format!("({})", rounded.collect::<Vec<_>>().join(", "))
}

fn with_unit(value: Option<f64>, unit: &str) -> Option<String> {
    value.map(|value| format!("{} {unit}", figure(value)))
}

/// Prints the values that a crystallographer asks for first.
pub fn print_main(experiment: &Experiment) -> io::Result<()> {
    print_field("detector", experiment.detector.as_ref())?;
    print_field("time", experiment.timestamp)?;
    print_field("wavelength", with_unit(experiment.wavelength_angstrom, "A"))?;
    print_field("exposure", with_unit(experiment.exposure_time_s, "s"))?;
    print_field("distance", with_unit(experiment.distance_mm, "mm"))?;
    print_field("beam centre", experiment.beam_center_px.map(|center| tuple(&center) + " pixels"))?;
    print_field("start angle", with_unit(experiment.start_angle_deg, "deg"))?;
    print_field("increment", with_unit(experiment.angle_increment_deg, "deg"))
}

pub fn print_all(experiment: &Experiment) -> io::Result<()> {
    print_main(experiment)?;
    print_field("scan range", with_unit(experiment.angle_range_deg, "deg"))?;
    print_field("rotation axis", experiment.rotation_axis.map(|axis| tuple(&axis)))?;
    if experiment.goniometer.len() > 1 {
        for axis in &experiment.goniometer {
            let angle =
                with_unit(axis.angle_deg, "deg").unwrap_or_else(|| "an unknown angle".into());
            let motion = if axis.is_scanned { ", scanned" } else { "" };
            print_field(
                "goniometer",
                Some(format!("{} {} at {angle}{motion}", axis.name, tuple(&axis.vector))),
            )?;
        }
    }
    print_field("source", experiment.source_direction.map(|direction| tuple(&direction)))?;
    print_field("period", with_unit(experiment.exposure_period_s, "s"))?;
    print_field(
        "frame",
        experiment
            .frame_number
            .zip(experiment.frame_count)
            .map(|(number, count)| format!("{number} of {count}")),
    )?;
    let ratio = experiment.polarization_ratio.map(|ratio| format!("{} (ratio)", figure(ratio)));
    print_field("polarization", experiment.polarization_fraction.map(figure).or(ratio))?;
    print_field("probe", experiment.probe.map(Probe::name))?;
    print_field("flux", with_unit(experiment.flux, "per second"))?;
    print_field("transmission", experiment.transmission.map(figure))?;
    print_field("sample", experiment.sample_name.as_ref())?;
    print_field("instrument", experiment.instrument_name.as_ref())?;
    print_field("facility", experiment.source_name.as_ref())?;
    print_field("pixel size", experiment.pixel_size_mm.map(|size| tuple(&size) + " mm"))?;
    let material = experiment.sensor_material.as_deref().unwrap_or_default();
    print_field(
        "sensor",
        with_unit(experiment.sensor_thickness_mm, format!("mm {material}").trim_end()),
    )?;
    print_field("threshold", with_unit(experiment.threshold_ev, "eV"))?;
    print_field("gain", experiment.gain.map(figure))?;
    print_field("linearity", experiment.linearity.as_ref())?;
    print_field("scaling", experiment.scaling.map(figure))?;
    print_field("offset", experiment.offset.map(figure))?;
    print_field("markers", experiment.markers.map(Markers::name))?;
    print_field("underload", experiment.underload.map(figure))?;
    print_field("overload", experiment.overload.map(figure))?;
    print_field("undefined value", experiment.undefined_value.map(figure))?;
    match &experiment.panels[..] {
        [] => Ok(()),
        [panel] => {
            let kind = if panel.origin_is_center { "centre" } else { "corner" };
            print_field(
                "panel",
                Some(format!("{} x {} pixels (fast x slow)", panel.size_px[0], panel.size_px[1])),
            )?;
            print_field(
                "origin",
                Some(format!("{} mm, the first pixel's {kind}", tuple(&panel.origin_mm))),
            )?;
            print_field("fast axis", Some(tuple(&panel.fast_axis)))?;
            print_field("slow axis", Some(tuple(&panel.slow_axis)))
        }
        panels => print_field("panels", Some(count(panels.len(), "panel") + "; --json lists them")),
    }
}

fn panel_json(panel: &Panel) -> Value {
    json!({
        "name": panel.name, "array_id": panel.array_id,
        "origin_mm": panel.origin_mm, "origin_is_center": panel.origin_is_center,
        "fast_axis": panel.fast_axis, "slow_axis": panel.slow_axis,
        "size_px": panel.size_px, "pixel_size_mm": panel.pixel_size_mm,
        "distance_mm": panel.distance_mm(), "beam_center_px": panel.beam_center_px(),
    })
}

fn axis_json(axis: &GoniometerAxis) -> Value {
    json!({"name": axis.name, "vector": axis.vector, "angle_deg": axis.angle_deg, "is_scanned": axis.is_scanned})
}

fn field_json(value: Option<FieldValue>) -> Value {
    match value {
        None => Value::Null,
        Some(FieldValue::Number(number)) => json!(number),
        Some(FieldValue::Count(count)) => json!(count),
        Some(FieldValue::Pair(pair)) => json!(pair),
        Some(FieldValue::Vector(vector)) => json!(vector),
        Some(FieldValue::Text(text)) => json!(text),
        Some(FieldValue::Time(time)) => json!(time.to_string()),
        Some(FieldValue::Markers(markers)) => json!(markers.name()),
        Some(FieldValue::Probe(probe)) => json!(probe.name()),
    }
}

/// Returns an object with a key for each row of the table of fields, and then the lists.
pub fn to_json(experiment: &Experiment) -> Value {
    let mut object = json!({});
    for field in Field::all() {
        object[field.name()] = field_json(value_of(experiment, field));
    }
    object["goniometer"] = experiment.goniometer.iter().map(axis_json).collect();
    object["panels"] = experiment.panels.iter().map(panel_json).collect();
    object["geometry_error"] = json!(experiment.geometry_error.as_ref().map(ToString::to_string));
    object["flags"] = experiment
        .flags
        .iter()
        .map(|flag| json!({"name": flag.name, "reason": flag.reason}))
        .collect();
    object
}

/// Returns one member of the JSON, such as `panels`, as a single line.
pub fn json_text(experiment: &Experiment, key: &str) -> Option<String> {
    let value =
        to_json(experiment).get_mut(key).map(Value::take).filter(|value| !value.is_null())?;
    Some(value.as_str().map_or_else(|| value.to_string(), String::from))
}
