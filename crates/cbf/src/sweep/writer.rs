use crate::memory::BATCH_BYTES;
use crate::names::Template;
use crate::writer::Draft;
use crate::{Result, View, Writer, parallel, replace_file};
use std::path::{Path, PathBuf};

/// Writes numbered frames, many at a time so that their digests cost little; see [`Sweep`](super::Sweep).
///
/// For each thread, at most 16 compressed frames or 128 MiB wait in memory. A file that cannot be
/// written is an error of the call that was writing its batch, and the others are still written.
/// Dropping the writer writes what is waiting, but only [`finish`](Self::finish) reports a failure.
pub struct SweepWriter {
    template: Template,
    writer: Writer,
    threads: usize,
    next_number: u64,
    waiting: Vec<(PathBuf, Draft<'static>)>,
    spare: Vec<Vec<u8>>,
}

impl SweepWriter {
    /// Frames will be named after a template such as `run_####.cbf`, from 1 on.
    pub fn new(template: impl AsRef<Path>) -> Result<Self> {
        let path = template.as_ref();
        let template = Template::required(path)?;
        let writer = Writer::new().for_path(path);
        Ok(Self {
            template,
            writer,
            threads: parallel::thread_count(0),
            next_number: 1,
            waiting: Vec::new(),
            spare: Vec::new(),
        })
    }

    /// Takes a writer's choices, such as the compression.
    #[must_use]
    pub fn writer(mut self, writer: Writer) -> Self {
        self.writer = writer.for_path(&self.template.path(0));
        self
    }

    /// Sets the most threads that hash and write. 0, the default, is one for each core.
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

    /// The name of the frame of this number.
    pub fn path(&self, number: u64) -> PathBuf {
        self.template.path(number)
    }

    /// Compresses the next frame, with its header, and gives the name that it will have.
    pub fn push<'a>(&mut self, frame: impl Into<View<'a>>) -> Result<PathBuf> {
        let path = self.template.path(self.next_number);
        self.next_number = self.next_number.wrapping_add(1);
        let draft = self.writer.draft(frame.into(), self.spare.pop().unwrap_or_default());
        self.waiting.push((path.clone(), draft.map_err(|error| error.in_file(&path))?));
        let bytes: usize = self.waiting.iter().map(|(_, draft)| draft.payload_bytes()).sum();
        if self.waiting.len() / self.threads >= self.writer.batch_width()
            || bytes / self.threads >= BATCH_BYTES
        {
            self.flush()?;
        }
        Ok(path)
    }

    /// Writes the frames that are waiting.
    pub fn flush(&mut self) -> Result<()> {
        let share = self.waiting.len().div_ceil(self.threads).max(1);
        let outcomes = parallel::map(self.threads, self.waiting.chunks_mut(share), |batch| {
            write_batch(&self.writer, batch)
        });
        self.spare.extend(self.waiting.drain(..).flat_map(|(_, draft)| draft.into_payloads()));
        outcomes.into_iter().flatten().collect()
    }

    /// Writes the frames that are waiting, and ends the sweep.
    pub fn finish(mut self) -> Result<()> {
        self.flush()
    }
}

fn write_batch(writer: &Writer, batch: &mut [(PathBuf, Draft<'_>)]) -> Vec<Result<()>> {
    Draft::add_digests(batch.iter_mut().map(|(_, draft)| draft));
    batch
        .iter_mut()
        .map(|(path, draft)| replace_file(path, |output| writer.finish(draft, output)))
        .collect()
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
