//! A field's new value → the cells that hold it.

mod changes;
mod crop;
mod placement;
mod settings;

pub(crate) use changes::Changes;
pub(crate) use crop::crop;

use super::axes::Axes;
use super::axis::Axis;
use super::cells::Cells;
use super::description::{Description, Record};
use super::frame::Frame;
use super::goniometer::Mount;
use super::listing::Listing;
use super::read::{MARKERS_LABEL, SENSOR_LABEL, sensor_material};
use crate::{Error, Experiment, Flag, Reading, Selection};
use cbf_cif::Block;
use changes::spelled;
use settings::{leads_scan, set_increment, set_setting};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Target {
    /// The field of this name.
    Field(&'static str),
    /// The angle of the one rotation axis that has this word in its id.
    Axis(&'static str),
}

/// The fields that may differ from frame to frame.
const OF_ONE_FRAME: [&str; 5] = [
    "distance_mm",
    "start_angle_deg",
    "angle_increment_deg",
    "exposure_time_s",
    "exposure_period_s",
];

/// What makes the categories say `value`. It is empty if they have no place for it.
pub(crate) fn changes(
    block: &Block<'_>,
    selection: &Selection,
    target: Target,
    value: &Reading,
) -> Result<Changes, Error> {
    let description = Description::new(block, selection.variant.as_deref());
    let (frame, mut changes) = (Frame::find(&description, selection), Changes::default());
    match (target, value) {
        (Target::Axis(word), &Reading::Number(angle)) => {
            axis_with(&frame, word)
                .iter()
                .for_each(|axis| set_setting(&mut changes, &frame, axis, angle, None));
        }
        (Target::Axis(_), _) => {}
        (Target::Field("distance_mm"), &Reading::Number(distance)) => {
            placement::set_distance(&mut changes, &frame, &selection.shape, distance)?
        }
        (Target::Field("beam_center_px"), &Reading::Pair(center)) => {
            placement::set_beam_center(&mut changes, &frame, &selection.shape, center)?
        }
        (Target::Field("pixel_size_mm"), &Reading::Pair(size)) => {
            placement::set_pixel_size(&mut changes, &frame, size)?
        }
        (Target::Field(name), &Reading::Number(angle)) if name.contains("angle") => {
            set_rotation(&mut changes, &frame, name, angle)
        }
        (Target::Field(name), value) => {
            let (cells, text) = plain(&frame, name, value);
            changes.set_any(&frame, &cells, &text);
        }
    }
    let count = Listing::new(&description).count();
    if let (Target::Field(name), Some(index), 2..) = (target, frame.index, count) {
        let reason = format!(
            "it is set for frame {} of {count}, and a frame with its own value keeps that",
            index + 1
        );
        changes.note = OF_ONE_FRAME.contains(&name).then(|| Flag::new(name, reason));
    }
    Ok(changes)
}

/// What makes the categories say that a plain field is unknown.
pub(crate) fn withdraw(block: &Block<'_>, selection: &Selection, name: &'static str) -> Changes {
    let description = Description::new(block, selection.variant.as_deref());
    let (frame, mut changes) = (Frame::find(&description, selection), Changes::default());
    let (cells, unknown) = plain(&frame, name, &"?".into());
    cells.0.iter().for_each(|cell| _ = changes.replace(&cell.row, cell.column, &unknown));
    changes
}

/// What gives the frame another number, and its scan another length, where they are stated.
pub(crate) fn renumber(block: &Block<'_>, selection: &Selection, wanted: &Experiment) -> Changes {
    let description = Description::new(block, selection.variant.as_deref());
    let (frame, mut changes) = (Frame::find(&description, selection), Changes::default());
    let cells = [
        (frame.own("diffrn_scan_frame", None), "frame_number", wanted.frame_number),
        (frame.scan(), "frames", wanted.frame_count),
    ];
    for (row, column, count) in cells {
        count.map(|count| changes.replace(&row, column, &count.to_string()));
    }
    changes
}

fn axis_with(frame: &Frame<'_, '_>, word: &str) -> Option<Axis> {
    let rows =
        frame.description.records("axis", &[("type", Some("rotation"))], &["id"], usize::MAX);
    let has_word =
        |id: &String| id.to_ascii_lowercase().split(['_', '-']).any(|part| part.ends_with(word));
    match &rows.iter().filter_map(|row| row.link("id")).filter(has_word).collect::<Vec<_>>()[..] {
        [id] => Some(Axis::read(frame, id)),
        _ => None,
    }
}

fn set_rotation(changes: &mut Changes, frame: &Frame<'_, '_>, name: &str, angle: f64) {
    let mut axes = Axes::default();
    let mount = Mount::load(frame, &mut axes);
    let Some(axis) = mount.principal(&axes) else { return };
    match name {
        "start_angle_deg" => set_setting(changes, frame, axis, angle, None),
        "angle_increment_deg" => set_increment(changes, frame, axis, angle),
        _ => changes.set(
            frame,
            &frame.scan_axis(&axis.id),
            &[("axis_id", &axis.id)],
            "angle_range",
            &spelled(angle),
        ),
    }
}

/// The cells of a field that no other depends on, and their text.
fn plain<'d, 'b>(
    frame: &Frame<'d, 'b>,
    name: &'static str,
    value: &Reading,
) -> (Cells<'d, 'b>, String) {
    let text = match (name, value) {
        ("polarization_fraction", Reading::Number(fraction)) => spelled(2.0 * fraction - 1.0),
        ("sensor_material", material) => with_material(&frame.detector(), &material.to_string()),
        ("markers", markers) => with_markers(&frame.intensities(), &markers.to_string()),
        (_, Reading::Number(number)) => spelled(*number),
        _ => value.to_string(),
    };
    let one = |row, column| Cells::new([(row, column)]);
    let time = |column| {
        if leads_scan(frame) {
            frame.time(column)
        } else {
            one(frame.own("diffrn_scan_frame", None), column)
        }
    };
    let cells = match name {
        "wavelength_angstrom" => frame.wavelength(),
        "polarization_fraction" | "polarization_ratio" => frame.radiation("polarizn_source_ratio"),
        "polarization_norm_deg" => frame.radiation("polarizn_source_norm"),
        "exposure_time_s" => time("integration_time"),
        "exposure_period_s" => time("time_period"),
        "timestamp" => {
            let start = (frame.place.frames_before == Ok(0)).then(|| (frame.scan(), "date_start"));
            Cells::new([(frame.own("diffrn_scan_frame", None), "date")].into_iter().chain(start))
        }
        "detector" => one(frame.detector(), "type"),
        "sensor_material" => one(frame.detector(), "details"),
        "sensor_thickness_mm" => one(frame.detector(), "layer_thickness"),
        "markers" => one(frame.intensities(), "details"),
        // The other fields have the names of their columns.
        column => one(frame.intensities(), column),
    };
    (cells, text)
}

fn with_material(detector: &Record<'_, '_>, material: &str) -> String {
    match detector.link("details").map(|details| (sensor_material(&details), details)) {
        Some((Some(old), details)) => details.replacen(&old, material, 1),
        Some((None, details)) => format!("{material} {SENSOR_LABEL}; {details}"),
        None => format!("{material} {SENSOR_LABEL}"),
    }
}

fn with_markers(intensities: &Record<'_, '_>, markers: &str) -> String {
    let details = intensities.link("details").unwrap_or_default();
    let (before, after) = details.split_once(MARKERS_LABEL).unwrap_or((&details, ""));
    let after = after.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
    let separator = if before.is_empty() || before.ends_with(' ') { "" } else { "; " };
    format!("{before}{separator}{MARKERS_LABEL}{markers}{after}")
}
