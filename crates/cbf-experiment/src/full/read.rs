//! Reads one frame's experiment from the imgCIF categories.

use super::categories::{Categories, Record};
use super::frame::Frame;
use super::geometry;
use super::panels::Scope;
use crate::flag::quoted;
use crate::pixel::PixelLimits;
use crate::tidy::tidy;
use crate::{Experiment, Markers, Probe, Selection, Timestamp};
use cbf_cif::Block;

/// The words before the name of the [`Markers`] in `_array_intensities.details`.
pub(super) const MARKERS_LABEL: &str = "pixel markers: ";
/// The word after the sensor's material in `_diffrn_detector.details`.
pub(super) const SENSOR_LABEL: &str = "sensor";

pub(crate) fn read(block: &Block<'_>, selection: &Selection, scope: Scope) -> Experiment {
    let categories = Categories::new(block, selection.variant.as_deref());
    let frame = Frame::find(&categories, selection);
    let detector = frame.detector();
    let mut experiment = Experiment {
        detector: detector_name(&frame),
        sensor_material: detector.link("details").and_then(|details| sensor_material(&details)),
        sensor_thickness_mm: detector.number("layer_thickness"),
        scan_id: frame.position.scan_id.clone(),
        frame_id: frame.id.clone(),
        frame_number: frame.position.number,
        frame_count: frame.scan().whole("frames").ok().flatten(),
        ..Experiment::default()
    };
    read_radiation(&frame, &mut experiment);
    read_times(&frame, &mut experiment);
    read_intensities(&frame.intensities(), &mut experiment);
    geometry::read(&frame, &selection.shape, scope, &mut experiment);
    Experiment { flags: categories.take_flags(), ..experiment }
}

/// Reads only the detector's name and the limits on the pixels' values, without any geometry.
pub(crate) fn read_bounds(
    block: &Block<'_>,
    selection: &Selection,
) -> (Option<String>, PixelLimits) {
    let categories = Categories::new(block, selection.variant.as_deref());
    let frame = Frame::find(&categories, selection);
    (detector_name(&frame), bounds(&frame.intensities()))
}

/// Returns the detector's type, or else its id. Beside an empty type, the id `DETECTOR` is only a
/// placeholder.
fn detector_name(frame: &Frame<'_, '_>) -> Option<String> {
    let (row, has_types) =
        (frame.detector(), frame.categories.block.column("_diffrn_detector.type").is_some());
    row.text("type").or_else(|| row.link("id").filter(|id| id != "DETECTOR" || !has_types))
}

pub(super) fn sensor_material(details: &str) -> Option<String> {
    let clause = details.split(['\n', ',', ';']).next()?.trim_end();
    let (material, label) = clause.rsplit_once(' ')?;
    (label.eq_ignore_ascii_case(SENSOR_LABEL) && material.split(' ').count() <= 2)
        .then(|| material.to_owned())
}

fn read_radiation(frame: &Frame<'_, '_>, experiment: &mut Experiment) {
    experiment.wavelength_angstrom = frame.wavelength().number();
    if let Some(wavelength) =
        experiment.wavelength_angstrom.filter(|length| !(1e-3..=1e3).contains(length))
    {
        frame.wavelength_row().flag("wavelength", format!("{wavelength} is implausible"));
    }
    let radiation = frame.of_diffrn("diffrn_radiation");
    if let Some(name) = radiation.link("probe") {
        experiment.probe = Probe::from_name(&name);
        if experiment.probe.is_none() {
            radiation.flag("probe", format!("{name:.80} {}", crate::probe::NOT_A_PROBE));
        }
    }
    experiment.polarization_ratio = frame.radiation("polarizn_source_ratio").number();
    let norm = frame.radiation("polarizn_source_norm").stated();
    experiment.polarization_norm_deg =
        norm.ok().and_then(|norm| norm.or(experiment.polarization_ratio.map(|_| 0.0)));
    if experiment.polarization_ratio.is_none() {
        for row in [frame.of_diffrn("diffrn_radiation"), frame.own("diffrn_scan_frame", None)] {
            ["polarizn_Stokes_Q", "polarizn_Stokes_U", "polarizn_Stokes_V"]
                .into_iter()
                .for_each(|column| row.flag_unapplied(column));
        }
    }
}

pub(super) fn date(row: &Record<'_, '_>, column: &str) -> Option<Timestamp> {
    let text = row.text(column)?;
    if let Some(objection) = Timestamp::objection(&text) {
        row.flag(column, format!("{} {objection}", quoted(&text)));
    }
    Timestamp::parse(&text)
}

fn read_times(frame: &Frame<'_, '_>, experiment: &mut Experiment) {
    let exposure = frame.time("integration_time").number();
    experiment.exposure_time_s = exposure;
    experiment.exposure_period_s = match frame.time("time_period").stated() {
        Ok(None) => exposure
            .zip(frame.time("time_rstrt_incr").number())
            .map(|(exposure, pause)| tidy(exposure + pause)),
        stated => stated.ok().flatten(),
    };
    let own = frame.own("diffrn_scan_frame", None);
    if let Some(exposure) = exposure.filter(|exposure| !(0.0..=1e6).contains(exposure)) {
        own.flag("integration_time", format!("{exposure} is implausible"));
    }
    experiment.timestamp = match own.link("date") {
        None if frame.position.frames_before == Ok(0) => date(&frame.scan(), "date_start"),
        _ => date(&own, "date"),
    };
}

fn bounds(row: &Record<'_, '_>) -> PixelLimits {
    let named = |details: String| {
        Markers::from_name(details.split_once(MARKERS_LABEL)?.1.split_whitespace().next()?)
    };
    PixelLimits {
        markers: row.link("details").and_then(named),
        undefined: row.number("undefined_value"),
        underload: row.number("underload"),
        overload: row.number("overload"),
    }
}

fn read_intensities(row: &Record<'_, '_>, experiment: &mut Experiment) {
    PixelLimits {
        markers: experiment.markers,
        undefined: experiment.undefined_value,
        underload: experiment.underload,
        overload: experiment.overload,
    } = bounds(row);
    [experiment.gain, experiment.gain_esd, experiment.scaling, experiment.offset] =
        ["gain", "gain_esd", "scaling", "offset"].map(|column| row.number(column));
    experiment.linearity = row.text("linearity");
    if let Some(linearity) =
        row.word("linearity").filter(|word| !["linear", "raw"].contains(&&**word))
    {
        row.flag(
            "linearity",
            format!("{linearity} is not applied: pixels are delivered as they are stored"),
        );
    }
}

/// Whether a block has a full imgCIF header, with categories for the beam, the axes or the scan and
/// not only for its arrays.
pub fn describes_experiment(block: &Block<'_>) -> bool {
    let categories = [
        "axis",
        "diffrn_radiation_wavelength",
        "diffrn_scan",
        "diffrn_scan_axis",
        "diffrn_scan_frame",
    ];
    categories.iter().any(|category| block.table(category).rows().len() > 0)
}
