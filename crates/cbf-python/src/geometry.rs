//! The calculations between pixels, rays and reciprocal space, on flat arrays of points.

use crate::arrays::not_contiguous;
use crate::errors::Result;
use crate::experiment;
use cbf::PanelPoint;
use cbf::experiment::{Error, Vector};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

type Reals<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Geometry(cbf::Geometry);

#[pymethods]
impl Geometry {
    #[new]
    fn new(fields: &Bound<'_, PyDict>) -> Result<Self> {
        let mut experiment = experiment::from_python(fields)?;
        let cause: Option<String> = fields.as_any().get_item("geometry_error")?.extract()?;
        experiment.geometry_error = cause.map(Error::Geometry);
        Ok(Self(experiment.geometry()))
    }

    fn panel_count(&self) -> Result<usize> {
        Ok(self.0.panels().map_err(cbf::Error::from)?.len())
    }

    /// Returns three numbers for each point. With angles, the goniometer is undone.
    fn vectors<'py>(
        &self,
        py: Python<'py>,
        panels: PyReadonlyArray1<'_, usize>,
        fast: PyReadonlyArray1<'_, f64>,
        slow: PyReadonlyArray1<'_, f64>,
        angles_deg: Option<PyReadonlyArray1<'_, f64>>,
    ) -> Result<Reals<'py>> {
        let panels = panels.as_slice().map_err(not_contiguous)?;
        let fast = fast.as_slice().map_err(not_contiguous)?;
        let slow = slow.as_slice().map_err(not_contiguous)?;
        let angles =
            angles_deg.as_ref().map(|it| it.as_slice()).transpose().map_err(not_contiguous)?;
        let vector_at = |index: usize| {
            let point = PanelPoint { panel: panels[index], fast: fast[index], slow: slow[index] };
            match angles {
                Some(angles) => self.0.reciprocal_vector(point, angles[index]),
                None => self.0.scattering_vector(point),
            }
        };
        let vectors: std::result::Result<Vec<_>, _> =
            py.detach(|| (0..panels.len()).map(vector_at).collect());
        Ok(vectors.map_err(cbf::Error::from)?.into_flattened().into_pyarray(py))
    }

    /// Returns nine numbers for each angle.
    fn matrices<'py>(&self, py: Python<'py>, angles_deg: Vec<f64>) -> Result<Reals<'py>> {
        let mut numbers = Vec::new();
        for angle in angles_deg {
            numbers
                .extend(self.0.goniometer_matrix(angle).map_err(cbf::Error::from)?.as_flattened());
        }
        Ok(numbers.into_pyarray(py))
    }

    fn pixel_at(&self, direction: Vector) -> Result<Option<(usize, f64, f64)>> {
        let hit = self.0.pixel_at(direction).map_err(cbf::Error::from)?;
        Ok(hit.map(|hit| (hit.panel, hit.fast, hit.slow)))
    }
}
