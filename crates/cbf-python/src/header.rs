//! The native half of `cbf_rs.Header`.

use crate::errors::{Finding, Result, findings};
use crate::{experiment, snapshot, values};
use cbf::DetectorHeader;
use cbf::cif::{Column, Version};
use cbf::experiment::Reading;
use cbf::internal::ArraySnapshot;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

type Cell<'py> = Option<Bound<'py, PyAny>>;

#[pyclass(module = "cbf_rs._native")]
pub struct Header(pub cbf::Header);

#[pymethods]
impl Header {
    #[new]
    fn new() -> Self {
        Self(cbf::Header::new())
    }

    /// Builds a header from an experiment. If `full` is not given, it is a miniCBF header wherever
    /// that can hold everything.
    #[staticmethod]
    fn describing(
        fields: &Bound<'_, PyDict>,
        shape: Vec<usize>,
        full: Option<bool>,
    ) -> Result<Self> {
        let experiment = experiment::changed(fields)?;
        Ok(Self(match full {
            Some(true) => cbf::Header::full(&experiment, &shape),
            Some(false) => cbf::Header::mini(&experiment),
            None => cbf::Header::describing(&experiment, &shape),
        }?))
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn snapshot<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        snapshot::to_python(py, &self.0)
    }

    #[staticmethod]
    fn restore(fields: &Bound<'_, PyAny>) -> Result<Self> {
        snapshot::from_python(fields).map(Self)
    }

    fn advanced(&self, frames: u64) -> Result<Self> {
        Ok(Self(self.0.advanced(frames)?))
    }

    fn storage<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        self.0
            .array()
            .map(|info| snapshot::array_to_python(py, ArraySnapshot::of(info)))
            .transpose()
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

    /// Returns a keyword's number or pair of numbers, if it has one.
    fn numbers(&self, py: Python<'_>, keyword: &str) -> PyResult<Py<PyAny>> {
        match self.0.reading(keyword) {
            Some(Reading::Number(number)) => number.into_py_any(py),
            Some(Reading::Pair([first, second])) => (first, second).into_py_any(py),
            _ => Ok(py.None()),
        }
    }

    fn value<'py>(&self, py: Python<'py>, tag: &str) -> PyResult<Cell<'py>> {
        self.0.value(tag).map(|value| values::to_python(py, value)).transpose()
    }

    fn is_cif2(&self) -> bool {
        self.0.block().version() == Version::Cif2
    }

    fn set_value(&mut self, tag: &str, tree: &Bound<'_, PyAny>) -> Result<Vec<Finding>> {
        Ok(findings(&self.0.set_value(tag, values::from_python(tree, 0)?)?))
    }

    fn column<'py>(&self, py: Python<'py>, tag: &str) -> PyResult<Option<Vec<Bound<'py, PyAny>>>> {
        let column = self.0.block().column(tag);
        column.map(|it| it.values().map(|value| values::to_python(py, value)).collect()).transpose()
    }

    /// Returns each column of a category, by its short name. An item outside the loop applies to
    /// every row.
    fn table<'py>(
        &self,
        py: Python<'py>,
        category: &str,
    ) -> PyResult<Vec<(String, Vec<Cell<'py>>)>> {
        let (block, mut columns) = (self.0.block(), Vec::new());
        for tag in block.columns().map(|column| column.tag()) {
            let parts = tag.strip_prefix('_').and_then(|it| it.split_once('.'));
            let Some((_, name)) = parts.filter(|(own, _)| own.eq_ignore_ascii_case(category))
            else {
                continue;
            };
            let cells = block.table(category).rows().map(|row| row.get(name));
            let cells =
                cells.map(|cell| cell.map(|value| values::to_python(py, value)).transpose());
            columns.push((name.to_owned(), cells.collect::<PyResult<_>>()?));
        }
        Ok(columns)
    }

    /// Returns the tags of each loop.
    fn loops(&self) -> Vec<Vec<String>> {
        let looped: Vec<_> = self.0.block().columns().filter(Column::is_looped).collect();
        let loops = looped.chunk_by(|left, right| left.first_tag() == right.first_tag());
        loops.map(|columns| columns.iter().map(|it| it.tag().into_owned()).collect()).collect()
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
