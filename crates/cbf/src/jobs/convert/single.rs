//! Saves an image in memory as one file of any format.

use super::Conversion;
use crate::formats::file_type::misleading_name;
use crate::jobs::Target;
use crate::jobs::corrections::FramePosition;
use crate::{Image, Result, Warning};
use std::path::Path;

impl Conversion {
    /// Converts and writes one image, as if it were a frame. Returns notes on what that loses or
    /// replaces.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("part.cbf");
    /// let conversion = cbf::jobs::Conversion::to(cbf::FileType::CBF).crop(cbf::Region::new(1..3, 0..1));
    /// assert!(conversion.save(&path, cbf::Image::from_vec(vec![7, 8, 9], &[1, 3])?)?.is_empty());
    /// assert_eq!(cbf::read(&path)?.as_slice::<i32>()?, [8, 9]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the image cannot be converted or cropped as asked, the format cannot hold it, or the file
    /// cannot be written.
    pub fn save(&self, path: impl AsRef<Path>, mut image: Image) -> Result<Vec<Warning>> {
        let path = path.as_ref();
        image.header_mut().warnings.clear();
        let image =
            self.adapt(image, FramePosition::default()).map_err(|error| error.in_file(path))?;
        let mut notes = image.warnings().to_vec();
        notes.extend(misleading_name(path, self.file_type));
        let converted = self.arrange(image, &mut notes).map_err(|error| error.in_file(path))?;
        let replaced = Target::file(path).write(Some(path), |output| {
            let mut output = self.writer.watched.output(output);
            self.write(&converted, &mut output, &mut notes, |error| error)
        })?;
        Ok([notes, replaced].concat())
    }
}
