use crate::arrays::Outbound;
use crate::errors::{Result, unknown};
use cbf::{Compression, Encoding};
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Writer(pub cbf::Writer);

#[pymethods]
impl Writer {
    #[new]
    fn new(
        compression: Option<&str>,
        encoding: Option<&str>,
        digest: bool,
        flat: Option<bool>,
        uncorrelated: Option<bool>,
    ) -> Result<Self> {
        let mut writer = cbf::Writer::new().digest(digest);
        if let Some(name) = compression {
            let choices = Compression::ALL.iter().map(|known| known.name());
            writer = writer.compression(
                Compression::from_name(name)
                    .ok_or_else(|| unknown("compression", name, choices))?,
            );
        }
        if let Some(name) = encoding {
            let choices = Encoding::ALL.iter().map(|known| known.name());
            writer = writer.encoding(
                Encoding::from_name(name).ok_or_else(|| unknown("encoding", name, choices))?,
            );
        }
        writer = flat.into_iter().fold(writer, cbf::Writer::flat);
        Ok(Self(uncorrelated.into_iter().fold(writer, cbf::Writer::uncorrelated_sections)))
    }

    /// With no path, it gives the file.
    fn write(&self, py: Python<'_>, path: Option<PathBuf>, array: Outbound<'_>) -> Result<Vec<u8>> {
        let (view, mut file) = (array.view()?, Vec::new());
        py.detach(|| {
            path.map_or_else(|| self.0.write_to(&mut file, view), |path| self.0.write(path, view))
        })?;
        Ok(file)
    }
}
