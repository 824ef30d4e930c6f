//! Writes single files with a set of options.

use crate::arrays::ImageFromPython;
use crate::call_monitor::CallMonitor;
use crate::errors::{Finding, Result, chosen, findings, unknown};
use cbf::{Compression, ElementType, Encoding, WordOrder};
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass(frozen, module = "cbf_rs._native")]
pub struct Writer(pub cbf::Writer);

#[pymethods]
impl Writer {
    #[new]
    #[pyo3(signature = (
        *, compression = None, encoding = None, digest = true, flat = None, uncorrelated_sections = None,
        padding = None, specification_order = false
    ))]
    fn new(
        compression: Option<&str>,
        encoding: Option<&str>,
        digest: bool,
        flat: Option<bool>,
        uncorrelated_sections: Option<bool>,
        padding: Option<u16>,
        specification_order: bool,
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
        if let Some(flat) = flat {
            writer = writer.flat(flat);
        }
        if let Some(uncorrelated) = uncorrelated_sections {
            writer = writer.uncorrelated_sections(uncorrelated);
        }
        if let Some(padding) = padding {
            writer = writer.padding(padding);
        }
        Ok(Self(if specification_order {
            writer.word_order(WordOrder::Specification)
        } else {
            writer
        }))
    }

    fn monitored(&self, monitor: &CallMonitor) -> Self {
        Self(self.0.clone().monitor(&monitor.inner))
    }

    /// Returns warnings about how other programs will read pixels of this type.
    fn notes(&self, element_type: &str) -> Result<Vec<Finding>> {
        let of = chosen("element type", element_type, ElementType::ALL, ElementType::name)?;
        Ok(findings(&self.0.notes(of, None)))
    }

    /// Writes an image. Without a path it returns the file's bytes, and with one it returns the
    /// warnings.
    fn write(
        &self,
        py: Python<'_>,
        path: Option<PathBuf>,
        array: ImageFromPython<'_>,
    ) -> Result<(Vec<u8>, Vec<Finding>)> {
        let (view, mut file) = (array.view()?, Vec::new());
        let warnings = py.detach(|| match path {
            Some(path) => self.0.write_with_warnings(path, view),
            None => self.0.write_to(&mut file, view).map(|()| Vec::new()),
        })?;
        Ok((file, findings(&warnings)))
    }
}

/// Returns whether an output's name asks for another format than CBF or imgCIF.
#[pyfunction]
pub fn names_other_format(path: PathBuf) -> bool {
    cbf::FileType::of_path(path).is_some_and(|named| !named.format().is_cif())
}

/// Returns whether an output's name asks for NXmx.
#[pyfunction]
pub fn names_nxmx(path: PathBuf) -> bool {
    cbf::FileType::of_path(path).is_some_and(|named| named.format() == cbf::Format::Nexus)
}
