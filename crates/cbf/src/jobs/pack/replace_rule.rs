//! Whether a file that is in an output's place may give way to the source.
//!
//! A file that holds frames is never replaced by different frames or by a damaged copy. Any other
//! file is replaced only by a newer one.

use super::damage::Faults;
use super::entries::{Action, Entry};
use super::held_frames::{Effect, Held, effect_of_replacing};
use super::streams::Overlap;
use crate::base::options::Options;
use crate::formats::content::{Content, content};
use crate::{Error, ErrorKind, FileType, Format, Result};
use std::cmp::Ordering;
use std::fs::Metadata;
use std::path::Path;

/// Why an output is kept as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Refusal {
    OtherFrames,
    LaterEdit,
    DamagedSource,
    CannotCompare,
    NotNewer,
}

impl Refusal {
    /// Such a refusal suggests that the output folder is another data set's, or that input and output
    /// are confused. So the job does not begin.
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

/// An output whose bytes are not the source's.
pub(super) struct OldOutput<'a> {
    pub(super) entry: &'a Entry,
    pub(super) metadata: &'a Metadata,
    /// How its plain bytes stand to the source's.
    pub(super) overlap: Overlap,
    pub(super) options: &'a Options,
}

impl OldOutput<'_> {
    /// It is `None` if the source may take its place.
    pub(super) fn refusal(&self) -> Result<Option<Refusal>> {
        let old = Held::by(&self.entry.output, self.options)?;
        let new = Held::by(&self.entry.source, self.options)?;
        let source_time = self.entry.facts.modified().ok().cmp(&self.metadata.modified().ok());
        let unless_newer = (source_time != Ordering::Greater).then_some(Refusal::NotNewer);
        Ok(match (old, new, self.overlap) {
            (Held::Nothing, Held::Nothing, _) => unless_newer,
            // The source has every byte of it, as after a copy that was interrupted.
            (_, _, Overlap::Shorter) => None,
            (Held::Nothing, Held::Frames(_), _) if self.is_failed_frame()? => None,
            (Held::Nothing, ..) => unless_newer,
            (_, _, Overlap::Longer) | (Held::Frames(_), Held::TooDamaged, _) => {
                Some(Refusal::DamagedSource)
            }
            (Held::Unknown, ..) | (_, Held::Unknown, _) => Some(Refusal::CannotCompare),
            (Held::TooDamaged, new, _) => self.refusal_if_too_damaged(&new)?,
            (Held::Frames(_), Held::Nothing, _) => Some(Refusal::OtherFrames),
            (Held::Frames(old), Held::Frames(new), _) => match effect_of_replacing(&old, &new)? {
                Effect::Keeps if source_time == Ordering::Less => Some(Refusal::LaterEdit),
                Effect::Keeps | Effect::Repairs => None,
                Effect::Changes => Some(Refusal::OtherFrames),
                Effect::Damages => Some(Refusal::DamagedSource),
                Effect::Unknown => Some(Refusal::CannotCompare),
            },
        })
    }

    /// Whether a file without frames is what a failed copy leaves, and not a file of another kind.
    fn is_failed_frame(&self) -> Result<bool> {
        let format = FileType::of_path(&self.entry.output).map(FileType::format);
        let content = content(&self.entry.output)?;
        Ok(format == Some(Format::Cbf)
            || (format != Some(Format::ImgCif) && !matches!(content, Content::Known(..))))
    }

    /// A file that cannot be opened gives way to a sound one, unless it shows that it was another file.
    fn refusal_if_too_damaged(&self, new: &Held) -> Result<Option<Refusal>> {
        let is_wrapped = matches!(self.entry.action, Action::Wrap(_));
        let is_sound = match new {
            Held::Frames(_) => Faults::of(&self.entry.source, self.options)?.damage.is_none(),
            Held::Nothing => is_wrapped && is_text_cif(&self.entry.source),
            Held::TooDamaged | Held::Unknown => false,
        };
        if !is_sound {
            return Ok(Some(Refusal::DamagedSource));
        }
        // A copy that was cut short would begin as the source does, and one with changed bits is as long.
        let is_other_file = self.entry.action == Action::Copy
            && self.metadata.len() != self.entry.facts.len()
            && matches!(content(&self.entry.output)?, Content::Known(..));
        Ok(is_other_file.then_some(Refusal::CannotCompare))
    }
}

/// A `.cif` is sound without frames too, since it may be a description or a structure.
fn is_text_cif(path: &Path) -> bool {
    FileType::of_path(path).is_some_and(|named| named.format() == Format::ImgCif)
}
