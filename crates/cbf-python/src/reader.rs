use crate::arrays::{Inbound, inbound, misfit};
use crate::document::Document;
use crate::errors::{Finding, Result, findings, unknown};
use crate::header::Header;
use cbf::{Digest, ElementType, Image, Limits};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::path::PathBuf;

#[derive(FromPyObject)]
pub enum Source {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Reader(pub cbf::Reader);

impl Reader {
    fn open_source(&self, source: &Source) -> cbf::Result<cbf::Document> {
        match source {
            Source::Bytes(bytes) => self.0.open_bytes(&**bytes),
            Source::Path(path) => self.0.open(path),
        }
    }
}

#[pymethods]
impl Reader {
    #[new]
    fn new(
        digest: &str,
        strict: bool,
        threads: usize,
        bounds: (Option<u64>, Option<u64>, Option<u64>, Option<u32>),
    ) -> Result<Self> {
        let digest = Digest::from_name(digest)
            .ok_or_else(|| unknown("way with digests", digest, ["verify", "warn", "skip"]))?;
        let mut limits = Limits::default();
        limits.array_bytes = bounds.0.unwrap_or(limits.array_bytes);
        limits.unwrapped_bytes = bounds.1.unwrap_or(limits.unwrapped_bytes);
        limits.header_bytes = bounds.2.unwrap_or(limits.header_bytes);
        limits.nesting = bounds.3.unwrap_or(limits.nesting);
        Ok(Self(
            cbf::Reader::new()
                .any_format(true)
                .digest(digest)
                .strict(strict)
                .flags(true)
                .threads(threads)
                .limits(limits),
        ))
    }

    fn with_external_root(&self, folder: PathBuf) -> Self {
        Self(self.0.clone().external_root(folder))
    }

    fn with_dictionary(&self, py: Python<'_>, path: PathBuf) -> Result<Self> {
        Ok(Self(self.0.clone().dictionary(&py.detach(|| cbf::Dictionary::open(path))?)))
    }

    fn read<'py>(&self, py: Python<'py>, source: Source) -> Result<Inbound<'py>> {
        let image = py.detach(|| match &source {
            Source::Bytes(bytes) => self.0.clone().read_bytes(bytes),
            Source::Path(path) => self.0.clone().read(path),
        });
        inbound(py, image?)
    }

    /// As `read`, into `spare` if that is just what the array needs.
    fn read_reusing<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
        mut spare: PyReadwriteArray1<'py, i32>,
    ) -> Result<Inbound<'py>> {
        let buffer = spare.as_slice_mut().map_err(misfit)?;
        match py.detach(|| self.0.clone().read_into_or_new(path, buffer))? {
            (header, Some(pixels)) => {
                inbound(py, Image::from_pixels(pixels, header.shape())?.with_header(header))
            }
            (header, None) => Ok((
                spare.as_any().clone(),
                ElementType::I32.name(),
                header.shape().to_vec(),
                Header(header),
            )),
        }
    }

    fn read_header(&self, py: Python<'_>, source: Source) -> Result<Header> {
        Ok(Header(py.detach(|| match &source {
            Source::Bytes(bytes) => cbf::Sweep::from(self.0.open_any_from(&**bytes)?).header(0),
            Source::Path(path) => self.0.read_header(path),
        })?))
    }

    fn open(&self, py: Python<'_>, source: Source) -> Result<Document> {
        Ok(Document(py.detach(|| self.open_source(&source))?))
    }

    /// As `open`, for the headers alone.
    fn open_head(&self, py: Python<'_>, source: Source) -> Result<Document> {
        Ok(Document(py.detach(|| match &source {
            Source::Bytes(_) => self.open_source(&source),
            Source::Path(path) => self.0.open_head(path),
        })?))
    }

    fn validate(&self, py: Python<'_>, source: Source) -> Result<(bool, Vec<Finding>)> {
        let report = py.detach(|| match &source {
            Source::Bytes(bytes) => self.0.validate_from(&**bytes),
            Source::Path(path) => self.0.validate(path),
        })?;
        Ok((report.complies(), findings(report.findings())))
    }
}
