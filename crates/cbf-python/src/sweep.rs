//! The native half of `cbf_rs.Sweep`.

use crate::arrays::{ImageForPython, image_for_python, not_contiguous, with_element};
use crate::call_monitor::CallMonitor;
use crate::conversion::Crop;
use crate::errors::{Finding, Result, findings};
use crate::extract::Extraction;
use crate::file_objects::storage_of;
use crate::header::Header;
use crate::image;
use crate::reader::Reader;
use cbf::Monitor;
use cbf::experiment::Reading;
use numpy::PyReadwriteArray1;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyRange, PyRangeMethods};
use std::ffi::OsString;
use std::ops::Bound::{Included, Unbounded};
use std::path::PathBuf;
use std::sync::Mutex;

/// A run as Python receives it: its template, its first and last numbers, those of each gap, its
/// angles and its files.
type Run = (OsString, (u64, u64), Vec<(u64, u64)>, Option<(f64, f64)>, Vec<OsString>);

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Sweep(cbf::Sweep);

impl Sweep {
    /// Returns a copy of the sweep that reports to this monitor, for one call.
    pub fn monitored(&self, monitor: &CallMonitor) -> cbf::Sweep {
        self.0.clone().monitor(&monitor.inner)
    }
}

fn names(sweep: &cbf::Sweep) -> Vec<OsString> {
    (0..sweep.len()).flat_map(|index| sweep.name(index)).map(PathBuf::into_os_string).collect()
}

/// Converts a sequence of indices. Those of a plain `range` need no Python object each.
fn indices_of(sequence: &Bound<'_, PyAny>) -> PyResult<Vec<usize>> {
    if let Ok(range) = sequence.cast::<PyRange>()
        && let (start @ 0.., stop @ 0.., 1) = (range.start()?, range.stop()?, range.step()?)
    {
        return Ok((start as usize..stop as usize).collect());
    }
    sequence.extract()
}

#[pymethods]
impl Sweep {
    #[new]
    fn new(py: Python<'_>, paths: Vec<PathBuf>, reader: &Reader, looks_inside: bool) -> Self {
        let sweep = cbf::Sweep::from_ordered_paths(paths).reader(reader.0.clone());
        let sweep = if looks_inside { sweep } else { sweep.whole_files() };
        // Counting the frames may read files, so it is done here, without the interpreter's lock.
        py.detach(|| sweep.len());
        Self(sweep)
    }

    /// Opens the frames of a folder, a name template or one file.
    #[staticmethod]
    fn open(py: Python<'_>, source: PathBuf, reader: &Reader) -> Result<Self> {
        // Counting the frames reads a single file, so it is done here, without the interpreter's
        // lock.
        let open = || {
            cbf::Sweep::open(source)
                .map(|it| it.reader(reader.0.clone()))
                .inspect(|it| _ = it.len())
        };
        Ok(Self(py.detach(open)?))
    }

    /// Opens the `FileStorage` objects of `cbf_rs._file_objects`.
    #[staticmethod]
    fn of_storages(py: Python<'_>, files: Vec<Bound<'_, PyAny>>, reader: &Reader) -> Result<Self> {
        let storages = files.iter().map(storage_of).collect::<PyResult<Vec<_>>>()?;
        let sweep = cbf::Sweep::from_storages(storages).reader(reader.0.clone());
        py.detach(|| sweep.len());
        Ok(Self(sweep))
    }

    /// Returns the frames of the run with this index among the [`runs`](Self::runs).
    fn run(&self, py: Python<'_>, index: usize) -> Option<Self> {
        let run = self.0.runs().get(index)?.sweep().clone();
        py.detach(|| run.len());
        Some(Self(run))
    }

    fn paths(&self) -> Vec<OsString> {
        names(&self.0)
    }

    fn is_stack(&self) -> bool {
        self.0.is_stack()
    }

    #[staticmethod]
    fn sort(paths: Vec<PathBuf>) -> Vec<OsString> {
        names(&cbf::Sweep::from_paths(paths).whole_files())
    }

    #[staticmethod]
    fn masters_in(py: Python<'_>, folder: PathBuf) -> Result<Vec<OsString>> {
        let masters = py.detach(|| cbf::Sweep::masters_in(folder))?;
        Ok(masters.into_iter().map(PathBuf::into_os_string).collect())
    }

