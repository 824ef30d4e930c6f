//! An experiment ↔ the fields of `cbf_rs.Experiment`.

use crate::errors::{Result, unknown};
use crate::fields::{put_fields, take_fields};
use crate::panel::{self, Panel};
use cbf::experiment::Vector;
use cbf::{Experiment, GoniometerAxis, Markers, Scan, Timestamp};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// Calls a macro with the fields that cross as they are.
macro_rules! with_plain_fields {
    ($action:ident, $($rest:tt)*) => {
        $action!($($rest)*:
            detector,
            wavelength_angstrom,
            polarization_fraction,
            polarization_ratio,
            polarization_norm_deg,
            exposure_time_s,
            exposure_period_s,
            distance_mm,
            beam_center_px,
            pixel_size_mm,
            sensor_material,
            sensor_thickness_mm,
            start_angle_deg,
            angle_increment_deg,
            angle_range_deg,
            rotation_axis,
            scan_id,
            frame_id,
            frame_number,
            frame_count,
            gain,
            linearity,
            overload,
            undefined_value,
            source_direction,
            gain_esd,
            scaling,
            offset,
            underload
        )
    };
}

/// The date and the time down to the microsecond, and the zone's seconds ahead of UTC.
type Time = (i16, i8, i8, i8, i8, i8, i32, Option<i32>);
/// The fields of `cbf_rs.GoniometerAxis`.
type Axis = (String, Vector, Option<f64>, bool);

fn time_parts(stamp: Timestamp) -> Time {
    let time = stamp.civil();
    (
        time.year(),
        time.month(),
        time.day(),
        time.hour(),
        time.minute(),
        time.second(),
        time.subsec_nanosecond() / 1000,
        stamp.offset_seconds(),
    )
}

pub fn scan_to_python(py: Python<'_>, scan: Scan) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    put_fields!(scan => fields: id, frame_count, frames, axis, start_angle_deg, angle_increment_deg, angle_range_deg);
    fields.set_item("start", scan.start.map(time_parts))?;
    fields.set_item("end", scan.end.map(time_parts))?;
    Ok(fields)
}

pub fn to_python(py: Python<'_>, experiment: Experiment) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    with_plain_fields!(put_fields, experiment => fields);
    fields.set_item("timestamp", experiment.timestamp.map(time_parts))?;
    fields.set_item("markers", experiment.markers.map(Markers::name))?;
    let axis = |axis: GoniometerAxis| (axis.name, axis.vector, axis.angle_deg, axis.is_scanned);
    fields.set_item(
        "goniometer",
        experiment.goniometer.into_iter().map(axis).collect::<Vec<Axis>>(),
    )?;
    fields.set_item("panels", experiment.panels.into_iter().map(Panel).collect::<Vec<_>>())?;
    fields.set_item("geometry_error", experiment.geometry_error.map(|error| error.to_string()))?;
    fields
        .set_item("flags", experiment.flags.iter().map(ToString::to_string).collect::<Vec<_>>())?;
    Ok(fields)
}

/// The timestamp comes as text. The flags and the geometry's error are left out.
pub fn from_python(fields: &Bound<'_, PyDict>) -> Result<Experiment> {
    let (fields, mut experiment) = (fields.as_any(), Experiment::default());
    with_plain_fields!(take_fields, fields => experiment);
    let parse = |text: String| {
        Timestamp::parse(&text)
            .ok_or_else(|| PyValueError::new_err(format!("{text:?} is no date and time")))
    };
    experiment.timestamp =
        fields.get_item("timestamp")?.extract::<Option<String>>()?.map(parse).transpose()?;
    experiment.panels = fields
        .get_item("panels")?
        .extract::<Vec<Panel>>()?
        .into_iter()
        .map(|panel| panel.0)
        .collect();
    for (name, vector, angle_deg, is_scanned) in
        fields.get_item("goniometer")?.extract::<Vec<Axis>>()?
    {
        let mut axis = GoniometerAxis::default();
        (axis.name, axis.vector, axis.angle_deg, axis.is_scanned) =
            (name, vector, angle_deg, is_scanned);
        experiment.goniometer.push(axis);
    }
    if let Some(name) = fields.get_item("markers")?.extract::<Option<String>>()? {
        let choices = Markers::ALL.iter().map(|markers| markers.name());
        experiment.markers = Some(
            Markers::from_name(&name).ok_or_else(|| unknown("kind of markers", &name, choices))?,
        );
    }
    Ok(experiment)
}

/// An experiment that has been moved on by so many frames, and then perhaps given an origin.
pub fn changed(fields: &Bound<'_, PyDict>) -> Result<Experiment> {
    let experiment =
        from_python(fields)?.advanced(fields.as_any().get_item("frames_later")?.extract()?);
    Ok(match fields.as_any().get_item("origin")?.extract::<Option<String>>()? {
        Some(origin) => experiment.with_origin(panel::origin(&origin)?),
        None => experiment,
    })
}

/// The fields of the [`changed`] experiment, or of a rectangle's, given by its first pixel and its size.
#[pyfunction]
pub fn change_experiment<'py>(
    fields: &Bound<'py, PyDict>,
    crop: Option<([usize; 2], [usize; 2])>,
) -> Result<Bound<'py, PyDict>> {
    let mut experiment = changed(fields)?;
    if let Some((first, size)) = crop {
        experiment = experiment.cropped(first, size).map_err(cbf::Error::from)?;
    }
    Ok(to_python(fields.py(), experiment)?)
}
