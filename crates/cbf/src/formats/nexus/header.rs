//! Makes the header that a CBF of an HDF5 frame would have.

use crate::experiment::internal::{X, is_close, principal};
use crate::formats::flat_header::flat_header;
use crate::{ElementType, Experiment, Header, Markers, Result, Warning, WarningKind};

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
    let no_geometry = experiment.geometry_error.iter().map(|error| format!("no geometry: {error}"));
    let messages = experiment.flags.iter().map(ToString::to_string).chain(no_geometry);
    messages.map(|message| WarningKind::Experiment.remark(message)).collect()
}

/// Drops what changes nothing but would not fit a miniCBF header, such as goniometer axes at 0.
fn simplified(experiment: &Experiment, of: Option<ElementType>) -> Experiment {
    let (mut simple, spindle) = (experiment.clone(), principal(&experiment.goniometer));
    let mut others =
        experiment.goniometer.iter().enumerate().filter(|(index, _)| *index != spindle);
    if others.all(|(_, axis)| axis.angle_deg == Some(0.0))
        && simple.rotation_axis.is_some_and(|axis| is_close(axis, X))
    {
        simple.goniometer.clear();
    }
    if of.and_then(saturated).is_some() {
        simple.underload = simple.underload.filter(|&least| least > 0.0);
    }
    simple
}

/// Makes a full imgCIF header. dxtbx trusts only the pixels above the undefined value, and takes a
/// missing one for 0.
fn full(experiment: &Experiment, shape: &[usize]) -> Result<Header> {
    let mut stated = experiment.clone();
    if stated.markers != Some(Markers::None) {
        stated.undefined_value.get_or_insert(-1.0);
    }
    Header::full(&stated, shape)
}

/// Makes a frame's header. `of` is the type of the stored pixels, if they have been read.
pub(super) fn describing(
    mut experiment: Experiment,
    shape: &[usize],
    of: Option<ElementType>,
) -> Result<Header> {
    experiment.overload =
        experiment.overload.into_iter().chain(of.and_then(saturated)).reduce(f64::min);
    let simple = simplified(&experiment, of);
    let mut header = match Header::mini(&simple) {
        Ok(mini) if mini.warnings.is_empty() => mini,
        _ => {
            let header = full(&simple, shape).or_else(|_| flat_header(&simple))?;
            let written = header.experiment();
            // The values that a full header adds must stay in step with it when frames are merged.
            experiment.angle_range_deg = written.angle_range_deg;
            experiment.undefined_value = experiment.undefined_value.or(written.undefined_value);
            header
        }
    };
    header.warnings.splice(..0, warnings(&experiment));
    experiment.flags.extend(header.detector_header().flags());
    Ok(header.with_shape(shape).standing_for(experiment))
}
