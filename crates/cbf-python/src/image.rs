//! The calculations on an array with its header.

use crate::arrays::{ImageForPython, ImageFromPython, image_for_python, not_contiguous};
use crate::conversion::{Crop, Picture, retype};
use crate::errors::{Result, unknown};
use crate::fields::put_fields;
use cbf::View;
use cbf::formats::png;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// Returns the state of each pixel.
#[pyfunction]
pub fn mask<'py>(py: Python<'py>, array: ImageFromPython<'_>) -> Result<Bound<'py, PyArray1<u8>>> {
    let view = array.view()?;
    let as_bytes = |mask: Vec<_>| mask.into_iter().map(|state| state as u8).collect::<Vec<_>>();
    Ok(py.detach(|| view.try_mask().map(as_bytes))?.into_pyarray(py))
}

/// Sets the flag of each pixel that is not valid.
#[pyfunction]
pub fn mark_invalid(
    py: Python<'_>,
    array: ImageFromPython<'_>,
    mut flags: PyReadwriteArray1<'_, bool>,
) -> Result {
    let (view, flags) = (array.view()?, flags.as_slice_mut().map_err(not_contiguous)?);
    Ok(py.detach(|| view.mark_invalid(flags))?)
}

/// Returns the fields of `cbf_rs.Statistics`.
pub fn statistics_fields(py: Python<'_>, found: cbf::Statistics) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    put_fields!(found => fields: valid, gaps, bad, undefined, overloaded, underloaded, min, max, mean, sum);
    Ok(fields)
}

#[pyfunction]
pub fn statistics<'py>(py: Python<'py>, array: ImageFromPython<'_>) -> Result<Bound<'py, PyDict>> {
    let view = array.view()?;
    Ok(statistics_fields(py, py.detach(|| view.statistics()))?)
}

/// Returns the value of a geometric quantity at each pixel.
#[pyfunction]
pub fn pixel_map<'py>(
    py: Python<'py>,
    array: ImageFromPython<'_>,
    quantity: &str,
) -> Result<Bound<'py, PyArray1<f64>>> {
    let view = array.view()?;
    let map_of = match quantity {
        "resolution" => View::resolution_map,
        "two_theta" => View::two_theta_map,
        "azimuth" => View::azimuth_map,
        "solid_angle" => View::solid_angle_map,
        other => {
            return Err(unknown(
                "map",
                other,
                ["resolution", "two_theta", "azimuth", "solid_angle"],
            ));
        }
    };
    Ok(py.detach(|| map_of(&view))?.into_pyarray(py))
}

#[pyfunction]
pub fn exclude<'py>(
    py: Python<'py>,
    array: ImageFromPython<'_>,
    excluded: PyReadonlyArray1<'_, bool>,
) -> Result<ImageForPython<'py>> {
    let (view, excluded) = (array.view()?, excluded.as_slice().map_err(not_contiguous)?);
    image_for_python(py, py.detach(|| view.excluding(excluded))?)
}

#[pyfunction]
pub fn crop<'py>(
    py: Python<'py>,
    array: ImageFromPython<'_>,
    crop: Crop,
) -> Result<ImageForPython<'py>> {
    let view = array.view()?;
    image_for_python(py, py.detach(|| Result::Ok(view.to_image()?.crop(&crop.region())?))?)
}

#[pyfunction]
pub fn convert<'py>(
    py: Python<'py>,
    array: ImageFromPython<'_>,
    to: &str,
    clamp: bool,
) -> Result<ImageForPython<'py>> {
    let (view, retype) = (array.view()?, retype(to, clamp)?);
    image_for_python(py, py.detach(|| Result::Ok(view.to_image()?.retype(retype)?))?)
}

#[pyfunction]
pub fn draw(py: Python<'_>, array: ImageFromPython<'_>, picture: Picture) -> Result<Vec<u8>> {
    let (view, (style, overlay), mut file) = (array.view()?, picture.drawing(), Vec::new());
    py.detach(|| png::write_with(&mut file, view, &style, &overlay))?;
    Ok(file)
}
