//! Converts between an experiment and the fields of `cbf_rs.Experiment`.

use crate::errors::{Result, unknown};
use crate::fields::put_fields;
use crate::panel::{self, Panel};
use cbf::Field;
use cbf::experiment::Vector;
use cbf::experiment::internal::{FieldSlot, FieldValue, slot_of, value_of};
use cbf::{Experiment, GoniometerAxis, Markers, Probe, Scan, Timestamp};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The date and time down to the microsecond, and the zone's offset from UTC in seconds.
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
    for field in Field::all() {
        let name = field.name();
        match value_of(&experiment, field) {
            None => fields.set_item(name, py.None()),
            Some(FieldValue::Number(number)) => fields.set_item(name, number),
            Some(FieldValue::Count(count)) => fields.set_item(name, count),
            Some(FieldValue::Pair([fast, slow])) => fields.set_item(name, (fast, slow)),
            Some(FieldValue::Vector([x, y, z])) => fields.set_item(name, (x, y, z)),
            Some(FieldValue::Text(text)) => fields.set_item(name, text),
            Some(FieldValue::Time(time)) => fields.set_item(name, time_parts(time)),
            Some(FieldValue::Markers(markers)) => fields.set_item(name, markers.name()),
            Some(FieldValue::Probe(probe)) => fields.set_item(name, probe.name()),
        }?;
    }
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

/// Builds an experiment from its fields. The timestamp comes as text. The flags and the geometry
/// error are left out.
pub fn from_python(fields: &Bound<'_, PyDict>) -> Result<Experiment> {
    let mut experiment = Experiment::default();
    for field in Field::all() {
        // A pickle from an earlier release lacks the fields that have been added since.
        if let Some(value) = fields.get_item(field.name())?
            && !value.is_none()
        {
            store(slot_of(&mut experiment, field), &value)?;
        }
    }
    let fields = fields.as_any();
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
    Ok(experiment)
}

/// Stores a Python value in the member of an experiment.
fn store(slot: FieldSlot<'_>, value: &Bound<'_, PyAny>) -> Result {
    match slot {
        FieldSlot::Number(member) => *member = Some(value.extract()?),
        FieldSlot::Count(member) => *member = Some(value.extract()?),
        FieldSlot::Pair(member) => *member = Some(value.extract()?),
        FieldSlot::Vector(member) => *member = Some(value.extract()?),
        FieldSlot::Text(member) => *member = Some(value.extract()?),
        FieldSlot::Time(member) => {
            let text: String = value.extract()?;
            let invalid = || PyValueError::new_err(format!("{text:?} is not a date and time"));
            *member = Some(Timestamp::parse(&text).ok_or_else(invalid)?);
        }
        FieldSlot::Markers(member) => {
            let name: String = value.extract()?;
            let choices = Markers::ALL.iter().map(|markers| markers.name());
            let invalid = || unknown("kind of markers", &name, choices);
            *member = Some(Markers::from_name(&name).ok_or_else(invalid)?);
        }
        FieldSlot::Probe(member) => {
            let name: String = value.extract()?;
            let invalid = || unknown("probe", &name, Probe::ALL.iter().map(|probe| probe.name()));
            *member = Some(Probe::from_name(&name).ok_or_else(invalid)?);
        }
    }
    Ok(())
}

/// Builds an experiment, advances it by `frames_later` frames, and gives it the `origin` if there
/// is one.
pub fn changed(fields: &Bound<'_, PyDict>) -> Result<Experiment> {
    let experiment =
        from_python(fields)?.advanced(fields.as_any().get_item("frames_later")?.extract()?);
    Ok(match fields.as_any().get_item("origin")?.extract::<Option<String>>()? {
        Some(origin) => experiment.with_origin(panel::origin(&origin)?),
        None => experiment,
    })
}

/// Returns the fields of the [`changed`] experiment. `crop` gives the first pixel and the size of a
/// rectangle to crop it to.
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
