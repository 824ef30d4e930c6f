use crate::errors::{Finding, Result, findings};
use crate::experiment;
use cbf::DetectorHeader;
use cbf::experiment::Reading;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

#[pyclass(module = "cbf_rs._native")]
pub struct Header(pub cbf::Header);

/// The shape, the type, the compression, the encoding and the digest's state.
type Storage = (Vec<usize>, &'static str, &'static str, &'static str, &'static str);

#[pymethods]
impl Header {
    #[new]
    fn new() -> Self {
        Self(cbf::Header::new())
    }

    /// If `full` is not given, the mini header where that can say it all.
    #[staticmethod]
    fn describing(
        fields: &Bound<'_, PyDict>,
        shape: Vec<usize>,
        full: Option<bool>,
    ) -> Result<Self> {
        let experiment = experiment::from_python(fields)?;
        Ok(Self(match full {
            Some(true) => cbf::Header::full(&experiment, &shape),
            Some(false) => cbf::Header::mini(&experiment),
            None => cbf::Header::describing(&experiment, &shape),
        }?))
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn storage(&self) -> Option<Storage> {
        let info = self.0.array()?;
        Some((
            info.shape().to_vec(),
            info.element_type().name(),
            info.compression().name(),
            info.encoding().name(),
            info.digest().name(),
        ))
    }

    fn warnings(&self) -> Vec<Finding> {
        findings(self.0.warnings())
    }

    fn experiment<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        experiment::to_python(py, self.0.experiment())
    }

    fn scans<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        self.0.scans().into_iter().map(|scan| experiment::scan_to_python(py, scan)).collect()
    }

    fn keys(&self) -> Vec<String> {
        let keywords = self
            .0
            .detector_header()
            .entries()
            .map(|(keyword, _)| keyword.to_owned())
            .collect::<Vec<_>>();
        keywords
            .into_iter()
            .chain(self.0.block().columns().map(|column| column.tag().into_owned()))
            .collect()
    }

    fn text(&self, key: &str) -> Option<String> {
        self.0.get(key)
    }

    /// A keyword's number or pair, if it has one.
    fn numbers(&self, py: Python<'_>, keyword: &str) -> PyResult<Py<PyAny>> {
        match self.0.reading(keyword) {
            Some(Reading::Number(number)) => number.into_py_any(py),
            Some(Reading::Pair([first, second])) => (first, second).into_py_any(py),
            _ => Ok(py.None()),
        }
    }

    fn column(&self, tag: &str) -> Option<Vec<String>> {
        Some(self.0.block().column(tag)?.values().map(|value| value.text().into_owned()).collect())
    }

    fn set(&mut self, key: &str, value: &str) -> Result<Vec<Finding>> {
        Ok(findings(&self.0.edit(key, value)?))
    }

    fn remove(&mut self, key: &str) -> Result<bool> {
        if key.starts_with('_') {
            return Ok(self.0.block_mut().remove(key));
        }
        let mut header = self.0.detector_header();
        Ok(header.remove(key) && self.0.set_detector_header(&header).map(|()| true)?)
    }

    fn detector_header(&self) -> String {
        self.0.detector_header().to_string()
    }

    fn set_detector_header(&mut self, text: &str) -> Result {
        Ok(self.0.set_detector_header(&DetectorHeader::parse(text))?)
    }
}
