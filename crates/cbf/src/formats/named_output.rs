//! Writes a CBF or an imgCIF to a path. The path's extensions choose the form, and may not be
//! another format's.

use super::file_type::check_name_of_cbf;
use crate::io::output::{Replacement, real_path};
use crate::{Document, FileType, Format, Result, View, Warning, Wrapping, Writer};
use std::io::Write;
use std::path::Path;

impl Writer {
    /// Writes an image with its header.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("frame.cbf.gz");
    /// let image = cbf::Image::from_vec(vec![0, 3, -1, 2], &[2, 2])?;
    /// cbf::Writer::new().compression(cbf::Compression::PackedV2).write(&path, &image)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file cannot be written, or the pixels cannot be stored as the settings say. A name
    /// that stands for another image format, such as `x.tif` or `x.edf`, is refused;
    /// [`Conversion::save`](crate::jobs::Conversion::save) writes other formats.
    pub fn write<'a>(&self, path: impl AsRef<Path>, image: impl Into<View<'a>>) -> Result<()> {
        self.write_with_warnings(path, image).map(drop)
    }

    /// Does what [`write`](Self::write) does. It also returns a warning for each thing that the old
    /// file had and the new one could not keep, such as an access list.
    ///
    /// # Errors
    ///
    /// As for `write`.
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

    /// Writes a document. An array whose compression stays the same is checked, and copied without
    /// being compressed again.
    ///
    /// It returns the warnings that the checks found, and notes on the file that it replaces.
    ///
    /// # Errors
    ///
    /// If an array is damaged, or as for [`write`](Self::write).
    pub fn write_document(
        &self,
        path: impl AsRef<Path>,
        document: &Document,
    ) -> Result<Vec<Warning>> {
        // A CBF that already has another format's name may keep it.
        if document.path().map(real_path) != Some(real_path(path.as_ref())) {
            check_name_of_cbf(path.as_ref())?;
        }
        let writer = self.for_path(path.as_ref());
        let fill = |output: &mut dyn Write| writer.write_document_to(output, document);
        let (warnings, notes) = Replacement::default().write(path.as_ref(), fill)?;
        Ok([warnings, notes].concat())
    }

    /// Adds the settings that a file's name implies.
    pub(crate) fn for_path(&self, path: &Path) -> Self {
        let format = FileType::of_path(path).map(FileType::format).filter(|format| format.is_cif());
        self.or_form(format.map(|format| format == Format::ImgCif), Wrapping::of_path(path))
    }
}
