//! Finds the frames that a file holds, and whether another file holds them all.

use super::damage::is_damage;
use crate::base::options::Options;
use crate::file::frame_source::Values;
use crate::file::section::StoredSection;
use crate::formats::content::{ExistingContent, content};
use crate::formats::frame::Frame;
use crate::formats::open::Opener;
use crate::formats::reader_spec::Purpose;
use crate::formats::table::Holds;
use crate::formats::unread::{Unread, is_named_as_archive};
use crate::io::storage::DiskFile;
use crate::{Error, ErrorKind, FileType, Format, FrameFile, Image, Pixels, Result, Wrapping};
use std::collections::BTreeMap;
use std::path::Path;

/// A file's stacks of frames, by the path of their dataset. The stack that opens by default has an
/// empty path.
pub(super) type Stacks = BTreeMap<String, FrameFile>;

/// The frames that a file holds.
pub(super) enum HeldFrames {
    /// The file has no frames. It is a log, a picture, a description or a header alone.
    Nothing,
    Frames(Stacks),
    /// The file is in a format that has frames, but is too damaged to be opened.
    TooDamaged,
    /// The file may hold frames, but this build cannot read them.
    Unknown,
}

impl HeldFrames {
    pub(super) fn by(path: &Path, options: &Options) -> Result<Self> {
        let has_frames = |format: Format| format.spec().holds != Holds::Picture;
        let is_named_as_read = FileType::of_path(path).is_some_and(|it| has_frames(it.format()));
        let is_named_as_frames = Format::of_name(path).is_some_and(has_frames)
            || Unread::of_image_name(path) == Some(Unread::Frames)
            || is_named_as_archive(path);
        let format = match content(path).map_err(|error| error.in_file(path))? {
            ExistingContent::Empty => return Ok(Self::Nothing),
            ExistingContent::Known(format, _) if !has_frames(format) => return Ok(Self::Nothing),
            _ if is_named_as_archive(path) && !is_named_as_read => return Ok(Self::Unknown),
            // Only an unwrapped file can be searched for all its datasets.
            ExistingContent::Known(format, wrapping)
                if format.is_cif() || wrapping == Wrapping::None =>
            {
                format
            }
            ExistingContent::Known(..) | ExistingContent::OtherFrames => return Ok(Self::Unknown),
            ExistingContent::Unknown if is_named_as_read => {
                Format::of_content(&DiskFile::open(path)?)
            }
            ExistingContent::Unknown if is_named_as_frames => return Ok(Self::Unknown),
            ExistingContent::Unknown => return Ok(Self::Nothing),
        };
        Ok(match open_stacks(path, format, options) {
            Ok(stacks) if stacks.is_empty() => Self::Nothing,
            Ok(stacks) => Self::Frames(stacks),
            Err(error) if is_damage(&error) => Self::TooDamaged,
            Err(_) => Self::Unknown,
        })
    }
}

fn open_stacks(path: &Path, format: Format, options: &Options) -> Result<Stacks> {
    let options = &options.without_choices();
    let (mut stacks, opener) = (Stacks::new(), Opener::new(options));
    match opener.open_path(path) {
        Ok(file) if file.document().is_some_and(|it| it.sections().next().is_none()) => {}
        Ok(file) => _ = stacks.insert(String::new(), file),
        // The frames may all be in datasets that do not open by default.
        Err(error) if error.kind() == ErrorKind::NoArray => {}
        Err(error) if error.remedy() == Some(crate::Remedy::NameStack) => {}
        Err(error) => return Err(error),
    }
    let Some(inventory) = format.reader()?.inventory else { return Ok(stacks) };
    for dataset in inventory(path, options)?.datasets {
        let file = opener
            .purpose(Purpose::StoredPixels { dataset: Some(&dataset) })
            .open_path(path)
            .map_err(|error| ErrorKind::Unsupported.because(error.message()))?;
        stacks.insert(dataset, file);
    }
    Ok(stacks)
}

/// What replacing an old file with a new one would do to the old file's frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effect {
    /// The new file has every old frame, and perhaps more.
    Keeps,
    /// The new file has every sound frame, and sound versions of the damaged ones.
    Repairs,
    /// The new file lacks some frames, or has other pixels for them.
    Changes,
    /// Some of the frames are damaged in the new file.
    Damages,
    /// Some old frames can neither be read nor be shown to equal the new ones.
    Unknown,
}

pub(super) fn effect_of_replacing(old: &Stacks, new: &Stacks) -> Result<Effect> {
    let mut effect = Effect::Keeps;
    for (name, old_stack) in old {
        let Some(new_stack) = new.get(name) else { return Ok(Effect::Changes) };
        let mut new_frames = new_stack.frames();
        for old_frame in old_stack.frames() {
            old_frame.options.watched.check()?;
            let Some(new_frame) = new_frames.next() else { return Ok(Effect::Changes) };
            match effect_on_frame(&old_frame, &new_frame) {
                Effect::Keeps => {}
                Effect::Repairs => effect = Effect::Repairs,
                loss => return Ok(loss),
            }
        }
    }
    Ok(effect)
}

fn effect_on_frame(old: &Frame, new: &Frame) -> Effect {
    let sections = old.sections().next().zip(new.sections().next());
    let is_stored_alike = sections.is_some_and(|(old, new)| payload(old) == payload(new));
    let image = |frame: &Frame| frame.image(Values::Stored, Pixels::default());
    match (image(old), image(new)) {
        (Ok(old), Ok(new)) if have_same_pixels(&old, &new) => Effect::Keeps,
        (Ok(_), Ok(_)) => Effect::Changes,
        (Ok(_), Err(error)) if is_damage(&error) => Effect::Damages,
        (Ok(_), Err(_)) => Effect::Changes,
        // A master whose data file is missing has nothing to lose in that frame.
        (Err(error), _) if is_missing(&error) => Effect::Keeps,
        (Err(_), Err(_)) if is_stored_alike => Effect::Keeps,
        // The detector never wrote this frame, so neither file has it.
        (Err(old), Err(new)) if sections.is_none() && is_unwritten(&old) && is_unwritten(&new) => {
            Effect::Keeps
        }
        // Pixels whose only fault is a wrong digest may have been changed on purpose, so that case
        // is left out.
        (Err(error), Ok(_)) if is_damage(&error) && error.kind() != ErrorKind::DigestMismatch => {
            let digests = sections.and_then(|(old, new)| {
                old.section.fields.digest.as_ref().zip(new.section.fields.digest.as_ref())
            });
            if digests.is_some_and(|(old, new)| old != new) {
                Effect::Changes
            } else {
                Effect::Repairs
            }
        }
        (Err(_), _) => Effect::Unknown,
    }
}

fn payload(stored: &StoredSection) -> Option<&[u8]> {
    stored.source.bytes.get(stored.section.data.clone())
}

/// Compares the pixels as bytes, since NaN is not equal to itself.
fn have_same_pixels(old: &Image, new: &Image) -> bool {
    (old.shape(), old.element_type()) == (new.shape(), new.element_type())
        && old.pixels().elements().bytes == new.pixels().elements().bytes
}

fn is_missing(error: &Error) -> bool {
    error.io_error().is_some_and(|cause| cause.kind() == std::io::ErrorKind::NotFound)
}

fn is_unwritten(error: &Error) -> bool {
    error.kind() == ErrorKind::Incomplete
}
