use crate::arrays::{Inbound, Outbound, inbound, misfit, with_element};
use crate::errors::{Finding, Result, findings};
use crate::reader::Reader;
use crate::writer::Writer;
use numpy::PyReadwriteArray1;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Mutex;

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Sweep(cbf::Sweep);

fn names(sweep: &cbf::Sweep) -> Vec<OsString> {
    sweep.paths().iter().cloned().map(PathBuf::into_os_string).collect()
}

#[pymethods]
impl Sweep {
    #[new]
    fn new(paths: Vec<PathBuf>, reader: &Reader) -> Self {
        Self(cbf::Sweep::from_ordered_paths(paths).reader(reader.0.clone()))
    }

    /// The frames of a folder, a template or one file.
    #[staticmethod]
    fn open(py: Python<'_>, source: PathBuf, reader: &Reader) -> Result<Self> {
        // Counting the frames reads a lone file, which is done here without the interpreter's lock.
        let open = || {
            cbf::Sweep::open(source)
                .map(|it| it.reader(reader.0.clone()))
                .inspect(|it| _ = it.len())
        };
        Ok(Self(py.detach(open)?))
    }

    fn paths(&self) -> Vec<OsString> {
        names(&self.0)
    }

    fn is_stack(&self) -> bool {
        self.0.is_stack()
    }

    #[staticmethod]
    fn sort(paths: Vec<PathBuf>) -> Vec<OsString> {
        names(&cbf::Sweep::from_paths(paths))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(ToString::to_string).collect()
    }

    fn gaps(&self) -> Vec<OsString> {
        self.0.gaps().map(PathBuf::into_os_string).collect()
    }

    fn info(&self, py: Python<'_>) -> Result<(Vec<usize>, &'static str)> {
        let info = py.detach(|| self.0.info())?;
        Ok((info.shape().to_vec(), info.element_type().name()))
    }

    fn read<'py>(&self, py: Python<'py>, index: usize) -> Result<Inbound<'py>> {
        inbound(py, py.detach(|| self.0.read(index))?)
    }

    /// Gives each frame's warnings, or else the first frame's error.
    fn read_into(
        &self,
        py: Python<'_>,
        indices: Vec<usize>,
        mut bytes: PyReadwriteArray1<'_, u8>,
        name: &str,
    ) -> Result<Vec<Vec<Finding>>> {
        let bytes = bytes.as_slice_mut().map_err(misfit)?;
        let outcomes = with_element!(name, T => {
            let stack: &mut [T] = bytemuck::try_cast_slice_mut(bytes).map_err(misfit)?;
            py.detach(|| self.0.read_into(indices, stack))?
        });
        outcomes.into_iter().map(|header| Ok(findings(header?.warnings()))).collect()
    }

    fn frames(&self, py: Python<'_>) -> Frames {
        Frames(Mutex::new(py.detach(|| self.0.iter())))
    }
}

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Frames(Mutex<cbf::Frames>);

#[pymethods]
impl Frames {
    fn next<'py>(&self, py: Python<'py>) -> Result<Option<Inbound<'py>>> {
        py.detach(|| self.0.lock().ok()?.next()).map(|image| inbound(py, image?)).transpose()
    }
}

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct SweepWriter(Mutex<cbf::SweepWriter>);

impl SweepWriter {
    fn with<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut cbf::SweepWriter) -> cbf::Result<R> + Send,
    ) -> Result<R> {
        let outcome = py.detach(|| self.0.lock().ok().map(|mut writer| work(&mut writer)));
        Ok(outcome.ok_or_else(|| PyRuntimeError::new_err("an earlier call failed half-way"))??)
    }
}

#[pymethods]
impl SweepWriter {
    #[new]
    fn new(template: PathBuf, writer: &Writer, first_number: u64, threads: usize) -> Result<Self> {
        let numbered = cbf::SweepWriter::new(template)?.first_number(first_number);
        Ok(Self(Mutex::new(numbered.writer(writer.0.clone()).threads(threads))))
    }

    fn push(&self, py: Python<'_>, array: Outbound<'_>) -> Result<OsString> {
        let view = array.view()?;
        self.with(py, |writer| writer.push(view)).map(PathBuf::into_os_string)
    }

    fn flush(&self, py: Python<'_>) -> Result {
        self.with(py, cbf::SweepWriter::flush)
    }
}
