//! Makes the header that a CBF of an HDF5 frame would have.

use crate::experiment::describes_experiment;
use crate::experiment::internal::{X, is_close, is_dectris, principal};
use crate::formats::flat_header::flat_header;
use crate::{
    DetectorHeader, ElementType, Experiment, Field, Header, Markers, PixelState, Result, Warning,
    WarningKind,
};

/// The value that a saturated pixel has after marking, when the detector stores the type's largest
/// value for it.
fn saturated(of: ElementType) -> Option<f64> {
    match of {
        ElementType::U8 => Some(u8::MAX.into()),
        ElementType::U16 => Some(u16::MAX.into()),
        ElementType::U32 => Some(i32::MAX.into()),
        ElementType::U64 => Some(i64::MAX as f64),
        _ => None,
    }
}

/// Turns the experiment's flags and its geometry error into warnings.
pub(super) fn warnings(experiment: &Experiment) -> Vec<Warning> {
    let flags = experiment.flags.iter().map(|flag| WarningKind::of_flag(flag).remark(flag));
    let no_geometry = experiment.geometry_error.iter().map(|error| format!("no geometry: {error}"));
    flags.chain(no_geometry.map(|message| WarningKind::Experiment.remark(message))).collect()
}

/// Drops what changes nothing but would not fit a miniCBF header, such as goniometer axes at 0.
fn simplified(experiment: &Experiment) -> Experiment {
    let (mut simple, spindle) = (experiment.clone(), principal(&experiment.goniometer));
    let mut others =
        experiment.goniometer.iter().enumerate().filter(|(index, _)| *index != spindle);
    if others.all(|(_, axis)| axis.angle_deg == Some(0.0))
        && simple.rotation_axis.is_some_and(|axis| is_close(axis, X))
    {
        simple.goniometer.clear();
    }
    simple
}

/// Fits the experiment's underload and overload to the pixels that have been read.
pub(super) fn fit_limits(experiment: &mut Experiment, of: ElementType, has_mask: bool) {
    // For any other detector the type's largest value is a count, unless the file says otherwise.
    let has_markers = experiment.markers.is_some_and(|markers| markers != Markers::None);
    if has_markers && let Some(saturated) = saturated(of) {
        // DIALS trusts a pixel at the cutoff itself, so a saturated one must lie above it.
        let cutoff = saturated - 1.0;
        experiment.overload = Some(experiment.overload.map_or(cutoff, |stated| stated.min(cutoff)));
    }
    // Diamond states an underload of -1 for an EIGER, which would make the marked gaps counts.
    let counts_photons = has_mask
        && experiment.markers == Some(Markers::Eiger)
        && experiment.detector.as_deref().is_some_and(is_dectris);
    if saturated(of).is_some() {
        experiment.underload = experiment.underload.filter(|&least| least > 0.0);
    } else if counts_photons {
        experiment.underload = experiment.underload.filter(|&least| least >= 0.0);
    }
}

/// Makes a frame's header. `lines` are those that the file keeps besides the experiment.
pub(super) fn describing(
    mut experiment: Experiment,
    lines: DetectorHeader,
    shape: &[usize],
) -> Result<Header> {
    let simple = simplified(&experiment);
    let mut header = match Header::describing_with(&simple, lines.clone(), shape) {
        Ok(header) => header,
        Err(_) => flat_header(&simple, lines)?,
    };
    if describes_experiment(header.block()) {
        // Older versions of dxtbx trust only the pixels above the undefined value. Without one they
        // mask every pixel that has no counts, and ignore the overload.
        let marks_gaps = header.pixel_rule(ElementType::I32).marker(PixelState::Gap) == Some(-1.0);
        if marks_gaps && experiment.undefined_value.is_none() {
            header.edit(Field::UndefinedValue.name(), "-1")?;
        }
        // The values that a full header adds must stay in step with it when frames are merged.
        let written = header.experiment();
        experiment.angle_range_deg = written.angle_range_deg;
        experiment.undefined_value = written.undefined_value;
    }
    header.warnings.splice(..0, warnings(&experiment));
    experiment.flags.extend(header.detector_header().flags());
    Ok(header.with_shape(shape).standing_for(experiment))
}
