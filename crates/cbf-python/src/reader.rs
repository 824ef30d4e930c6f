use crate::arrays::{Inbound, inbound, misfit};
use crate::document::Document;
use crate::errors::{Finding, Result, findings, unknown};
use crate::header::Header;
use cbf::{Digest, ElementType, FileType, Format, Image, Limits};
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

    fn head_of(&self, source: &Source) -> cbf::Result<cbf::Document> {
        match source {
            Source::Bytes(_) => self.open_source(source),
            Source::Path(path) => self.0.open_head(path),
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

    /// A `.npy` or a TIFF file whole, or the first frame of an HDF5 file.
    fn read_any<'py>(&self, py: Python<'py>, path: PathBuf) -> Result<Inbound<'py>> {
        let read = || {
            let file = self.0.open_any(path)?;
            let is_data_set = file.format() == Format::Nexus;
            let frames = cbf::Sweep::from(file);
            if is_data_set { frames.read(0) } else { frames.whole_files().read(0) }
        };
        inbound(py, py.detach(read)?)
    }

    fn read_header(&self, py: Python<'_>, source: Source) -> Result<Header> {
        Ok(Header(py.detach(|| match &source {
            Source::Path(path) if is_foreign(path.clone()) => {
                cbf::Sweep::from(self.0.open_any(path)?).header(0)
            }
            _ => self.head_of(&source)?.header(),
        })?))
    }

    fn open(&self, py: Python<'_>, source: Source) -> Result<Document> {
        Ok(Document(py.detach(|| self.open_source(&source))?))
    }

    /// As `open`, for the headers alone.
    fn open_head(&self, py: Python<'_>, source: Source) -> Result<Document> {
        Ok(Document(py.detach(|| self.head_of(&source))?))
    }

    fn validate(&self, py: Python<'_>, source: Source) -> Result<(bool, Vec<Finding>)> {
        let report = py.detach(|| match &source {
            Source::Bytes(bytes) => self.0.validate_from(&**bytes),
            Source::Path(path) => self.0.validate(path),
        })?;
        Ok((report.complies(), findings(report.findings())))
    }
}

/// Whether a name is that of another format than CBF and imgCIF.
#[pyfunction]
pub fn is_foreign(path: PathBuf) -> bool {
    FileType::of_path(path).is_some_and(|named| !named.format().is_cif())
}
