//! Saves images in memory as one file of any format.

use super::Conversion;
use super::stack::write_file;
use crate::formats::file_type::misleading_name;
use crate::jobs::Target;
use crate::jobs::corrections::FramePosition;
use crate::{ErrorKind, Image, Result, Warning};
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

    /// Converts and writes images of one shape and type as the frames of one NXmx or `.npy` file.
    /// An existing file is replaced whole or not at all. Returns notes on what that loses.
    ///
    /// It serves Python's `write`, and may change in any release.
    ///
    /// # Errors
    ///
    /// As for [`save`](Self::save), or if the format has no stacks.
    #[doc(hidden)]
    pub fn save_stack(
        &self,
        path: &Path,
        images: &mut dyn ExactSizeIterator<Item = Result<Image>>,
    ) -> Result<Vec<Warning>> {
        let Some(spec) = &self.format().writer()?.stack else {
            return Err(ErrorKind::Usage.because("its format has no stacks").in_file(path));
        };
        let count = images.len();
        write_file(spec, &Target::file(path), Some(path), count, &mut |mut stack| {
            let mut notes = Vec::new();
            for (index, image) in images.enumerate() {
                self.writer.watched.check()?;
                let mut image = image?;
                image.header_mut().warnings.clear();
                let mut frame =
                    (spec.encode)(self.adapt(image, FramePosition::default())?, &self.settings)?;
                frame.warnings.retain(|note| !notes.contains(note));
                notes.append(&mut frame.warnings);
                stack.push(frame, &|error| error.in_frame(index))?;
            }
            Ok([notes, stack.finish()?].concat())
        })
    }
}
