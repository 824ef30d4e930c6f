//! Writing a CBF or an imgCIF to a path, whose extensions choose the form and may not be another format's.

use super::file_type::check_name_of_cbf;
use crate::io::output::{Replacement, real_path};
use crate::{Document, FileType, Format, Result, View, Warning, Wrapping, Writer};
use std::io::Write;
use std::path::Path;

impl Writer {
    /// Writes an image with its header.
    ///
    /// A name such as `x.tif` or `x.edf`, which stands for another image format, is refused.
    /// [`Conversion::save`](crate::jobs::Conversion::save) writes the other formats.
    pub fn write<'a>(&self, path: impl AsRef<Path>, image: impl Into<View<'a>>) -> Result<()> {
        self.write_with_warnings(path, image).map(drop)
    }

    /// As [`write`](Self::write). It also gives a warning for each thing that the old file had and
    /// the new one could not keep, such as an access list.
    pub fn write_with_warnings<'a>(
        &self,
        path: impl AsRef<Path>,
        image: impl Into<View<'a>>,
    ) -> Result<Vec<Warning>> {
        let path = path.as_ref();
        check_name_of_cbf(path)?;
        let writer = self.for_path(path);
        let ((), warnings) = Replacement::default().write(path, |output| {
            writer.finish(&mut writer.draft(image.into(), Vec::new())?, output)
        })?;
        Ok(warnings)
    }

    /// Writes a document. An array whose compression stays is checked, and copied without recoding.
    /// It gives the warnings that the checks found, and notes on the file that it replaces.
    pub fn write_document(
        &self,
        path: impl AsRef<Path>,
        document: &Document,
    ) -> Result<Vec<Warning>> {
        // A CBF that has another format's name already may keep it.
        if document.path().map(real_path) != Some(real_path(path.as_ref())) {
            check_name_of_cbf(path.as_ref())?;
        }
        let writer = self.for_path(path.as_ref());
        let fill = |output: &mut dyn Write| writer.write_document_to(output, document);
        let (warnings, notes) = Replacement::default().write(path.as_ref(), fill)?;
        Ok([warnings, notes].concat())
    }

    /// The same choices, with those that a file's name makes.
    pub(crate) fn for_path(&self, path: &Path) -> Self {
        let format = FileType::of_path(path).map(FileType::format).filter(|format| format.is_cif());
        self.or_form(format.map(|format| format == Format::ImgCif), Wrapping::of_path(path))
    }
}
