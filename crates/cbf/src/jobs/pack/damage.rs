//! Checks whether the frames of a copied file are sound.

use crate::base::options::Options;
use crate::formats::frame::Frame;
use crate::formats::open::Opener;
use crate::{Error, ErrorKind, FileType, Format, FrameFile, Result};
use std::path::Path;

/// Returns whether an error shows that a file is damaged, rather than that this build cannot read
/// it.
pub(super) fn is_damage(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Incomplete | ErrorKind::Malformed | ErrorKind::DigestMismatch)
}

/// The first fault of each kind in a file's frames.
#[derive(Default)]
pub(super) struct Faults {
    /// Damage to the pixels that the file itself holds.
    pub(super) damage: Option<Error>,
    /// A missing file, in which a master or a description has its pixels.
    pub(super) absence: Option<Error>,
    /// Pixels that a description places on another machine.
    pub(super) remote: Option<Error>,
}

impl Faults {
    /// Decodes the file's own frames, if it is named as a readable format.
    pub(super) fn of(path: &Path, options: &Options) -> Result<Self> {
        let format = FileType::of_path(path).map(FileType::format);
        if format.is_none_or(|format| format.reader().is_err()) {
            return Ok(Self::default());
        }
        let mut faults = Self::default();
        match Opener::new(&options.without_choices()).open_path(path) {
            Ok(file) if file.frames().next().is_none() => {
                // A `.cif` may be a structure or a dictionary, but any other extension promises
                // pixels.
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

/// Returns whether a frame's pixels are in another file, and fails if that file is missing. Such
/// pixels are not decoded here, since their file is checked when it is copied.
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
