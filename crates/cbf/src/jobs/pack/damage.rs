//! Whether the frames of a file that is copied are sound.

use crate::base::options::Options;
use crate::formats::frame::Frame;
use crate::formats::open::Opener;
use crate::{Error, ErrorKind, FileType, Format, FrameFile, Result};
use std::path::Path;

/// Whether an error shows that a file is damaged, and not only that it cannot be read here.
pub(super) fn is_damage(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Incomplete | ErrorKind::Malformed | ErrorKind::DigestMismatch)
}

/// The first fault of each kind that a file's frames have.
#[derive(Default)]
pub(super) struct Faults {
    /// In the pixels that the file holds itself.
    pub(super) damage: Option<Error>,
    /// In finding the pixels that a master or a description has in other files.
    pub(super) absence: Option<Error>,
    /// In finding the pixels that a description has on another machine.
    pub(super) remote: Option<Error>,
}

impl Faults {
    /// Decodes the file's own frames, if its name is that of a format that is read.
    pub(super) fn of(path: &Path, options: &Options) -> Result<Self> {
        let format = FileType::of_path(path).map(FileType::format);
        if format.is_none_or(|format| format.reader().is_err()) {
            return Ok(Self::default());
        }
        let mut faults = Self::default();
        match Opener::new(options).open_path(path) {
            Ok(file) if file.frames().next().is_none() => {
                // A `.cif` may be a structure or a dictionary, but any other name promises pixels.
                let checked = match (file.document(), format) {
                    (Some(document), Some(Format::Cbf | Format::ImgCif)) => {
                        document.check_has_pixels(false)
                    }
                    _ => file
                        .info()
                        .map(drop)
                        .map_err(|it| ErrorKind::Incomplete.because(it.message())),
                };
                faults.damage = checked.err();
            }
            Ok(file) => faults.add_frames(&file, options)?,
            Err(error) => faults.damage = Some(error).filter(is_damage),
        }
        Ok(faults)
    }

    fn add_frames(&mut self, file: &FrameFile, options: &Options) -> Result<()> {
        for frame in file.frames() {
            options.watched.check()?;
            match locate_elsewhere(&frame) {
                Ok(true) => {}
                Ok(false) if self.damage.is_some() => {}
                Ok(false) => self.damage = frame.verify().err().filter(is_damage),
                Err(error) if frame.arrays().any(|array| array.is_remote()) => {
                    self.remote.get_or_insert(error);
                }
                Err(error) => _ = self.absence.get_or_insert(error),
            }
        }
        Ok(())
    }
}

/// Whether a frame's pixels are in another file. They are not decoded then, since that file is checked
/// when it is copied itself. It fails if that file is missing.
fn locate_elsewhere(frame: &Frame) -> Result<bool> {
    if let Some(array) = frame.arrays().next() {
        return if array.is_external() { array.find_file().map(|()| true) } else { Ok(false) };
    }
    match frame.location() {
        Ok(Some(location)) => Ok(location.file != frame.file.path()),
        Err(error)
            if error.path() != Some(frame.file.path())
                && error.kind() != ErrorKind::Unsupported =>
        {
            Err(error)
        }
        _ => Ok(false),
    }
}
