//! Writes the rows of a scan and of its frames.

use super::rows::{DIFFRN, known, row};
use crate::goniometer::principal;
use crate::tidy::tidy;
use crate::{Experiment, GoniometerAxis};
use cbf_cif::{Block, EditError};

/// The settings of all the axes in one frame.
pub(super) struct Settings {
    pub(super) goniometer: Vec<GoniometerAxis>,
    /// Each translation's id, with its displacement.
    pub(super) translations: Vec<(String, f64)>,
}

pub(super) fn frame_id(experiment: &Experiment) -> &str {
    experiment.frame_id.as_deref().unwrap_or("FRAME1")
}

fn scan_id(experiment: &Experiment) -> &str {
    experiment.scan_id.as_deref().unwrap_or("SCAN1")
}

fn frame_number(experiment: &Experiment) -> u64 {
    experiment.frame_number.unwrap_or(1).max(1)
}

/// Writes a scan's rows. `experiment` belongs to the first frame that is written, and `last` is the
/// id of the last.
pub(super) fn describe_scan(
    block: &mut Block<'_>,
    experiment: &Experiment,
    Settings { goniometer, translations }: &Settings,
    last: &str,
) -> Result<(), EditError> {
    let (scan, number) = (scan_id(experiment), frame_number(experiment));
    // Unless its length is known, the scan is this frame alone.
    let (count, before) = match experiment.frame_count {
        Some(count) if count >= number => (count, (number - 1) as f64),
        _ => (1, 0.0),
    };

    let time = experiment.timestamp;
    let period = experiment.exposure_period_s.or(experiment.exposure_time_s);
    let frames_later =
        |frames: f64| if frames == 0.0 { time } else { time?.after(period? * frames) };
    let date = |frames: f64| known(frames_later(frames).map(|time| time.to_string()));
    row!(block, "diffrn_scan", "id": scan, "diffrn_id": DIFFRN, "frame_id_start": frame_id(experiment), "frame_id_end": last,
        "frames": count, "date_start": date(-before)?, "date_end_estimated": date(count as f64 - before)?);

    for (index, axis) in goniometer.iter().enumerate() {
        let is_principal = index == principal(goniometer);
        let (step, range) = if is_principal {
            let step = experiment.angle_increment_deg.unwrap_or(0.0);
            (step, experiment.angle_range_deg.unwrap_or(tidy(step * count as f64)))
        } else {
            (0.0, 0.0)
        };
        row!(block, "diffrn_scan_axis", "scan_id": scan, "diffrn_id": DIFFRN, "axis_id": &*axis.name,
            "angle_start": known(axis.angle_deg.map(|angle| tidy(angle - step * before)))?, "angle_range": range, "angle_increment": step,
            "displacement_start": 0, "displacement_range": 0, "displacement_increment": 0);
    }
    for (axis, length) in translations {
        row!(block, "diffrn_scan_axis", "scan_id": scan, "diffrn_id": DIFFRN, "axis_id": axis, "angle_start": 0, "angle_range": 0,
            "angle_increment": 0, "displacement_start": *length, "displacement_range": 0, "displacement_increment": 0);
    }
    Ok(())
}

pub(super) fn describe_frame(
    block: &mut Block<'_>,
    experiment: &Experiment,
    Settings { goniometer, translations }: &Settings,
) -> Result<(), EditError> {
    let (frame, date) = (frame_id(experiment), experiment.timestamp.map(|time| time.to_string()));
    row!(block, "diffrn_scan_frame", "frame_id": frame, "frame_number": frame_number(experiment),
        "integration_time": known(experiment.exposure_time_s)?, "time_period": experiment.exposure_period_s,
        "scan_id": scan_id(experiment), "date": known(date)?);
    for axis in goniometer {
        row!(block, "diffrn_scan_frame_axis", "frame_id": frame, "axis_id": &*axis.name, "angle": known(axis.angle_deg)?, "displacement": 0);
    }
    for (axis, length) in translations {
        row!(block, "diffrn_scan_frame_axis", "frame_id": frame, "axis_id": axis, "angle": 0, "displacement": *length);
    }
    Ok(())
}
