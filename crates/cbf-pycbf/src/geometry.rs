//! The detector and goniometer objects. Python frees them, so `__swig_destroy__` has nothing to do.

use crate::convert::Result;
use pyo3::prelude::*;

/// One panel of a detector.
#[pyclass(name = "cbf_detector_struct", module = "pycbf", frozen)]
pub(crate) struct Detector(pub(crate) cbf::cursor::Detector);

#[pymethods]
impl Detector {
    #[staticmethod]
    fn __swig_destroy__(_detector: &Bound<'_, Self>) {}

    /// Return the slow axis, followed by the fast axis.
    fn get_detector_axes(&self) -> Vec<f64> {
        let [fast, slow] = self.0.axes();
        [slow, fast].concat()
    }

    fn get_detector_axis_fast(&self) -> [f64; 3] {
        self.0.axes()[0]
    }

    fn get_detector_axis_slow(&self) -> [f64; 3] {
        self.0.axes()[1]
    }

    /// Return the id of the fast axis for 0, and of the slow axis for 1.
    fn get_detector_surface_axes(&self, index: i32) -> &[u8] {
        let id = usize::try_from(index).ok().and_then(|at| self.0.axis_ids().get(at).copied());
        id.unwrap_or(c".").to_bytes()
    }

    fn get_detector_normal(&self) -> Result<[f64; 3]> {
        Ok(self.0.normal()?)
    }

    fn get_detector_distance(&self) -> f64 {
        self.0.distance_mm()
    }

    fn get_inferred_pixel_size(&self, axis: i32) -> Result<f64> {
        Ok(self.0.pixel_size_mm(axis)?)
    }

    fn get_pixel_coordinates(&self, slow: f64, fast: f64) -> [f64; 3] {
        self.0.position_mm([fast, slow])
    }

    fn get_pixel_coordinates_fs(&self, fast: f64, slow: f64) -> [f64; 3] {
        self.0.position_mm([fast, slow])
    }

    /// Return the centre in pixels and then in millimetres, each as slow and then fast.
    fn get_beam_center(&self) -> Result<Vec<f64>> {
        Ok(self.0.beam_center()?.map(|[fast, slow]| [slow, fast]).concat())
    }

    fn get_beam_center_fs(&self) -> Result<Vec<f64>> {
        Ok(self.0.beam_center()?.concat())
    }
}

/// The goniometer that rotates the sample.
#[pyclass(name = "cbf_positioner_struct", module = "pycbf", frozen)]
pub(crate) struct Goniometer(pub(crate) cbf::cursor::Goniometer);

#[pymethods]
impl Goniometer {
    #[staticmethod]
    fn __swig_destroy__(_goniometer: &Bound<'_, Self>) {}

    fn get_rotation_range(&self) -> Result<[f64; 2]> {
        Ok(self.0.rotation_range()?)
    }

    fn get_rotation_axis(&self) -> Result<[f64; 3]> {
        Ok(self.0.rotation_axis()?)
    }

    /// Turn a vector with the sample. `ratio` runs from 0 to 1 during the frame.
    fn rotate_vector(&self, ratio: f64, x: f64, y: f64, z: f64) -> Result<[f64; 3]> {
        Ok(self.0.rotate_vector(ratio, [x, y, z])?)
    }
}
