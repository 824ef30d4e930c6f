//! Holds several files back until they can be hashed together, since digests cost little side by
//! side.

use super::Draft;
use crate::base::memory::BATCH_BYTES;
use crate::base::parallel;

/// Files that wait for their digests. Each comes with a `T` of the caller's, such as its path.
pub(crate) struct DraftBatch<T> {
    waiting: Vec<(T, Draft<'static>)>,
    /// The buffers of the drafts that have been written, for reuse.
    spare: Vec<Vec<u8>>,
}

impl<T> Default for DraftBatch<T> {
    fn default() -> Self {
        Self { waiting: Vec::new(), spare: Vec::new() }
    }
}

impl<T: Send> DraftBatch<T> {
    /// Returns a buffer for the payload of the next draft.
    pub(crate) fn buffer(&mut self) -> Vec<u8> {
        self.spare.pop().unwrap_or_default()
    }

    pub(crate) fn push(&mut self, output: T, draft: Draft<'static>) {
        self.waiting.push((output, draft));
    }

    /// Whether each thread has `width` drafts to hash, or as many bytes as it may hold.
    pub(crate) fn is_full(&self, threads: usize, width: usize) -> bool {
        let bytes: usize = self.waiting.iter().map(|(_, draft)| draft.payload_bytes()).sum();
        self.waiting.len() / threads >= width || bytes / threads >= BATCH_BYTES
    }

    /// Hashes the drafts and passes each to `write`, on `threads` threads. The results are in the
    /// drafts' order.
    pub(crate) fn flush<R: Send>(
        &mut self,
        threads: usize,
        write: impl Fn(&mut T, &mut Draft<'static>) -> R + Sync,
    ) -> Vec<R> {
        let share = self.waiting.len().div_ceil(threads).max(1);
        let results = parallel::map(threads, self.waiting.chunks_mut(share), |own| {
            Draft::add_digests(own.iter_mut().map(|(_, draft)| draft));
            own.iter_mut().map(|(output, draft)| write(output, draft)).collect::<Vec<_>>()
        });
        self.spare.extend(self.waiting.drain(..).flat_map(|(_, draft)| draft.into_payloads()));
        results.into_iter().flatten().collect()
    }
}
