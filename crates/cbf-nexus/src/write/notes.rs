//! Says what an NXmx file lacks, and what DIALS will make of that.

use super::frame_values::{FrameValues, PerFrame, is_linear};
use crate::Class;
use cbf_experiment::internal::principal;
use cbf_experiment::{Field, Panel, Probe};

/// Returns DIALS's spelling of a sensor's material, if DIALS knows it in NXmx.
pub(super) fn material_in_dials(material: &str) -> Option<&'static str> {
    ["Si", "Silicon", "CdTe", "GaAs"].into_iter().find(|known| known.eq_ignore_ascii_case(material))
}

/// Returns remarks on what the file lacks, or has in a form that few programs read.
pub(super) fn notes(values: &FrameValues) -> Vec<String> {
    let mut notes = Vec::new();
    let unwritten = [Field::Linearity, Field::Scaling, Field::Offset].map(Field::name);
    for name in values.first.beyond_detector_header() {
        if unwritten.contains(&name) && !is_linear(&values.first) {
            notes.push(format!("{name} is left out of the NXmx file"));
        }
    }
    if values.lines.is_too_long() {
        notes.push(
            "the frames' own header lines are too many for one NXmx file, which gets only the first frame's; convert fewer frames at a time"
                .into(),
        );
    }
    notes.extend(on_missing_values(values));
    notes.extend(on_varying_values(values));
    notes.extend(on_what_dials_misreads(values));
    notes
}

fn on_missing_values(values: &FrameValues) -> Vec<String> {
    let first = &values.first;
    let mut notes = Vec::new();
    let mut lacks = |name: &str, outcome: &str| {
        notes.push(format!("the frames state no {name}, so {outcome}"));
    };
    if first.wavelength_angstrom.is_none() {
        lacks("wavelength", "DIALS will not open the NXmx file; set wavelength_angstrom");
    }
    if values.setting.panels.is_empty() {
        let outcome = if first.geometry_error.is_some() {
            "DIALS will not open the NXmx file; give it the original frames"
        } else {
            "DIALS will not open the NXmx file; set distance_mm, beam_center_px and pixel_size_mm"
        };
        lacks("panel", outcome);
    }
    if first.sensor_material.is_none() {
        let outcome = "the NXmx file has Si as a placeholder, which DIALS takes for true; set sensor_material";
        lacks("sensor material", outcome);
    }
    if first.sensor_thickness_mm.is_none_or(|thickness| thickness <= 0.0) {
        let outcome = "the NXmx file has 1 nm as a placeholder, by which DIALS corrects the intensities; \
             set sensor_thickness_mm, or give dials.import panel.thickness=0 parallax_correction=False";
        lacks("sensor thickness", outcome);
    }
    notes
}

fn on_varying_values(values: &FrameValues) -> Vec<String> {
    let is_ignored = "DIALS does not follow it, so convert each part alone";
    let tracks = [
        ("wavelength", values.wavelength.varies(), is_ignored),
        ("exposure", values.exposure_time.varies(), is_ignored),
        (
            "period",
            values.exposure_period.varies(),
            "DIALS fails on that, so set exposure_period_s",
        ),
        ("cutoff", values.overload.varies(), "DIALS fails on that, so set overload"),
        ("panel's place", values.origin.iter().any(PerFrame::varies), is_ignored),
    ];
    let mut notes = Vec::new();
    for (name, varies, outcome) in tracks {
        if varies {
            notes.push(format!(
                "the {name} differs among the frames, and the NXmx file has each one's; {outcome}"
            ));
        }
    }
    notes
}

fn on_what_dials_misreads(values: &FrameValues) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(material) = &values.first.sensor_material
        && material_in_dials(material).is_none()
    {
        notes.push(format!(
            "DIALS refuses NXmx with a sensor of {material}; set sensor_material to Si, CdTe or GaAs"
        ));
    }
    let number = values.number;
    if number.size == 8 && number.class != Class::Real {
        notes.push("DIALS cannot read 64-bit integers in NXmx; choose the type f64".into());
    }
    let has_stride = |panel: &Panel| panel.window().1 != [(0, 1), (1, 1)];
    if values.setting.panels.iter().any(has_stride) {
        notes.push(
            "a panel skips some of the frame's pixels, and DIALS ignores its data_stride".into(),
        );
    }
    if values.first.probe == Some(Probe::Neutron) {
        notes.push("DIALS takes neutrons for X-rays; give dials.import probe=neutron".into());
    }
    let goniometer = &values.setting.goniometer;
    let scanned = principal(goniometer);
    let other_axis_moves =
        values.angles.iter().enumerate().any(|(index, angles)| index != scanned && angles.varies());
    let turns = values.step.values().iter().any(|&step| step != 0.0);
    if values.has_jump || other_axis_moves {
        notes.push(
            "the frames are not one unbroken scan, and DIALS takes an NXmx file for one; convert each scan alone"
                .into(),
        );
    } else if values.count == 1 && turns && scanned + 1 < goniometer.len() {
        notes.push(
            "in an NXmx file of one frame, DIALS takes the innermost axis for the scanned one; write CBF, or several frames"
                .into(),
        );
    }
    notes
}
