//! Reads a whole frame at once, for DIALS's readers of pixels. CBFlib has no such call.

use crate::convert::FileName;
use cbf::{Digest, ElementType, Image, Reader};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// A frame's pixels in one of the two types that DIALS computes with.
enum DialsPixels {
    Integers(Vec<i32>),
    Reals(Vec<f64>),
}

fn for_dials(image: Image) -> cbf::Result<DialsPixels> {
    Ok(match image.element_type() {
        ElementType::F32 | ElementType::F64 => DialsPixels::Reals(image.into_vec()?),
        // DIALS takes the bits of this type as they are, so that its markers become -1 and -2.
        ElementType::U32 => DialsPixels::Integers(
            image.as_slice::<u32>()?.iter().map(|it| it.cast_signed()).collect(),
        ),
        _ => DialsPixels::Integers(image.into_vec()?),
    })
}

/// Return a frame's pixels as bytes, with their NumPy type and their shape.
#[pyfunction]
#[pyo3(name = "_read_frame")]
pub(crate) fn read_frame(
    py: Python<'_>,
    path: FileName,
) -> PyResult<(Bound<'_, PyBytes>, &'static str, Vec<usize>)> {
    let read = || {
        // DIALS checks no digest, and it runs a process on each core itself.
        let image = Reader::new().digest(Digest::Skip).threads(1).read(&path.0)?;
        cbf::Result::Ok((image.shape().to_vec(), for_dials(image)?))
    };
    let (shape, pixels) =
        py.detach(read).map_err(|error| PyValueError::new_err(error.to_string()))?;
    let (bytes, numpy_type) = match &pixels {
        DialsPixels::Integers(pixels) => (bytemuck::cast_slice(pixels), "int32"),
        DialsPixels::Reals(pixels) => (bytemuck::cast_slice(pixels), "float64"),
    };
    Ok((PyBytes::new(py, bytes), numpy_type, shape))
}