    fn numbers(&self) -> Vec<Option<u64>> {
        (0..self.0.len()).map(|index| self.0.number(index)).collect()
    }

    fn select(&self, py: Python<'_>, first: Option<u64>, last: Option<u64>) -> Result<Self> {
        let numbers = (first.map_or(Unbounded, Included), last.map_or(Unbounded, Included));
        Ok(Self(py.detach(|| self.0.select(numbers))?))
    }

    fn tidied(&self) -> Self {
        Self(self.0.tidied())
    }

    fn whole_files(&self) -> Self {
        Self(self.0.whole_files())
    }

    fn runs(&self, py: Python<'_>) -> Vec<Run> {
        let plain = |run: &cbf::Run| {
            let gaps = run.gaps().iter().map(|gap| gap.clone().into_inner()).collect();
            let (template, angles) = (run.template().into(), run.angles_deg().map(Into::into));
            (template, run.numbers().into_inner(), gaps, angles, names(&run.sweep().whole_files()))
        };
        py.detach(|| self.0.runs().iter().map(plain).collect())
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(ToString::to_string).collect()
    }

    fn changes(&self, py: Python<'_>, monitor: &CallMonitor) -> Result<Vec<String>> {
        let warnings = py.detach(|| self.monitored(monitor).changes())?;
        Ok(warnings.iter().map(ToString::to_string).collect())
    }

    fn gaps(&self) -> Vec<OsString> {
        self.0.gaps().map(PathBuf::into_os_string).collect()
    }

    fn info(&self, py: Python<'_>) -> Result<(Vec<usize>, &'static str)> {
        let info = py.detach(|| self.0.info())?;
        Ok((info.shape().to_vec(), info.element_type().name()))
    }

