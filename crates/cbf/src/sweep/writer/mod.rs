//! Writes a sweep frame by frame.

mod deadline;
mod output;

use crate::base::fork::Process;
use crate::base::parallel;
use crate::formats::file_type::check_name_of_cbf;
use crate::sweep::names::{Template, WrittenRuns};
use crate::{FileType, Result, View, Warning, Writer};
use deadline::TimedOutput;
use output::Output;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

const USUAL_DELAY: Duration = Duration::from_millis(100);
/// A frame waits for others during the delay divided by this. The rest is left for the writing.
const SHARE_OF_DELAY: u32 = 3;

/// Writes a sweep frame by frame, as numbered CBF files or as one NXmx file.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let template = folder.path().join("run_####.cbf");
/// let mut writer = cbf::SweepWriter::new(&template)?; // Or "run.nxs".
/// for count in 0..3 {
///     writer.push(cbf::View::new(&[count; 6], &[2, 3])?)?;
/// }
/// writer.finish()?;
/// assert_eq!(cbf::Sweep::open(&template)?.len(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Frames that come quickly are written together, so that their digests cost little. Each is in its
/// file [within 100 ms](Self::flush_within), where other programs can read it. For each thread, at
/// most 16 compressed frames or 128 MiB wait in memory.
///
/// If a numbered file cannot be written, the call that was writing it fails, or else the next call
/// does. The other files are still written. Dropping the writer does what [`finish`](Self::finish)
/// does, but reports no failure.
///
/// An NXmx file is in HDF5's SWMR mode until it is finished. Meanwhile it has each frame's angles,
/// and the first frame's other values. If the program dies, its frames can still be read.
///
/// A forked process cannot use its parent's writer, since both would write the same numbers.
pub struct SweepWriter {
    names: Names,
    output: Arc<TimedOutput>,
    next_number: u64,
    last_pushed: Option<u64>,
    process: Process,
}

enum Names {
    Numbered(Template),
    OneFile(PathBuf),
}

impl SweepWriter {
    /// Creates a writer that names its frames after a template such as `run_####.cbf`, counting
    /// from 1. With the feature `nexus`, a name such as `run.nxs` or `run_master.h5` gives one NXmx
    /// file, whose pixels keep their type.
    ///
    /// # Errors
    ///
    /// Fails unless the name is a template for CBF or imgCIF, or that of one NXmx file.
    pub fn new(template: impl AsRef<Path>) -> Result<Self> {
        let path = template.as_ref();
        let (names, output) = match stack_output(path) {
            Some(output) => (Names::OneFile(path.to_owned()), output),
            None => {
                let template = Template::required(path)?;
                check_name_of_cbf(path)?;
                let (writer, threads) = (Writer::new().for_path(path), parallel::thread_count(0));
                (Names::Numbered(template), Output::of_numbered_files(writer, threads))
            }
        };
        let output = TimedOutput::new(output, USUAL_DELAY / SHARE_OF_DELAY);
        Ok(Self { names, output, next_number: 1, last_pushed: None, process: Process::current() })
    }

    /// Changes a setting. In a forked process the lock may be held for ever, and the writer is of no
    /// use anyway.
    fn with(self, change: impl FnOnce(&mut deadline::State)) -> Self {
        if self.process.is_current() {
            change(&mut self.output.state());
        }
        self
    }

    /// Uses a writer's options for CBF files, such as its compression.
    #[must_use]
    pub fn writer(self, writer: Writer) -> Self {
        let writer = writer.for_path(&self.path(0));
        self.with(|state| state.output.writer = writer)
    }

