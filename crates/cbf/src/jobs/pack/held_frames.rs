//! The frames that a file holds, and whether another file has them all.

use super::damage::is_damage;
use crate::base::options::Options;
use crate::file::frame_source::Values;
use crate::file::section::Stored;
use crate::formats::content::{Content, content};
use crate::formats::frame::Frame;
use crate::formats::open::Opener;
use crate::formats::reader_spec::Purpose;
use crate::formats::table::Holds;
use crate::formats::unread::{Unread, is_named_as_archive};
use crate::io::storage::DiskFile;
use crate::{Error, ErrorKind, FileType, Format, FrameFile, Image, Pixels, Result, Wrapping};
use std::collections::BTreeMap;
use std::path::Path;

/// A file's stacks of frames, each by its dataset. The one that the file opens as has an empty name.
pub(super) type Stacks = BTreeMap<String, FrameFile>;

/// What a file holds.
pub(super) enum Held {
    /// No frames: it is a log, a picture, a description or a header alone.
    Nothing,
    Frames(Stacks),
    /// It is of a format that has frames, and too damaged to be opened.
    TooDamaged,
    /// It may hold frames, which cannot be read here.
    Unknown,
}

impl Held {
    pub(super) fn by(path: &Path, options: &Options) -> Result<Self> {
        let has_frames = |format: Format| format.spec().holds != Holds::Picture;
        let is_named_as_read = FileType::of_path(path).is_some_and(|it| has_frames(it.format()));
        let is_named_as_frames = Format::of_name(path).is_some_and(has_frames)
            || Unread::of_image_name(path) == Some(Unread::Frames)
            || is_named_as_archive(path);
        let format = match content(path).map_err(|error| error.in_file(path))? {
            Content::Empty => return Ok(Self::Nothing),
            Content::Known(format, _) if !has_frames(format) => return Ok(Self::Nothing),
            _ if is_named_as_archive(path) && !is_named_as_read => return Ok(Self::Unknown),
            // Only a file without wrappers can be searched for all its datasets.
            Content::Known(format, wrapping) if format.is_cif() || wrapping == Wrapping::None => {
                format
            }
            Content::Known(..) | Content::OtherFrames => return Ok(Self::Unknown),
            Content::Unknown if is_named_as_read => Format::of_content(&DiskFile::open(path)?),
            Content::Unknown if is_named_as_frames => return Ok(Self::Unknown),
            Content::Unknown => return Ok(Self::Nothing),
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
    let (mut stacks, opener) = (Stacks::new(), Opener::new(options));
    match opener.open_path(path) {
        Ok(file) if file.document().is_some_and(|it| it.sections().next().is_none()) => {}
        Ok(file) => _ = stacks.insert(String::new(), file),
        // Its frames may all be in an unusual place.
        Err(error) if error.kind() == ErrorKind::NoArray => {}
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

/// What replacing one file with another would do to the first's frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effect {
    /// The new file has each of them, and perhaps more.
    Keeps,
    /// It has each that is sound, and also those that are damaged.
    Repairs,
    /// It has other pixels for some, or lacks them.
    Changes,
    /// It has some of them damaged.
    Damages,
    /// Some of the old ones can be neither read nor told to be the same.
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
        // A master whose data file is missing loses nothing there.
        (Err(error), _) if is_missing(&error) => Effect::Keeps,
        (Err(_), Err(_)) if is_stored_alike => Effect::Keeps,
        // Neither file has a frame that the detector never wrote.
        (Err(old), Err(new)) if sections.is_none() && is_unwritten(&old) && is_unwritten(&new) => {
            Effect::Keeps
        }
        // Pixels that only belie their digest may have been changed on purpose.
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

fn payload(stored: &Stored) -> Option<&[u8]> {
    stored.source.bytes.get(stored.section.data.clone())
}

/// Bytes are compared, since NaN is not equal to itself.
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
