//! Decides whether an existing output may be replaced by the source.
//!
//! A file that holds frames is never replaced by different frames or by a damaged copy. Any other
//! file is replaced only by a newer one.

use super::damage::Faults;
use super::entries::{Action, Entry};
use super::held_frames::{Effect, HeldFrames, effect_of_replacing};
use super::streams::Overlap;
use crate::base::options::Options;
use crate::formats::content::{ExistingContent, content};
use crate::{Error, ErrorKind, FileType, Format, Result};
use std::cmp::Ordering;
use std::fs::Metadata;
use std::path::Path;

/// Why an existing output is not replaced.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Refusal {
    OtherFrames,
    LaterEdit,
    DamagedSource,
    CannotCompare,
    NotNewer,
}

impl Refusal {
    /// Returns whether the whole job should be refused. These refusals suggest that the output
    /// folder belongs to another data set, or that input and output were swapped.
    pub(super) fn stops_job(self) -> bool {
        matches!(self, Self::OtherFrames | Self::LaterEdit)
    }

    pub(super) fn error(self, entry: &Entry) -> Error {
        let source = entry.source.display();
        let cause = match self {
            Self::OtherFrames => format!("it holds another frame than {source}"),
            Self::LaterEdit => format!("it holds a later edit of {source}"),
            Self::DamagedSource => format!("{source} is damaged or cut short"),
            Self::CannotCompare => {
                format!("it may hold frames that cannot be compared with those of {source}")
            }
            Self::NotNewer => format!("it differs from {source}, which is not newer"),
        };
        let message =
            format_args!("{cause}, so it is not replaced; to replace it, remove it first");
        ErrorKind::Usage.because(message).in_file(&entry.output)
    }
}

/// An existing output whose bytes differ from the source's.
pub(super) struct OldOutput<'a> {
    pub(super) entry: &'a Entry,
    pub(super) metadata: &'a Metadata,
    /// How its unwrapped bytes compare with the source's.
    pub(super) overlap: Overlap,
    pub(super) options: &'a Options,
}

impl OldOutput<'_> {
    /// Returns the reason to keep the output, or `None` if the source may replace it.
    pub(super) fn refusal(&self) -> Result<Option<Refusal>> {
        let old = HeldFrames::by(&self.entry.output, self.options)?;
        let new = HeldFrames::by(&self.entry.source, self.options)?;
        let source_time = self.entry.metadata.modified().ok().cmp(&self.metadata.modified().ok());
        let unless_newer = (source_time != Ordering::Greater).then_some(Refusal::NotNewer);
        Ok(match (old, new, self.overlap) {
            (HeldFrames::Nothing, HeldFrames::Nothing, _) => unless_newer,
            // The output is a prefix of the source, as after an interrupted copy.
            (_, _, Overlap::Shorter) => None,
            (HeldFrames::Nothing, HeldFrames::Frames(_), _) if self.is_failed_frame()? => None,
            (HeldFrames::Nothing, ..) => unless_newer,
            (_, _, Overlap::Longer) | (HeldFrames::Frames(_), HeldFrames::TooDamaged, _) => {
                Some(Refusal::DamagedSource)
            }
            (HeldFrames::Unknown, ..) | (_, HeldFrames::Unknown, _) => Some(Refusal::CannotCompare),
            (HeldFrames::TooDamaged, new, _) => self.refusal_if_too_damaged(&new)?,
            (HeldFrames::Frames(_), HeldFrames::Nothing, _) => Some(Refusal::OtherFrames),
            (HeldFrames::Frames(old), HeldFrames::Frames(new), _) => {
                match effect_of_replacing(&old, &new)? {
                    Effect::Keeps if source_time == Ordering::Less => Some(Refusal::LaterEdit),
                    Effect::Keeps | Effect::Repairs => None,
                    Effect::Changes => Some(Refusal::OtherFrames),
                    Effect::Damages => Some(Refusal::DamagedSource),
                    Effect::Unknown => Some(Refusal::CannotCompare),
                }
            }
        })
    }

    /// Returns whether a file without frames is the remains of a failed copy, rather than a file of
    /// another kind.
    fn is_failed_frame(&self) -> Result<bool> {
        let format = FileType::of_path(&self.entry.output).map(FileType::format);
        let content = content(&self.entry.output)?;
        Ok(format == Some(Format::Cbf)
            || (format != Some(Format::ImgCif) && !matches!(content, ExistingContent::Known(..))))
    }

    /// Decides about an output that cannot be opened. A sound source may replace it, unless it is
    /// evidently a different file.
    fn refusal_if_too_damaged(&self, new: &HeldFrames) -> Result<Option<Refusal>> {
        let is_wrapped = matches!(self.entry.action, Action::Wrap(_));
        let is_sound = match new {
            HeldFrames::Frames(_) => Faults::of(&self.entry.source, self.options)?.damage.is_none(),
            HeldFrames::Nothing => is_wrapped && is_text_cif(&self.entry.source),
            HeldFrames::TooDamaged | HeldFrames::Unknown => false,
        };
        if !is_sound {
            return Ok(Some(Refusal::DamagedSource));
        }
        // A truncated copy would be a prefix of the source, and a copy with flipped bits would have
        // the same length.
        let is_other_file = self.entry.action == Action::Copy
            && self.metadata.len() != self.entry.metadata.len()
            && matches!(content(&self.entry.output)?, ExistingContent::Known(..));
        Ok(is_other_file.then_some(Refusal::CannotCompare))
    }
}

/// Returns whether the file is named as text CIF. Such a file can be sound without frames, since it
/// may be a description or a structure.
fn is_text_cif(path: &Path) -> bool {
    FileType::of_path(path).is_some_and(|named| named.format() == Format::ImgCif)
}
