//! Reads single files with a set of options.

use crate::arrays::{ImageForPython, image_for_python, not_contiguous, with_element};
use crate::document::Document;
use crate::errors::{Finding, Result, findings, unknown};
use crate::header::Header;
use cbf::{Digest, ElementType, Image, Limits, Markers};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::ffi::OsString;
use std::path::PathBuf;

/// A path, or the bytes of a file in any buffer of Python's.
#[derive(FromPyObject)]
enum BorrowedSource<'py> {
    Bytes(PyReadonlyArray1<'py, u8>),
    Path(PathBuf),
}

#[derive(FromPyObject)]
pub enum Source {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

/// The fields of a `cbf_rs.Limits`, where `None` keeps the default.
#[derive(FromPyObject)]
struct GivenLimits {
    array_bytes: Option<u64>,
    unwrapped_bytes: Option<u64>,
    header_bytes: Option<u64>,
    nesting: Option<u32>,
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
    fn new(digest: &str, strict: bool, threads: usize, given: Option<GivenLimits>) -> Result<Self> {
        let digest = Digest::from_name(digest)
            .ok_or_else(|| unknown("digest setting", digest, ["verify", "warn", "skip"]))?;
        let mut limits = Limits::default();
        if let Some(given) = given {
            limits.array_bytes = given.array_bytes.unwrap_or(limits.array_bytes);
            limits.unwrapped_bytes = given.unwrapped_bytes.unwrap_or(limits.unwrapped_bytes);
            limits.header_bytes = given.header_bytes.unwrap_or(limits.header_bytes);
            limits.nesting = given.nesting.unwrap_or(limits.nesting);
        }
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

    fn with_channel(&self, name: &str) -> Self {
        Self(self.0.clone().channel(name))
    }

    fn joining_panels(&self) -> Self {
        Self(self.0.clone().join_panels(true))
    }

    fn with_markers(&self, name: &str) -> Result<Self> {
        let markers = Markers::from_name(name)
            .ok_or_else(|| unknown("kind of markers", name, ["none", "pilatus", "eiger", "xds"]))?;
        Ok(Self(self.0.clone().markers(markers)))
    }

    /// Lists the name and the shape of each other stack in an HDF5 file.
    fn other_stacks(&self, py: Python<'_>, path: PathBuf) -> Result<Vec<(OsString, Vec<usize>)>> {
        let stacks = py.detach(|| self.0.open_any(path).map(|file| file.other_stacks()))?;
        Ok(stacks.into_iter().map(|stack| (stack.name.into(), stack.shape)).collect())
    }

    fn with_dictionary(&self, py: Python<'_>, path: PathBuf) -> Result<Self> {
        Ok(Self(self.0.clone().dictionary(&py.detach(|| cbf::Dictionary::open(path))?)))
    }

    fn read<'py>(
        &self,
        py: Python<'py>,
        source: BorrowedSource<'_>,
    ) -> Result<ImageForPython<'py>> {
        let mut reader = self.0.clone();
        let image = match &source {
            BorrowedSource::Bytes(bytes) => {
                let bytes = bytes.as_slice().map_err(not_contiguous)?;
                py.detach(|| reader.read_bytes(bytes))
            }
            BorrowedSource::Path(path) => py.detach(|| reader.read(path)),
        };
        image_for_python(py, image?)
    }

    /// Does the same as `read`, into elements of the type with this name. Returns their shape and
    /// their header.
    fn read_into(
        &self,
        py: Python<'_>,
        source: BorrowedSource<'_>,
        mut out: PyReadwriteArray1<'_, u8>,
        name: &str,
    ) -> Result<(Vec<usize>, Header)> {
        let (mut reader, out) = (self.0.clone(), out.as_slice_mut().map_err(not_contiguous)?);
        let header = with_element!(name, T => {
            let pixels: &mut [T] = bytemuck::try_cast_slice_mut(out).map_err(not_contiguous)?;
            match &source {
                BorrowedSource::Bytes(bytes) => {
                    let bytes = bytes.as_slice().map_err(not_contiguous)?;
                    py.detach(|| reader.read_bytes_into_slice(bytes, pixels))
                }
                BorrowedSource::Path(path) => py.detach(|| reader.read_into_slice(path, pixels)),
            }
        })?;
        Ok((header.shape().to_vec(), Header(header)))
    }

    /// Does the same as `read`, but decodes into `spare` if that has exactly the right size and
    /// type.
    fn read_reusing<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
        mut spare: PyReadwriteArray1<'py, i32>,
    ) -> Result<ImageForPython<'py>> {
        let buffer = spare.as_slice_mut().map_err(not_contiguous)?;
        match py.detach(|| self.0.clone().read_into_or_new(path, buffer))? {
            (header, Some(pixels)) => image_for_python(
                py,
                Image::from_pixels(pixels, header.shape())?.with_header(header),
            ),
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

    /// Does the same as `open`, but reads only the headers.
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
