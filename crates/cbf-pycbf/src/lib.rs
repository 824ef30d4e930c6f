//! The module `pycbf`, as dxtbx and DIALS use it. Each method is the C call of that name, without
//! the handle, `reserved` and the output pointers.
#![cfg(feature = "extension")]
#![forbid(unsafe_code)]
#![allow(clippy::too_many_arguments, reason = "the signatures are CBFlib's")]

mod convert;
mod frame;
mod geometry;
mod handle;

use pyo3::prelude::*;

/// CBFlib's Python interface, as dxtbx and DIALS use it.
#[pymodule]
fn pycbf(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<handle::Handle>()?;
    module.add_class::<geometry::Detector>()?;
    module.add_class::<geometry::Goniometer>()?;
    module.add_function(wrap_pyfunction!(frame::read_frame, module)?)?;
    cbf::cursor::CONSTANTS.iter().try_for_each(|&(name, value)| module.add(name, value))
}
