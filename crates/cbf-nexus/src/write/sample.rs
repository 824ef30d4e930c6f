//! Writes the goniometer, in a form from which DIALS takes the right scan.

use super::frame_values::FrameValues;
use super::group::Group;
use crate::mcstas;
use cbf_experiment::GoniometerAxis;
use cbf_experiment::internal::{X, principal, tidy};
use rust_hdf5::Result;

const SAMPLE_AXES: &str = "/entry/sample/transformations";

fn name_of(axis: &GoniometerAxis) -> String {
    axis.name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
}

/// Returns the path of the dataset that has an axis's angles.
pub(super) fn path_of(axis: &GoniometerAxis) -> String {
    format!("{SAMPLE_AXES}/{}", name_of(axis))
}

pub(super) fn write_sample(sample: &Group, values: &FrameValues) -> Result<()> {
    let group = sample.group("transformations", "NXtransformations")?;
    let goniometer = &values.setting.goniometer;
    let scanned = principal(goniometer);
    // Where no angle varies, as in a grid scan, DIALS counts the frames by the innermost axis.
    let is_still = values.angles.iter().all(|angles| !angles.varies());
    let mut carrier = ".".to_owned();
    for (index, (axis, angles)) in goniometer.iter().zip(&values.angles).enumerate() {
        let name = name_of(axis);
        let counts_frames = index == scanned || (is_still && index + 1 == goniometer.len());
        let starts = match angles.values() {
            [only] if !counts_frames => vec![*only],
            _ => angles.for_each_frame(),
        };
        let list =
            if values.is_growing { group.growing_list(&name) } else { group.list(&name, &starts) };
        list?.axis(true, mcstas::turned(axis.vector), &carrier)?;
        if index == scanned && !values.step.values().is_empty() {
            group.quantity(&format!("{name}_increment_set"), values.step.values(), "deg")?;
            if !values.is_growing {
                let steps = values.step.for_each_frame();
                let ends: Vec<_> =
                    starts.iter().zip(steps).map(|(start, step)| tidy(start + step)).collect();
                group.list(&format!("{name}_end"), &ends)?.with("units", "deg")?;
            }
        }
        carrier = format!("{SAMPLE_AXES}/{name}");
    }
    if goniometer.len() == 1 && values.step.values().iter().any(|&step| step < 0.0) {
        let name = "placeholder_axis";
        let axis = group.list(name, &[0.0])?.axis(true, mcstas::turned(X), &carrier)?;
        axis.into_placeholder("DIALS fails on a negative step unless there are two axes")?;
        carrier = format!("{SAMPLE_AXES}/{name}");
    }
    sample.text("depends_on", &carrier).map(drop)
}
