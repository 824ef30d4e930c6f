//! Extracts pixels that are ready for arithmetic into NumPy's arrays.

use crate::arrays::{ImageFromPython, not_contiguous, with_element};
use crate::conversion::Crop;
use crate::errors::Result;
use crate::panel::Panel;
use cbf::{Element, Extract};
use numpy::PyReadwriteArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The fields of an `Extraction` of `cbf_rs._extraction`.
#[derive(FromPyObject)]
pub struct Extraction {
    pub element_type: String,
    /// The bytes of one element of that type.
    fill: Vec<u8>,
    panel: Option<Panel>,
    region: Option<Crop>,
    /// The rows and the columns of a bin.
    bins: Option<[usize; 2]>,
    binning: String,
}

impl Extraction {
    pub fn typed<T: Element + bytemuck::Pod>(&self) -> Result<Extract<T>> {
        let fill = bytemuck::try_pod_read_unaligned(&self.fill);
        let mut extract =
            Extract::with_fill(fill.map_err(|it| PyValueError::new_err(it.to_string()))?);
        if let Some(panel) = &self.panel {
            extract = extract.panel(&panel.0);
        }
        if let Some(region) = &self.region {
            extract = extract.region(region.region());
        }
        let binning = self.binning.parse()?;
        if let Some([rows, columns]) = self.bins {
            extract = extract.bins(columns, rows, binning);
        }
        Ok(extract)
    }
}

/// Returns the shape of what is extracted from a frame of this shape.
#[pyfunction]
pub fn extracted_shape(extraction: Extraction, frame: Vec<usize>) -> Result<Vec<usize>> {
    with_element!(&*extraction.element_type, T => Ok(extraction.typed::<T>()?.shape_for(&frame)?))
}

#[pyfunction]
pub fn extract(
    py: Python<'_>,
    array: ImageFromPython<'_>,
    extraction: Extraction,
    mut bytes: PyReadwriteArray1<'_, u8>,
) -> Result {
    let (view, bytes) = (array.view()?, bytes.as_slice_mut().map_err(not_contiguous)?);
    with_element!(&*extraction.element_type, T => {
        let extract = extraction.typed::<T>()?;
        let values = bytemuck::try_cast_slice_mut(bytes).map_err(not_contiguous)?;
        Ok(py.detach(|| view.extract_into(&extract, values))?)
    })
}
