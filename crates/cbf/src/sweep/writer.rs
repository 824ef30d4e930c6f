//! Writes the numbered frames of a sweep.

use crate::base::fork::Process;
use crate::base::parallel;
use crate::file::writer::DraftBatch;
use crate::formats::file_type::check_name_of_cbf;
use crate::io::output::Replacement;
use crate::sweep::names::{Template, WrittenRuns};
use crate::{Result, View, Warning, Writer};
use std::path::{Path, PathBuf};

/// The greatest number of warnings that are kept. A file system that cannot keep an attribute would
/// warn for every frame.
const MAX_WARNINGS: usize = 100;

/// Writes numbered frames, many at a time so that their digests cost little.
/// [`Sweep`](super::Sweep) has an example.
///
/// For each thread, at most 16 compressed frames or 128 MiB wait in memory. If a file cannot be
/// written, the call that was writing its batch fails, and the other files are still written.
/// Dropping the writer writes the waiting frames, but only [`finish`](Self::finish) reports a
/// failure.
///
/// A forked process cannot use its parent's writer, since both would write the same numbers.
pub struct SweepWriter {
    template: Template,
    writer: Writer,
    threads: usize,
    next_number: u64,
    waiting: DraftBatch<PathBuf>,
    last_pushed: Option<u64>,
    /// Warnings about attributes that replaced files could not keep.
    losses: Vec<Warning>,
    process: Process,
}

impl SweepWriter {
    /// Creates a writer that names its frames after a template such as `run_####.cbf`, counting
    /// from 1.
    ///
    /// # Errors
    ///
    /// Fails if the name has no `#`, or if it has the extension of another format than CBF or
    /// imgCIF.
    pub fn new(template: impl AsRef<Path>) -> Result<Self> {
        let path = template.as_ref();
        let template = Template::required(path)?;
        check_name_of_cbf(path)?;
        let writer = Writer::new().for_path(path);
        Ok(Self {
            template,
            writer,
            threads: parallel::thread_count(0),
            next_number: 1,
            waiting: DraftBatch::default(),
            last_pushed: None,
            losses: Vec::new(),
            process: Process::current(),
        })
    }

    /// Uses a writer's options, such as its compression.
    #[must_use]
    pub fn writer(mut self, writer: Writer) -> Self {
        self.writer = writer.for_path(&self.template.path(0));
        self
    }

    /// Sets the greatest number of threads that hash and write. The default, 0, means one for each
    /// core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = parallel::thread_count(threads);
        self
    }

    /// Sets the number of the next frame.
    #[must_use]
    pub fn first_number(mut self, number: u64) -> Self {
        self.next_number = number;
        self
    }

    /// Returns the number that the next frame will get.
    pub fn next_number(&self) -> u64 {
        self.next_number
    }

    /// Returns the path of the frame with this number.
    pub fn path(&self, number: u64) -> PathBuf {
        self.template.path(number)
    }

    /// Compresses the next frame with its header, and returns the path that it will be written to.
    ///
    /// # Errors
    ///
    /// Fails if the frame cannot be stored with the writer's options, or if this call writes a
    /// batch and one of its files cannot be written.
    pub fn push<'a>(&mut self, frame: impl Into<View<'a>>) -> Result<PathBuf> {
        self.process.check_current("the sweep writer")?;
        let path = self.template.path(self.next_number);
        self.last_pushed = Some(self.next_number);
        self.next_number = self.next_number.wrapping_add(1);
        let draft = self.writer.draft(frame.into(), self.waiting.buffer());
        self.waiting.push(path.clone(), draft.map_err(|error| error.in_file(&path))?);
        if self.waiting.is_full(self.threads, self.writer.batch_width()) {
            self.flush()?;
        }
        Ok(path)
    }

    /// Writes the frames that are waiting.
    ///
    /// # Errors
    ///
    /// Returns the error of the first file that cannot be written.
    pub fn flush(&mut self) -> Result<()> {
        if !self.process.is_current() {
            // After a fork, the waiting frames belong to the parent, which will write them itself.
            return Ok(());
        }
        let outcomes = self.waiting.flush(self.threads, |path, draft| {
            Replacement::default().write(path, |output| self.writer.finish(draft, output))
        });
        for outcome in outcomes {
            let ((), losses) = outcome?;
            self.losses.extend(losses);
            self.losses.truncate(MAX_WARNINGS);
        }
        Ok(())
    }

    /// Returns the first hundred warnings about attributes that replaced files could not keep. One
    /// more is added if older frames of the template lie beyond the last one pushed. Call this
    /// after the last [`flush`](Self::flush).
    pub fn warnings(&self) -> Vec<Warning> {
        let mut written = WrittenRuns::default();
        if let Some(number) = self.last_pushed {
            written.add(&self.template, number);
        }
        [self.losses.clone(), written.warnings(|file| file.is_after_last)].concat()
    }

    /// Writes the frames that are waiting, and ends the sweep.
    ///
    /// # Errors
    ///
    /// Returns the error of the first file that cannot be written.
    pub fn finish(mut self) -> Result<()> {
        self.flush()
    }
}

impl Drop for SweepWriter {
    fn drop(&mut self) {
        _ = self.flush();
    }
}

impl std::fmt::Debug for SweepWriter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("SweepWriter").field(&self.template.path(self.next_number)).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forked_process_writes_neither_new_frames_nor_its_parents() {
        let folder = tempfile::tempdir().unwrap();
        let mut writer = SweepWriter::new(folder.path().join("#.cbf")).unwrap().threads(2);
        let frame = View::new(&[1], &[1, 1]).unwrap();
        writer.push(frame).unwrap();
        writer.process = Process::other();
        assert!(writer.push(frame).unwrap_err().message().contains("forked"));
        drop(writer);
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    }
}