    fn read<'py>(&self, py: Python<'py>, index: usize) -> Result<ImageForPython<'py>> {
        image_for_python(py, py.detach(|| self.0.read(index))?)
    }

    /// Fills the buffer, and returns each frame's warnings or the error of the first bad frame.
    fn read_into(
        &self,
        py: Python<'_>,
        indices: Vec<usize>,
        mut bytes: PyReadwriteArray1<'_, u8>,
        name: &str,
        extraction: Option<Extraction>,
        monitor: &CallMonitor,
    ) -> Result<Vec<Vec<Finding>>> {
        let bytes = bytes.as_slice_mut().map_err(not_contiguous)?;
        let outcomes = with_element!(name, T => {
            let stack: &mut [T] = bytemuck::try_cast_slice_mut(bytes).map_err(not_contiguous)?;
            let extract = extraction.as_ref().map(Extraction::typed::<T>).transpose()?;
            py.detach(|| match &extract {
                Some(extract) => self.monitored(monitor).extract_into(indices, extract, stack),
                None => self.monitored(monitor).read_into(indices, stack),
            })?
        });
        outcomes.into_iter().map(|header| Ok(findings(header?.warnings()))).collect()
    }

    /// Fills the buffer, and returns the warnings with the indices of their frames.
    fn read_pixels_into(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = indices_of)] indices: Vec<usize>,
        bounds: Option<Crop>,
        mut bytes: PyReadwriteArray1<'_, u8>,
        name: &str,
        monitor: Option<&CallMonitor>,
    ) -> Result<Vec<(usize, Vec<Finding>)>> {
        let bytes = bytes.as_slice_mut().map_err(not_contiguous)?;
        let (region, monitored) =
            (bounds.map(|it| it.region()), monitor.map(|it| self.monitored(it)));
        let sweep = monitored.as_ref().unwrap_or(&self.0);
        let found = with_element!(name, T => {
            let stack: &mut [T] = bytemuck::try_cast_slice_mut(bytes).map_err(not_contiguous)?;
            py.detach(|| sweep.read_pixels_into(indices, region.as_ref(), stack))?
        });
        Ok(found.iter().map(|frame| (frame.index, findings(&frame.warnings))).collect())
    }

    fn frames(&self, py: Python<'_>) -> Frames {
        let monitor = CallMonitor::default();
        Frames {
            sweep: self.0.clone(),
            frames: Mutex::new(py.detach(|| self.monitored(&monitor).iter())),
            monitor: monitor.inner,
        }
    }

    fn header(&self, py: Python<'_>, index: usize) -> Result<Header> {
        Ok(Header(py.detach(|| self.0.header(index))?))
    }

    /// Calls `visit` with each header in order. For a bad frame it passes `None`, and reports the
    /// error to the monitor.
    fn visit_headers(&self, py: Python<'_>, visit: Py<PyAny>, monitor: &CallMonitor) -> Result {
        py.detach(|| {
            let sweep = self.monitored(monitor);
            for header in monitor.follow(&sweep, sweep.headers(), cbf::Header::warnings) {
                let header = header?.map(Header);
                Python::attach(|py| visit.call1(py, (header,)).map(drop))?;
            }
            Ok(())
        })
    }

    /// Returns each frame's value of an HDF5 dataset. A frame that is not `wanted` gets `None`, even
    /// if its file is bad.
    fn values_of(
        &self,
        py: Python<'_>,
        dataset: &str,
        wanted: Vec<bool>,
        monitor: &CallMonitor,
    ) -> Result<Vec<Py<PyAny>>> {
        let read = || {
            let sweep = self.monitored(monitor);
            let own = |(value, is_wanted)| if is_wanted { value } else { Ok(None) };
            sweep.values_of(dataset).zip(wanted).map(own).collect::<cbf::Result<Vec<_>>>()
        };
        let for_python = |value| match value {
            Some(Reading::Number(number)) => number.into_py_any(py),
            other => other.as_ref().map(Reading::to_string).into_py_any(py),
        };
        Ok(py.detach(read)?.into_iter().map(for_python).collect::<PyResult<_>>()?)
    }

    /// Decodes every frame, and reports each one's problems to the monitor.
    fn verify(&self, py: Python<'_>, monitor: &CallMonitor) -> Result {
        py.detach(|| {
            let sweep = self.monitored(monitor);
            Ok(monitor
                .follow(&sweep, sweep.verify(), Vec::as_slice)
                .try_for_each(|it| it.map(drop))?)
        })
    }

    fn validate(
        &self,
        py: Python<'_>,
        reader: &Reader,
        monitor: &CallMonitor,
    ) -> Result<Vec<(bool, Vec<Finding>)>> {
        let plain = |report: cbf::Result<cbf::Report>| {
            report.map(|it| (it.complies(), findings(it.findings())))
        };
        let sweep = self.monitored(monitor).reader(reader.0.clone());
        Ok(py.detach(|| sweep.validate().map(plain).collect::<cbf::Result<_>>())?)
    }

    fn statistics<'py>(
        &self,
        py: Python<'py>,
        monitor: &CallMonitor,
    ) -> Result<Bound<'py, PyDict>> {
        Ok(image::statistics_fields(py, py.detach(|| self.monitored(monitor).statistics())?)?)
    }
}

/// A sweep's frames, which are read ahead of the caller.
#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Frames {
    sweep: cbf::Sweep,
    frames: Mutex<cbf::Frames>,
    monitor: Monitor,
}

/// Stops the threads first. Dropping the frames waits for them, and they would otherwise finish
/// their batches.
impl Drop for Frames {
    fn drop(&mut self) {
        self.monitor.stop();
    }
}

impl Frames {
    /// Takes a frame from those that are read ahead. Returns `None` if they have already passed it.
    fn take(&self, index: usize) -> Option<cbf::Result<cbf::Image>> {
        let mut frames = self.frames.lock().ok()?;
        let next_index = self.sweep.len() - frames.len();
        if index < next_index {
            return None;
        }
        frames.nth(index - next_index)
    }
}

#[pymethods]
impl Frames {
    /// Returns the frame at `index`. Ctrl-C can drop a frame on its way to the caller, who then
    /// asks for it again.
    fn read<'py>(&self, py: Python<'py>, index: usize) -> Result<ImageForPython<'py>> {
        image_for_python(
            py,
            py.detach(|| self.take(index).unwrap_or_else(|| self.sweep.read(index)))?,
        )
    }
}
