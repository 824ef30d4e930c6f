use crate::arrays::{Inbound, inbound, misfit, with_element};
use crate::errors::{Finding, Result, findings};
use crate::header::Header;
use crate::image;
use crate::reader::Reader;
use crate::watch::Watch;
use cbf::Monitor;
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::ffi::OsString;
use std::ops::Bound::{Included, Unbounded};
use std::path::PathBuf;
use std::sync::Mutex;

/// A run's template, its first and last numbers, those of each gap, its angles, and its files.
type Run = (OsString, (u64, u64), Vec<(u64, u64)>, Option<(f64, f64)>, Vec<OsString>);

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Sweep(cbf::Sweep);

impl Sweep {
    /// A copy for one call.
    pub fn watched(&self, watch: &Watch) -> cbf::Sweep {
        self.0.clone().monitor(&watch.monitor)
    }
}

fn names(sweep: &cbf::Sweep) -> Vec<OsString> {
    sweep.paths().iter().cloned().map(PathBuf::into_os_string).collect()
}

#[pymethods]
impl Sweep {
    #[new]
    fn new(py: Python<'_>, paths: Vec<PathBuf>, reader: &Reader, looks_inside: bool) -> Self {
        let sweep = cbf::Sweep::from_ordered_paths(paths).reader(reader.0.clone());
        let sweep = if looks_inside { sweep } else { sweep.whole_files() };
        // Counting the frames may read files, which is done here without the interpreter's lock.
        py.detach(|| sweep.len());
        Self(sweep)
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

    fn select(&self, first: Option<u64>, last: Option<u64>) -> Result<Self> {
        Ok(Self(
            self.0.select((first.map_or(Unbounded, Included), last.map_or(Unbounded, Included)))?,
        ))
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

    fn changes(&self, py: Python<'_>, watch: &Watch) -> Result<Vec<String>> {
        let warnings = py.detach(|| self.watched(watch).changes())?;
        Ok(warnings.iter().map(ToString::to_string).collect())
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
        watch: &Watch,
    ) -> Result<Vec<Vec<Finding>>> {
        let bytes = bytes.as_slice_mut().map_err(misfit)?;
        let outcomes = with_element!(name, T => {
            let stack: &mut [T] = bytemuck::try_cast_slice_mut(bytes).map_err(misfit)?;
            py.detach(|| self.watched(watch).read_into(indices, stack))?
        });
        outcomes.into_iter().map(|header| Ok(findings(header?.warnings()))).collect()
    }

    fn frames(&self, py: Python<'_>) -> Frames {
        let watch = Watch::default();
        Frames {
            sweep: self.0.clone(),
            frames: Mutex::new(py.detach(|| self.watched(&watch).iter())),
            monitor: watch.monitor,
        }
    }

    fn header(&self, py: Python<'_>, index: usize) -> Result<Header> {
        Ok(Header(py.detach(|| self.0.header(index))?))
    }

    /// Calls `visit` with each header in order, or with `None` where the watch is told of an error.
    fn visit_headers(&self, py: Python<'_>, visit: Py<PyAny>, watch: &Watch) -> Result {
        py.detach(|| {
            let sweep = self.watched(watch);
            for header in watch.follow(&sweep, sweep.headers(), cbf::Header::warnings) {
                let header = header?.map(Header);
                Python::attach(|py| visit.call1(py, (header,)).map(drop))?;
            }
            Ok(())
        })
    }

    /// The watch is told what is wrong with each frame.
    fn verify(&self, py: Python<'_>, watch: &Watch) -> Result {
        py.detach(|| {
            let sweep = self.watched(watch);
            Ok(watch
                .follow(&sweep, sweep.verify(), Vec::as_slice)
                .try_for_each(|it| it.map(drop))?)
        })
    }

    fn validate(
        &self,
        py: Python<'_>,
        reader: &Reader,
        watch: &Watch,
    ) -> Result<Vec<(bool, Vec<Finding>)>> {
        let plain = |report: cbf::Result<cbf::Report>| {
            report.map(|it| (it.complies(), findings(it.findings())))
        };
        let sweep = self.watched(watch).reader(reader.0.clone());
        Ok(py.detach(|| sweep.validate().map(plain).collect::<cbf::Result<_>>())?)
    }

    fn statistics<'py>(&self, py: Python<'py>, watch: &Watch) -> Result<Bound<'py, PyDict>> {
        Ok(image::figures(py, py.detach(|| self.watched(watch).statistics())?)?)
    }
}

/// A sweep's frames, which are read ahead of the caller.
#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Frames {
    sweep: cbf::Sweep,
    frames: Mutex<cbf::Frames>,
    monitor: Monitor,
}

/// Dropping the frames waits for their threads, which would otherwise finish their batches.
impl Drop for Frames {
    fn drop(&mut self) {
        self.monitor.stop();
    }
}

impl Frames {
    /// Takes a frame from those that are read ahead. Returns `None` if they have passed it.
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
    /// Ctrl-C can drop a frame on its way to the caller, who then asks for it again.
    fn read<'py>(&self, py: Python<'py>, index: usize) -> Result<Inbound<'py>> {
        inbound(py, py.detach(|| self.take(index).unwrap_or_else(|| self.sweep.read(index)))?)
    }
}
