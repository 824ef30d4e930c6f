//! Checks how DIALS and fabio see sweeps that are written from scratch.

use super::setup::{Setup, describe, expect, panel_json, pixels_json};
use crate::simulate::Simulation;
use anyhow::Result;
use cbf::{Experiment, Header, Image, Panel, SweepWriter};
use serde_json::json;

fn upright(experiment: &Experiment) -> Panel {
    let [slow, fast] = Simulation::SMALL.shape();
    Panel::facing_beam(
        Simulation::SMALL.distance_mm,
        experiment.beam_center_px.unwrap_or_default(),
        [0.172; 2],
        [fast, slow],
    )
}

/// Returns a detector that is swung upward by 20 degrees, with a slanting rotation axis.
pub fn tilted() -> Experiment {
    let mut experiment = Simulation::SMALL.experiment();
    let (mut panel, (sine, cosine)) = (upright(&experiment), 20f64.to_radians().sin_cos());
    let swing = |[x, y, z]: [f64; 3]| [x, y * cosine - z * sine, y * sine + z * cosine];
    (panel.origin_mm, panel.slow_axis) = (swing(panel.origin_mm), swing(panel.slow_axis));
    (experiment.panels, experiment.beam_center_px, experiment.rotation_axis) =
        (vec![panel], None, Some([0.8, 0.6, 0.0]));
    experiment
}

pub fn load_in_dxtbx(setup: &Setup<'_>) -> Result<String> {
    let frames =
        (0..3).map(|number| Simulation::SMALL.frame(number)).collect::<Result<Vec<Image>>>()?;
    let pixels = frames.iter().map(pixels_json).collect::<Result<Vec<_>>>()?;
    let mut nameless = Simulation::SMALL.experiment();
    (nameless.detector, nameless.sensor_thickness_mm, nameless.overload) = (None, None, None);
    let forms = [
        ("mini", Simulation::SMALL.experiment()),
        ("mini_nameless", nameless.clone()),
        ("full", nameless),
        ("full_tilted", tilted()),
    ];
    for (form, experiment) in &forms {
        let mut writer = SweepWriter::new(setup.scratch.join(format!("{form}_####.cbf")))?;
        let mut paths = Vec::new();
        for (number, frame) in (0..).zip(&frames) {
            let now = experiment.advanced(number);
            let header = if form.starts_with("mini") {
                Header::mini(&now)
            } else {
                Header::full(&now, frame.shape())
            }?;
            paths.push(writer.push(frame.view().with_header(&header))?);
        }
        writer.finish()?;

        let panel = experiment.panels.first().cloned().unwrap_or_else(|| upright(experiment));
        let expected = json!({
            "wavelength_angstrom": experiment.wavelength_angstrom, "panels": [panel_json(&panel)], "pixels": pixels,
            "rotation_axis": experiment.rotation_axis, "oscillation": [experiment.start_angle_deg, experiment.angle_increment_deg],
        });
        expect(format_args!("{form} in dxtbx"), &describe("sweep", &paths)?, &expected)?;

        let mut expected = json!({"pixels": pixels[1]});
        if form.starts_with("mini") {
            expected["header"] = json!({
                "Wavelength": experiment.wavelength_angstrom, "Detector_distance": Simulation::SMALL.distance_mm / 1e3,
                "Beam_xy": experiment.beam_center_px, "Start_angle": experiment.advanced(1).start_angle_deg,
                "Exposure_time": experiment.exposure_time_s,
            });
        }
        expect(format_args!("{form} in fabio"), &describe("fabio", &paths[1..2])?[0], &expected)?;
    }
    Ok(format!("{} sweeps load in dxtbx and fabio as they were given", forms.len()))
}
