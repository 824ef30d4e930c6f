//! Writes an edited document back to the file that it was read from.

use super::Writer;
use crate::io::output::Replacement;
use crate::{Document, ErrorKind, Result, Warning};

impl Document {
    /// Replaces the file that the document was read from, with the edits and no other change. It
    /// returns warnings about anything that the new file could not keep, such as an access list.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("frame.cbf");
    /// # std::fs::copy(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf"), &path)?;
    /// let mut document = cbf::open(&path)?;
    /// document.set(0, "distance_mm", "250")?;
    /// document.write_back()?;
    /// assert_eq!(cbf::read_header(&path)?.experiment().distance_mm, Some(250.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It fails with [`Incomplete`](ErrorKind::Incomplete) if the file's pixels were not all there, or
    /// if the file has changed since it was read, also through an earlier call of this. It fails with
    /// [`Usage`](ErrorKind::Usage) if it was not read from a file.
    pub fn write_back(&self) -> Result<Vec<Warning>> {
        Writer::new().write_back(self)
    }
}

impl Writer {
    /// Does what [`Document::write_back`] does, so that this writer's [monitor](Self::monitor) can
    /// stop it. No other setting of the writer counts.
    ///
    /// # Errors
    ///
    /// As for [`Document::write_back`].
    pub fn write_back(&self, document: &Document) -> Result<Vec<Warning>> {
        let Some(path) = document.path() else {
            return Err(ErrorKind::Usage.because("the document was not read from a file"));
        };
        document.check_complete()?;
        let writer = self.clone().verbatim(true).wrapping(document.wrapping());
        let replacement = Replacement::default().only_version(document.source.version);
        Ok(replacement.write(path, |output| writer.write_document_to(output, document))?.1)
    }
}
