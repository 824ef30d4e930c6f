//! Works out which cells of the imgCIF categories must change when a field gets a new value.

mod changes;
mod crop;
mod placement;
mod settings;

pub(crate) use changes::Changes;
pub(crate) use crop::crop;

use super::axes::Axes;
use super::axis::{Axis, basis};
use super::categories::{Categories, Record};
use super::cells::Cells;
use super::frame::Frame;
use super::frame_list::FrameList;
use super::goniometer::SampleAxes;
use super::read::{MARKERS_LABEL, SENSOR_LABEL, sensor_material};
use crate::field::{Field, parse_direction};
use crate::vector::dot;
use crate::{Error, Experiment, Flag, Reading, Selection, Vector};
use cbf_cif::Block;
use changes::spelled;
use settings::{leads_scan, set_increment, set_setting};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Target {
    /// A field of the experiment.
    Field(Field),
    /// The angle of the only rotation axis that has this word in its id.
    Axis(&'static str),
}

/// Works out the edits that make the categories state `value`. There are none if they have no cell
/// for it.
pub(crate) fn changes(
    block: &Block<'_>,
    selection: &Selection,
    target: Target,
    value: &Reading,
) -> Result<Changes, Error> {
    let categories = Categories::new(block, selection.variant.as_deref());
    let (frame, mut changes) = (Frame::find(&categories, selection), Changes::default());
    match (target, value) {
        (Target::Axis(word), &Reading::Number(angle)) => {
            if let Some(axis) = axis_with(&frame, word) {
                set_setting(&mut changes, &frame, &axis, angle, None);
            }
        }
        (Target::Axis(_), _) => {}
        (Target::Field(Field::Distance), &Reading::Number(distance)) => {
            placement::set_distance(&mut changes, &frame, &selection.shape, distance)?
        }
        (Target::Field(Field::BeamCenter), &Reading::Pair(center)) => {
            placement::set_beam_center(&mut changes, &frame, &selection.shape, center)?
        }
        (Target::Field(Field::PixelSize), &Reading::Pair(size)) => {
            placement::set_pixel_size(&mut changes, &frame, size)?
        }
        (Target::Field(Field::RotationAxis), Reading::Text(text)) => {
            let direction = parse_direction(text).map_err(Error::Inexpressible)?;
            set_spindle(&mut changes, &frame, direction)?
        }
        (Target::Field(field), &Reading::Number(angle)) if field.is_scan_angle() => {
            set_rotation(&mut changes, &frame, field, angle)
        }
        (Target::Field(field), value) => {
            changes.set_any(&frame, &cells_of(&frame, field), &cell_text(&frame, field, value));
        }
    }
    let count = FrameList::new(&categories).count();
    if let (Target::Field(field), Some(index)) = (target, frame.index)
        && count > 1
        && field.is_stated_per_frame()
    {
        let reason = format!(
            "it is set for frame {} of {count}, and a frame with its own value keeps that",
            index + 1
        );
        let mut note = Flag::new(field.name(), reason);
        note.is_for_one_frame = true;
        changes.note = Some(note);
    }
    Ok(changes)
}

/// Works out the edits that make the categories state that a field is unknown.
pub(crate) fn withdraw(block: &Block<'_>, selection: &Selection, field: Field) -> Changes {
    let categories = Categories::new(block, selection.variant.as_deref());
    let (frame, mut changes) = (Frame::find(&categories, selection), Changes::default());
    let unknown = cell_text(&frame, field, &"?".into());
    for cell in cells_of(&frame, field).0 {
        changes.replace(&cell.row, cell.column, &unknown);
    }
    changes
}

/// Works out the edits that give the frame a new number and its scan a new length, where the file
/// states those.
pub(crate) fn renumber(block: &Block<'_>, selection: &Selection, wanted: &Experiment) -> Changes {
    let categories = Categories::new(block, selection.variant.as_deref());
    let (frame, mut changes) = (Frame::find(&categories, selection), Changes::default());
    let cells = [
        (frame.own("diffrn_scan_frame", None), "frame_number", wanted.frame_number),
        (frame.scan(), "frames", wanted.frame_count),
    ];
    for (row, column, count) in cells {
        if let Some(count) = count {
            changes.replace(&row, column, &count.to_string());
        }
    }
    changes
}

fn axis_with(frame: &Frame<'_, '_>, word: &str) -> Option<Axis> {
    let rows = frame.categories.records("axis", &[("type", Some("rotation"))], &["id"], usize::MAX);
    let has_word =
        |id: &String| id.to_ascii_lowercase().split(['_', '-']).any(|part| part.ends_with(word));
    match &rows.iter().filter_map(|row| row.link("id")).filter(has_word).collect::<Vec<_>>()[..] {
        [id] => Some(Axis::read(frame, id)),
        _ => None,
    }
}

fn set_rotation(changes: &mut Changes, frame: &Frame<'_, '_>, field: Field, angle: f64) {
    let mut axes = Axes::default();
    let sample_axes = SampleAxes::load(frame, &mut axes);
    let Some(axis) = sample_axes.principal(&axes) else { return };
    match field {
        Field::StartAngle => set_setting(changes, frame, axis, angle, None),
        Field::AngleIncrement => set_increment(changes, frame, axis, angle),
        _ => changes.set(
            frame,
            &frame.scan_axis(&axis.id),
            &[("axis_id", &axis.id)],
            "angle_range",
            &spelled(angle),
        ),
    }
}

/// Turns the scanned axis to a direction in the laboratory. The axes that it carries keep theirs.
fn set_spindle(
    changes: &mut Changes,
    frame: &Frame<'_, '_>,
    direction: Vector,
) -> Result<(), Error> {
    let mut axes = Axes::default();
    let sample_axes = SampleAxes::load(frame, &mut axes);
    let Some(axis) = sample_axes.principal(&axes) else { return Ok(()) };
    let chain = axes.chain(&axis.id)?;
    let row = Axis::row(frame, &axis.id);
    for (column, unit) in
        ["vector[1]", "vector[2]", "vector[3]"].into_iter().zip(basis(frame, &row)?)
    {
        let part = dot(direction, axes.offset_direction(&chain, unit)?);
        changes.set(frame, &row, &[], column, &spelled((part * 1e12).round() / 1e12 + 0.0));
    }
    Ok(())
}

/// Returns the text that a field's cells get for this value.
fn cell_text(frame: &Frame<'_, '_>, field: Field, value: &Reading) -> String {
    match (field, value) {
        (Field::PolarizationFraction, Reading::Number(fraction)) => spelled(2.0 * fraction - 1.0),
        (Field::SensorMaterial, material) => {
            with_material(&frame.detector(), &material.to_string())
        }
        (Field::Markers, markers) => with_markers(&frame.intensities(), &markers.to_string()),
        (_, Reading::Number(number)) => spelled(*number),
        _ => value.to_string(),
    }
}

/// Returns the cells that hold a field directly. The match names every field, so that a new one
/// cannot be forgotten.
fn cells_of<'d, 'b>(frame: &Frame<'d, 'b>, field: Field) -> Cells<'d, 'b> {
    let one = |row, column| Cells::new([(row, column)]);
    let time = |column| {
        if leads_scan(frame) {
            frame.time(column)
        } else {
            one(frame.own("diffrn_scan_frame", None), column)
        }
    };
    match field {
        Field::Wavelength => frame.wavelength(),
        Field::PolarizationFraction | Field::PolarizationRatio => {
            frame.radiation("polarizn_source_ratio")
        }
        Field::PolarizationNorm => frame.radiation("polarizn_source_norm"),
        Field::ExposureTime => time("integration_time"),
        Field::ExposurePeriod => time("time_period"),
        Field::Timestamp => {
            let mut cells = vec![(frame.own("diffrn_scan_frame", None), "date")];
            if frame.position.frames_before == Ok(0) {
                cells.push((frame.scan(), "date_start"));
            }
            Cells::new(cells)
        }
        Field::Detector => one(frame.detector(), "type"),
        Field::SensorMaterial => one(frame.detector(), "details"),
        Field::SensorThickness => one(frame.detector(), "layer_thickness"),
        Field::Markers => one(frame.intensities(), "details"),
        // These have the names of their columns in `_array_intensities`.
        Field::Gain
        | Field::GainEsd
        | Field::Linearity
        | Field::Scaling
        | Field::Offset
        | Field::Underload
        | Field::Overload
        | Field::UndefinedValue => one(frame.intensities(), field.name()),
        Field::Probe => one(frame.of_diffrn("diffrn_radiation"), "probe"),
        // Only a detector header holds these.
        Field::Flux
        | Field::Transmission
        | Field::Threshold
        | Field::SampleName
        | Field::InstrumentName
        | Field::SourceName => Cells::new([]),
        // These follow from the axes or from the rows of the scan.
        Field::Distance
        | Field::BeamCenter
        | Field::PixelSize
        | Field::StartAngle
        | Field::AngleIncrement
        | Field::AngleRange
        | Field::RotationAxis
        | Field::SourceDirection
        | Field::ScanId
        | Field::FrameId
        | Field::FrameNumber
        | Field::FrameCount => Cells::new([]),
    }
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
