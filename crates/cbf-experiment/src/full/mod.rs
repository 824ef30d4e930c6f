//! The categories of the imgCIF dictionary.

mod axes;
mod frame;
mod panels;
mod write;

pub use axes::Axes;
pub use frame::Selection;

use crate::vector::dot;
use crate::{Experiment, Flag, Panel, Timestamp};
use cbf_cif::{Block, Row, Table};
use frame::Frame;

/// An id as it is compared: files disagree with themselves on case.
fn key(row: &Row<'_, '_>, column: &str) -> Option<String> {
    row.text(column).map(|id| id.to_ascii_lowercase())
}

/// Whether the row does not contradict `id`. Bruker leaves out the ids of its only frame and scan.
fn allows(row: &Row<'_, '_>, column: &str, id: Option<&str>) -> bool {
    row.text(column).zip(id).is_none_or(|(stated, id)| stated.eq_ignore_ascii_case(id))
}

fn row_for<'t, 'b>(table: &'t Table<'b>, column: &str, id: Option<&str>) -> Option<Row<'t, 'b>> {
    table.rows().find(|row| allows(row, column, id))
}

fn text(block: &Block<'_>, tag: &str) -> Option<String> {
    block.value(tag).filter(|value| !value.is_null()).map(|value| value.text().trim().to_owned())
}

fn number(block: &Block<'_>, tag: &str) -> Option<f64> {
    block.value(tag)?.number()
}

pub(crate) fn read(block: &Block<'_>, selection: &Selection) -> Experiment {
    let frame = Frame::find(block, selection);
    let mut experiment = Experiment {
        detector: text(block, "_diffrn_detector.type")
            .filter(|name| name != "?")
            .or_else(|| text(block, "_diffrn_detector.id")),
        sensor_thickness_mm: number(block, "_diffrn_detector.layer_thickness"),
        scan_id: frame.scan_id.clone(),
        frame_id: frame.id.clone(),
        frame_number: frame.number,
        ..Experiment::default()
    };
    read_radiation(block, &mut experiment);
    read_times(block, &frame, &mut experiment);
    read_intensities(block, &frame, &mut experiment);
    read_geometry(block, &frame, &mut experiment);
    experiment
}

fn read_radiation(block: &Block<'_>, experiment: &mut Experiment) {
    let lines = block.table("diffrn_radiation_wavelength");
    let line = row_for(&lines, "id", text(block, "_diffrn_radiation.wavelength_id").as_deref())
        .or(lines.row(0));
    experiment.wavelength_angstrom = line
        .and_then(|line| line.number("wavelength").or(line.number("value")))
        .or_else(|| number(block, "_diffrn_radiation_wavelength"));
    if let Some(wavelength) =
        experiment.wavelength_angstrom.filter(|length| !(1e-3..=1e3).contains(length))
    {
        let name = "_diffrn_radiation_wavelength.wavelength".to_owned();
        experiment.flags.push(Flag { name, reason: format!("{wavelength} is implausible") });
    }
    // Bruker files these under the wavelength.
    let source =
        |name| number(block, &format!("_diffrn_radiation.{name}")).or_else(|| line?.number(name));
    experiment.polarization_ratio = source("polarizn_source_ratio");
    experiment.polarization_norm_deg = source("polarizn_source_norm");
}

fn read_times(block: &Block<'_>, frame: &Frame, experiment: &mut Experiment) {
    let (frames, scans) = (block.table("diffrn_scan_frame"), block.table("diffrn_scan"));
    let own = row_for(&frames, "frame_id", frame.id.as_deref());
    let scan = row_for(&scans, "id", frame.scan_id.as_deref());
    let either = |name| own.and_then(|row| row.number(name)).or_else(|| scan?.number(name));
    experiment.exposure_time_s = either("integration_time");
    experiment.exposure_period_s = either("time_period");
    experiment.frame_count = scan.and_then(|scan| scan.number("frames")).map(|count| count as u64);
    let first_date =
        || scan?.text("date_start").filter(|_| frame.number.is_none_or(|number| number == 1));
    if let Some(date) = own.and_then(|row| row.text("date")).or_else(first_date) {
        experiment.timestamp = Timestamp::parse(&date);
        if experiment.timestamp.is_none() {
            let name = "_diffrn_scan_frame.date".to_owned();
            experiment
                .flags
                .push(Flag { name, reason: format!("{date:?} is not a date and time") });
        }
    }
}

fn read_intensities(block: &Block<'_>, frame: &Frame, experiment: &mut Experiment) {
    let table = block.table("array_intensities");
    let mut rows = table.rows().filter(|row| allows(row, "array_id", frame.array_id.as_deref()));
    let own = rows.clone().find(|row| allows(row, "binary_id", frame.binary_id.as_deref()));
    if let Some(row) = own.or(rows.next()) {
        experiment.gain = row.number("gain");
        experiment.linearity = row.text("linearity").map(String::from);
        experiment.overload = row.number("overload");
        experiment.undefined_value = row.number("undefined_value");
    }
}

fn read_geometry(block: &Block<'_>, frame: &Frame, experiment: &mut Experiment) {
    let axes = Axes::of_frame(block, frame);
    if let Some(scanned) = axes.scanned() {
        experiment.start_angle_deg = scanned.setting;
        experiment.angle_increment_deg = scanned.increment;
        experiment.angle_range_deg = scanned.range;
        if scanned.is_defined {
            experiment.rotation_axis = axes
                .direction(&scanned.id)
                .map_err(|error| experiment.geometry_error = Some(error))
                .ok();
        }
    }
    match panels::read(block, frame, &axes) {
        Ok(panels) => experiment.panels = panels,
        Err(error) => experiment.geometry_error = Some(error),
    }

    let off_axis = |panel: &&Panel| {
        let [x, y, _] = panel.position_mm(panel.size_px.map(|size| size as f64 / 2.0));
        dot([x, y, 0.0], [x, y, 0.0])
    };
    let nearest =
        experiment.panels.iter().min_by(|left, right| off_axis(left).total_cmp(&off_axis(right)));
    experiment.distance_mm = nearest
        .map(|panel| crate::tidy(panel.distance_mm()))
        .or_else(|| number(block, "_diffrn_measurement.sample_detector_distance"));
    experiment.beam_center_px =
        nearest.filter(|_| experiment.panels.len() == 1).and_then(Panel::beam_center_px);
    let sizes = panels::element_sizes(block);
    let stated = |index| panels::element_size(&sizes, frame.array_id.as_deref(), index);
    experiment.pixel_size_mm =
        nearest.map(|panel| panel.pixel_size_mm).or_else(|| Some([stated(1)?, stated(2)?]));
}
