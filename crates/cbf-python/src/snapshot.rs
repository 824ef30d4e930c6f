//! Converts between a header and the dict in its pickle. Later releases must read these keys, so
//! none may be renamed.

use crate::errors::Result;
use crate::experiment;
use crate::fields::{put_fields, take_fields};
use cbf::experiment::{Error, Flag};
use cbf::internal::{ArraySnapshot, Snapshot};
use cbf::{Experiment, Header};
use pyo3::prelude::*;
use pyo3::types::PyDict;

macro_rules! with_header_fields {
    ($action:ident, $($rest:tt)*) => { $action!($($rest)*: text, row, frame, shape, warnings, mask) };
}

macro_rules! with_array_fields {
    ($action:ident, $($rest:tt)*) => {
        $action!($($rest)*: array_id, binary_id, mime_id, other_fields, shape, decreasing, element_type,
            compression, flat, uncorrelated_sections, big_endian, dimensions, encoding, stored_bytes,
            padding, digest)
    };
}

pub fn array_to_python(py: Python<'_>, array: ArraySnapshot) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    with_array_fields!(put_fields, array => fields);
    Ok(fields)
}

fn array_from_python(fields: Bound<'_, PyAny>) -> PyResult<ArraySnapshot> {
    let mut array = ArraySnapshot::default();
    with_array_fields!(take_fields, fields => array);
    Ok(array)
}

fn stated_to_python(py: Python<'_>, stated: Experiment) -> PyResult<Bound<'_, PyDict>> {
    let timestamp = stated.timestamp.map(|time| time.to_string());
    let flags: Vec<_> =
        stated.flags.iter().map(|it| (it.name.clone(), it.reason.clone())).collect();
    let fields = experiment::to_python(py, stated)?;
    fields.set_item("timestamp", timestamp)?;
    fields.set_item("flags", flags)?;
    Ok(fields)
}

fn stated_from_python(fields: Bound<'_, PyDict>) -> Result<Experiment> {
    let (mut stated, fields) = (experiment::from_python(&fields)?, fields.as_any());
    let flags: Vec<(String, String)> = fields.get_item("flags")?.extract()?;
    let error: Option<String> = fields.get_item("geometry_error")?.extract()?;
    stated.flags = flags.into_iter().map(|(name, reason)| Flag::new(name, reason)).collect();
    stated.geometry_error = error.map(Error::Geometry);
    Ok(stated)
}

pub fn to_python<'py>(py: Python<'py>, header: &Header) -> PyResult<Bound<'py, PyDict>> {
    let (snapshot, fields) = (Snapshot::of(header), PyDict::new(py));
    with_header_fields!(put_fields, snapshot => fields);
    fields.set_item("array", snapshot.array.map(|it| array_to_python(py, it)).transpose()?)?;
    fields.set_item("stated", snapshot.stated.map(|it| stated_to_python(py, it)).transpose()?)?;
    Ok(fields)
}

pub fn from_python(fields: &Bound<'_, PyAny>) -> Result<Header> {
    let mut snapshot = Snapshot::default();
    with_header_fields!(take_fields, fields => snapshot);
    let array = Some(fields.get_item("array")?).filter(|it| !it.is_none());
    let stated = fields.get_item("stated")?.cast_into().ok();
    snapshot.array = array.map(array_from_python).transpose()?;
    snapshot.stated = stated.map(stated_from_python).transpose()?;
    Ok(snapshot.restore()?)
}