    /// Sets the greatest number of threads that hash and write. The default, 0, means one for each
    /// core.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        self.with(|state| state.output.threads = parallel::thread_count(threads))
    }

    /// Sets how soon after its [`push`](Self::push) a frame is in its file. The default is 100 ms.
    ///
    /// Writing begins after a third of this time, so it holds as long as the disk keeps up. The
    /// frame is then handed to the system, but not forced onto the medium. With zero, `push` itself
    /// writes each frame.
    #[must_use]
    pub fn flush_within(self, delay: Duration) -> Self {
        self.with(|state| state.longest_wait = delay / SHARE_OF_DELAY)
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

    /// Returns the path of the file that has the frame with this number.
    pub fn path(&self, number: u64) -> PathBuf {
        match &self.names {
            Names::Numbered(template) => template.path(number),
            Names::OneFile(path) => path.clone(),
        }
    }

    /// Compresses the next frame with its header, and returns the path that it will be written to.
    ///
    /// # Errors
    ///
    /// Fails if the frame cannot be stored with the writer's options, or if a frame could not be
    /// written since the last call. NXmx also refuses a frame whose shape, type, panels or
    /// goniometer axes are not the first frame's.
    pub fn push<'a>(&mut self, frame: impl Into<View<'a>>) -> Result<PathBuf> {
        self.process.check_current("the sweep writer")?;
        let path = self.path(self.next_number);
        self.last_pushed = Some(self.next_number);
        self.next_number = self.next_number.wrapping_add(1);
        self.output.push(frame.into(), &path).map(|()| path)
    }

    /// Writes the frames that are waiting.
    ///
    /// # Errors
    ///
    /// Returns the error of the first frame that could not be written since the last call.
    pub fn flush(&mut self) -> Result<()> {
        // After a fork, the waiting frames belong to the parent, which will write them itself.
        if self.process.is_current() { self.output.flush() } else { Ok(()) }
    }

    /// Does what [`finish`](Self::finish) does, and keeps the writer for its
    /// [`warnings`](Self::warnings). An NXmx file takes no frames after this.
    ///
    /// # Errors
    ///
    /// As for `finish`.
    pub fn close(&mut self) -> Result<()> {
        if !self.process.is_current() {
            return Ok(());
        }
        let flushed = self.output.flush();
        let finished = self.output.state().output.finish();
        flushed.and(finished)
    }

    /// Returns the first hundred warnings about attributes that replaced files could not keep, and
    /// those on what an NXmx file lacks. One more is added if older frames of the template lie
    /// beyond the last one pushed. Call this after [`close`](Self::close).
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.process.is_current() {
            warnings.clone_from(&self.output.state().output.warnings);
        }
        let mut written = WrittenRuns::default();
        if let (Names::Numbered(template), Some(number)) = (&self.names, self.last_pushed) {
            written.add(template, number);
        }
        warnings.extend(written.warnings(|file| file.is_after_last));
        warnings
    }

    /// Writes the frames that are waiting, and ends the sweep. An NXmx file gets the header of all
    /// its frames, and their detector mask.
    ///
    /// # Errors
    ///
    /// Returns the error of the first frame that could not be written since the last call, or that
    /// of the NXmx header.
    pub fn finish(mut self) -> Result<()> {
        self.close()
    }
}

/// Returns the output for a name that stands for one file of many frames.
fn stack_output(path: &Path) -> Option<Output> {
    if Template::required(path).is_ok() {
        return None;
    }
    let spec = FileType::of_path(path)?.format().writer().ok()?.stack.as_ref()?;
    let begin = spec.begin_live?;
    Some(Output::of_stack(path, spec, begin(path)))
}

impl Drop for SweepWriter {
    fn drop(&mut self) {
        if !self.process.is_current() {
            // Dropping the output would close the file that the parent is still writing.
            std::mem::forget(self.output.clone());
        }
        _ = self.close();
    }
}

impl std::fmt::Debug for SweepWriter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("SweepWriter").field(&self.path(self.next_number)).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forked_process_writes_neither_new_frames_nor_its_parents() {
        let folder = tempfile::tempdir().unwrap();
        let writer = SweepWriter::new(folder.path().join("#.cbf")).unwrap().threads(2);
        // This fork is only pretended, so the parent's thread must be kept from writing.
        let mut writer = writer.flush_within(Duration::MAX);
        let frame = View::new(&[1], &[1, 1]).unwrap();
        writer.push(frame).unwrap();
        writer.process = Process::other();
        assert!(writer.push(frame).unwrap_err().message().contains("forked"));
        drop(writer);
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    }
}
