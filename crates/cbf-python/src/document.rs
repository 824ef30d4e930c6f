//! The native half of `cbf_rs.Document`.

use crate::arrays::{ImageForPython, ImageFromPython, image_for_python};
use crate::errors::{Finding, Result, findings};
use crate::experiment;
use crate::header::Header;
use crate::writer::Writer;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

#[pyclass(module = "cbf_rs._native")]
pub struct Document(pub cbf::Document);

#[pymethods]
impl Document {
    #[new]
    fn new() -> Self {
        Self(cbf::Document::new())
    }

    #[staticmethod]
    fn of_panels(
        fields: &Bound<'_, PyDict>,
        arrays: Vec<ImageFromPython<'_>>,
        writer: &Writer,
    ) -> Result<Self> {
        let experiment = experiment::changed(fields)?;
        let views = arrays.iter().map(ImageFromPython::view).collect::<Result<Vec<_>>>()?;
        Ok(Self(fields.py().detach(|| cbf::Document::of_panels(&experiment, &views, &writer.0))?))
    }

    /// Returns each array's block name, `array_id` and `binary_id`.
    fn ids(&self) -> Vec<(String, Option<&str>, Option<u64>)> {
        self.0
            .arrays()
            .map(|array| (array.block_name(), array.array_id(), array.binary_id()))
            .collect()
    }

    fn count(&self) -> usize {
        self.0.arrays().len()
    }

    fn find(
        &self,
        block: Option<&str>,
        array_id: Option<&str>,
        binary_id: Option<u64>,
    ) -> Option<usize> {
        self.0.find(block, array_id, binary_id).map(|array| array.index())
    }

    fn warnings(&self) -> Vec<Finding> {
        findings(self.0.warnings())
    }

    fn header(&self, py: Python<'_>, index: Option<usize>) -> Result<Header> {
        Ok(Header(py.detach(|| {
            index.map_or_else(|| self.0.header(), |index| self.0.array(index)?.header())
        })?))
    }

    fn decode<'py>(&self, py: Python<'py>, index: usize) -> Result<ImageForPython<'py>> {
        image_for_python(py, py.detach(|| self.0.array(index)?.decode())?)
    }

    fn decode_all<'py>(&self, py: Python<'py>) -> Result<Vec<ImageForPython<'py>>> {
        py.detach(|| self.0.decode_all())
            .into_iter()
            .map(|image| image_for_python(py, image?))
            .collect()
    }

    fn set(&mut self, index: usize, key: &str, value: &str) -> Result<Vec<Finding>> {
        Ok(findings(&self.0.edit(index, key, value)?))
    }

    fn set_in_frame(&mut self, index: usize, key: &str, value: &str) -> Result<Vec<Finding>> {
        Ok(findings(&self.0.edit_frame(index, key, value)?))
    }

    /// Returns the unwrapped file up to the first array's data.
    fn head(&self) -> Result<Vec<u8>> {
        Ok(self.0.array(0)?.preceding_bytes().concat())
    }

    fn mime_header(&self, index: usize) -> Result<&[u8]> {
        let [_, own] = self.0.array(index)?.preceding_bytes();
        Ok(own)
    }

    fn frame_count(&self) -> usize {
        self.0.frame_count()
    }

    fn frame(&self, py: Python<'_>, index: usize) -> Result<Header> {
        Ok(Header(py.detach(|| self.0.frame(index))?))
    }

    fn add(
        &mut self,
        py: Python<'_>,
        block: &str,
        array_id: &str,
        array: ImageFromPython<'_>,
        writer: &Writer,
    ) -> Result {
        let view = array.view()?;
        Ok(py.detach(|| self.0.add_array(block, array_id, view, &writer.0))?)
    }

    fn replace(
        &mut self,
        py: Python<'_>,
        index: usize,
        array: ImageFromPython<'_>,
        writer: &Writer,
    ) -> Result {
        let view = array.view()?;
        Ok(py.detach(|| self.0.replace_array(index, view, &writer.0))?)
    }

    fn remove(&mut self, index: usize) -> Result {
        Ok(self.0.remove_array(index)?)
    }

    fn write_back(&self, py: Python<'_>, writer: &Writer) -> Result<Vec<Finding>> {
        Ok(findings(&py.detach(|| writer.0.write_back(&self.0))?))
    }

    /// Writes the document, or returns its bytes if there is no path. A file that is written in
    /// place keeps its wrapper, whatever its name.
    fn write(
        &self,
        py: Python<'_>,
        path: Option<PathBuf>,
        writer: &Writer,
        verbatim: bool,
    ) -> Result<(Vec<u8>, Vec<Finding>)> {
        let (mut writer, mut file) = (writer.0.clone().verbatim(verbatim), Vec::new());
        if path.is_some() && path.as_deref() == self.0.path() {
            writer = writer.wrapping(self.0.wrapping());
        }
        let warnings = py.detach(|| match path {
            Some(path) => writer.write_document(path, &self.0),
            None => writer.write_document_to(&mut file, &self.0),
        })?;
        Ok((file, findings(&warnings)))
    }
}
