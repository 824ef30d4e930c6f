//! Writes images into an NXmx file that can be read while it grows.

use super::types;
use super::write::{NxmxFrame, PixelSummary};
use crate::formats::writer_spec::{EncodedFrame, LiveStack};
use crate::io::output::Replacement;
use crate::{ErrorKind, Result, Warning, WarningKind};
use cbf_nexus::LiveWriter;
use std::path::{Path, PathBuf};

pub(super) struct GrowingNxmx {
    path: PathBuf,
    begun: Option<BegunFile>,
}

struct BegunFile {
    writer: LiveWriter,
    summary: PixelSummary,
    /// Notes on what the old file had and the new one lacks.
    losses: Vec<Warning>,
}

impl GrowingNxmx {
    pub(super) fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), begun: None }
    }

    /// Puts a file with the first frame's header in place of any old one, and opens it.
    fn begin(&self, frame: NxmxFrame) -> Result<BegunFile> {
        // Readers seek in the file while it grows, and it is opened again to be finished.
        if self.path.exists() && !self.path.is_file() {
            let cause = "NXmx is written frame by frame only to a regular file";
            return Err(ErrorKind::Usage.because(cause));
        }
        let writer = LiveWriter::new(frame.layout.number, &frame.shape, &frame.experiment);
        let (writer, summary) = (writer.map_err(types::error)?, PixelSummary::of_first(&frame));
        let mut begun = BegunFile { writer, summary, losses: Vec::new() };
        begun.push(frame)?;
        ((), begun.losses) = Replacement::default().write_by_name(&self.path, |file| {
            file.open(|path| begun.writer.write_start(path).map_err(types::error))
        })?;
        // The program may change its folder before the file is finished.
        begun.writer.open(&std::path::absolute(&self.path)?).map_err(types::error)?;
        Ok(begun)
    }
}

impl BegunFile {
    fn push(&mut self, frame: NxmxFrame) -> Result<()> {
        self.summary.add(&frame)?;
        self.writer.set_trusted_range(self.summary.trusted_range());
        let NxmxFrame { chunk, experiment, detector_header, marked, .. } = frame;
        self.writer.push(chunk, &experiment, &detector_header, marked).map_err(types::error)
    }
}

impl LiveStack for GrowingNxmx {
    fn push(&mut self, frame: EncodedFrame) -> Result<()> {
        match &mut self.begun {
            Some(begun) => begun.push(frame.into_data())?,
            None => self.begun = Some(self.begin(frame.into_data())?),
        }
        Ok(())
    }

    fn waiting_bytes(&self) -> usize {
        self.begun.as_ref().map_or(0, |begun| begun.writer.waiting_bytes())
    }

    fn flush(&mut self) -> Result<()> {
        self.begun.as_mut().map_or(Ok(()), |begun| begun.writer.flush().map_err(types::error))
    }

    fn finish(self: Box<Self>) -> Result<Vec<Warning>> {
        let Some(BegunFile { writer, summary, losses }) = self.begun else {
            let note = format!("{} is not written, since no frame was given", self.path.display());
            return Ok(vec![WarningKind::Output.remark(note)]);
        };
        Ok([summary.warnings(writer.finish().map_err(types::error)?), losses].concat())
    }
}
