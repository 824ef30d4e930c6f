//! Converts one thread's share of the frames. New CBFs are held back and hashed together, since
//! digests cost little side by side.

use super::{Conversion, Converted};
use crate::file::writer::{Draft, DraftBatch};
use crate::formats::frame::Frame;
use crate::formats::table::Holds;
use crate::io::output::{folder_of, real_path};
use crate::jobs::Target;
use crate::jobs::corrections::FramePosition;
use crate::jobs::guard::InPlace;
use crate::jobs::progress::ProgressCounter;
use crate::{Document, ErrorKind, Pixels, Result, Sweep, Warning, WarningKind, Writer};
use cbf_files::FileVersion;
use cbf_mime::Lanes;
use std::io::Write;
use std::path::{Path, PathBuf};

/// What the threads of a conversion share.
pub(super) struct ConvertContext<'a> {
    pub(super) sweep: &'a Sweep,
    pub(super) conversion: &'a Conversion,
    pub(super) target: &'a Target,
    pub(super) in_place: &'a InPlace,
    pub(super) counter: &'a ProgressCounter<'a>,
    /// Returns the output path of the frame at an index.
    pub(super) output: &'a (dyn Fn(usize) -> Option<PathBuf> + Sync),
    pub(super) positions: &'a (dyn Fn(usize) -> FramePosition + Sync),
}

/// What is needed to write a draft once it has its digest.
struct PendingOutput {
    index: usize,
    /// The input's version, if the output replaces it.
    replaced: Option<FileVersion>,
    writer: Writer,
    warnings: Vec<Warning>,
}

#[derive(Default)]
pub(super) struct ConvertWorker {
    waiting: DraftBatch<PendingOutput>,
    /// The memory of the last frame, which the next one reuses.
    pixels: Pixels,
}

/// Warns if a description is written to another folder, which leaves its frames behind.
fn note_on_links(document: &Document, output: &Path) -> Option<Warning> {
    let folder = |file: &Path| real_path(folder_of(file));
    let is_lost =
        document.has_relative_links() && document.path().map(folder) != Some(folder(output));
    let note = "the output is still a description, and its paths now start from another folder; move its frames too";
    is_lost.then(|| WarningKind::Output.remark(note))
}

impl ConvertWorker {
    pub(super) fn take(
        &mut self,
        context: &ConvertContext<'_>,
        index: usize,
        frame: Result<Frame>,
    ) {
        let mut warnings = Vec::new();
        let mut replaced = None;
        let drafted = frame.and_then(|frame| {
            replaced = context.replaced_version(index, &frame)?;
            self.write_or_draft(context, index, &frame, replaced, &mut warnings)
        });
        match drafted {
            Ok(Some((writer, draft))) => {
                self.waiting.push(PendingOutput { index, replaced, writer, warnings }, draft)
            }
            done => context.report(index, warnings, done.map(drop)),
        }
        if self.waiting.is_full(1, Lanes::best().width()) {
            self.flush(context);
        }
    }

    fn write_or_draft(
        &mut self,
        context: &ConvertContext<'_>,
        index: usize,
        frame: &Frame,
        replaced: Option<FileVersion>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<(Writer, Draft<'static>)>> {
        let conversion = context.conversion;
        let path = (context.output)(index);
        let name_input = |error| frame.with_location(error);
        let position = (context.positions)(index);
        if let Some(encoder) = conversion.piece_encoder_for(frame) {
            let buffer = self.waiting.buffer();
            let drafted = conversion.draft_by_pieces(frame, position, encoder, buffer, warnings);
            return drafted.map(Some).map_err(name_input);
        }
        let spare = std::mem::take(&mut self.pixels);
        let converted = conversion.make(frame, position, spare, warnings).map_err(name_input)?;
        if let Converted::Document(document) = &converted {
            warnings.extend(path.as_deref().and_then(|path| note_on_links(document, path)));
        }
        let draft = match &converted {
            Converted::Image(image) if conversion.format().is_cif() => {
                let writer = conversion.writer_for(image, warnings);
                let draft = writer.draft(image.view(), self.waiting.buffer());
                Some((writer, draft.map_err(|error| error.named(path.as_deref()))?))
            }
            _ => {
                let fill = |output: &mut dyn Write| {
                    conversion.write(&converted, output, warnings, name_input)
                };
                let notes = context.target.write_over(path.as_deref(), replaced, fill)?;
                warnings.extend(notes);
                None
            }
        };
        if let Converted::Image(image) = converted {
            self.pixels = image.into_parts().0;
        }
        Ok(draft)
    }

    pub(super) fn flush(&mut self, context: &ConvertContext<'_>) {
        self.waiting.flush(1, |PendingOutput { index, replaced, writer, warnings }, draft| {
            let path = (context.output)(*index);
            let notes = context
                .target
                .write_over(path.as_deref(), *replaced, |it| writer.finish(draft, it));
            let outcome = notes.map(|notes| warnings.extend(notes));
            context.report(*index, std::mem::take(warnings), outcome);
        });
    }
}

impl ConvertContext<'_> {
    /// Returns the version of a frame's file, if the frame's output replaces that file.
    fn replaced_version(&self, index: usize, frame: &Frame) -> Result<Option<FileVersion>> {
        let version = self.in_place.version((self.output)(index).as_deref(), frame)?;
        if version.is_some() {
            self.sweep.check_has_pixels(index, frame)?;
            // The other arrays of a CBF may be masks that are meant to go, but other pages are
            // frames.
            let has_pages = frame.file.holds() != Holds::Arrays && frame.file.frame_count() > 1;
            if has_pages && self.conversion.array.is_some() {
                return Err(ErrorKind::Usage.because(
                    "a file cannot be replaced by one of its own pages; name another output",
                ));
            }
        }
        Ok(version)
    }

    fn report(&self, index: usize, warnings: Vec<Warning>, outcome: Result<()>) {
        self.counter.step(index, &self.sweep.members().path(index), |told| {
            *told = warnings;
            outcome
        });
    }
}
