//! Where a sweep's frames go: each into a numbered CBF, or all into one file.

use crate::array::frame_type::FrameType;
use crate::base::memory::BATCH_BYTES;
use crate::file::writer::DraftBatch;
use crate::formats::writer_spec::{LiveStack, OutputSettings, StackSpec};
use crate::io::output::Replacement;
use crate::{ErrorKind, Image, Result, View, Warning, Writer};
use std::path::{Path, PathBuf};

/// The greatest number of warnings that are kept. A file system that cannot keep an attribute would
/// warn for every frame.
const MAX_WARNINGS: usize = 100;

/// The frames that have been pushed and not yet written, with the way to write them.
pub(super) struct Output {
    pub(super) writer: Writer,
    pub(super) threads: usize,
    files: Files,
    pub(super) warnings: Vec<Warning>,
}

enum Files {
    Numbered(DraftBatch<PathBuf>),
    Stack(StackFile),
}

struct StackFile {
    path: PathBuf,
    spec: &'static StackSpec,
    /// This is `None` once the file is finished.
    stack: Option<Box<dyn LiveStack>>,
    first_type: Option<FrameType>,
}

impl StackFile {
    fn push(&mut self, frame: View<'_>) -> Result<()> {
        let Some(stack) = &mut self.stack else {
            return Err(ErrorKind::Usage.because("the file is finished, and takes no more frames"));
        };
        let image = match Image::marked(frame)? {
            Some(marked) => marked,
            None => {
                let (pixels, header) = frame.to_image()?.into_parts();
                Image::decoded(pixels, header.with_shape(frame.shape))
            }
        };
        let own = FrameType { element_type: image.element_type(), shape: image.shape().to_vec() };
        if let Some(first) = self.first_type.as_ref().filter(|first| **first != own) {
            let cause = format_args!("the frame has {own}, and the file's first has {first}");
            return Err(ErrorKind::Usage.because(cause));
        }
        stack.push((self.spec.encode)(image, &OutputSettings::keeping_type())?)?;
        self.first_type = Some(own);
        Ok(())
    }
}

impl Output {
    pub(super) fn of_numbered_files(writer: Writer, threads: usize) -> Self {
        let files = Files::Numbered(DraftBatch::default());
        Self { writer, threads, files, warnings: Vec::new() }
    }

    pub(super) fn of_stack(
        path: &Path,
        spec: &'static StackSpec,
        stack: Box<dyn LiveStack>,
    ) -> Self {
        let file = StackFile { path: path.to_owned(), spec, stack: Some(stack), first_type: None };
        Self { writer: Writer::new(), threads: 1, files: Files::Stack(file), warnings: Vec::new() }
    }

    /// Compresses a frame that will be written to `path`.
    pub(super) fn push(&mut self, frame: View<'_>, path: &Path) -> Result<()> {
        match &mut self.files {
            Files::Numbered(batch) => {
                let draft = self.writer.draft(frame, batch.buffer())?;
                batch.push(path.to_owned(), draft);
            }
            Files::Stack(file) => {
                self.writer.watched.check()?;
                file.push(frame)?;
            }
        }
        Ok(())
    }

    /// Returns whether waiting for more frames would gain nothing, or take too much memory.
    pub(super) fn is_full(&self) -> bool {
        match &self.files {
            Files::Numbered(batch) => batch.is_full(self.threads, self.writer.batch_width()),
            Files::Stack(file) => {
                file.stack.as_ref().is_some_and(|stack| stack.waiting_bytes() >= BATCH_BYTES / 8)
            }
        }
    }

    /// Writes the frames that are waiting. Returns the first error.
    pub(super) fn flush(&mut self) -> Result<()> {
        match &mut self.files {
            Files::Numbered(batch) => {
                let outcomes = batch.flush(self.threads, |path, draft| {
                    Replacement::default().write(path, |output| self.writer.finish(draft, output))
                });
                for outcome in outcomes {
                    let ((), losses) = outcome?;
                    self.warnings.extend(losses);
                    self.warnings.truncate(MAX_WARNINGS);
                }
                Ok(())
            }
            Files::Stack(StackFile { stack: Some(stack), path, .. }) => {
                stack.flush().map_err(|error| error.in_file(path))
            }
            Files::Stack(_) => Ok(()),
        }
    }

    /// Completes a file of many frames. Numbered files are complete as soon as they are written.
    pub(super) fn finish(&mut self) -> Result<()> {
        if let Files::Stack(file) = &mut self.files
            && let Some(stack) = file.stack.take()
        {
            self.warnings.extend(stack.finish().map_err(|error| error.in_file(&file.path))?);
        }
        Ok(())
    }
}
