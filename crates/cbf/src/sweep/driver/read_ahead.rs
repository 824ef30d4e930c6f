//! An iterator whose results are computed on background threads and returned in order.

use super::batches::Plan;
use crate::base::fork::Process;
use crate::{ErrorKind, Result};
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

/// The results of one thread, which takes every n-th batch.
pub(super) type Share<T> = Box<dyn Iterator<Item = Result<T>> + Send>;

/// Returns the threads' results in order. Dropping it stops the threads.
pub(crate) struct ReadAhead<T> {
    workers: Vec<Worker<T>>,
    /// The process in which the threads run.
    process: Process,
    width: usize,
    /// The indices that have not been returned yet.
    pub(crate) indices: Range<usize>,
}

struct Worker<T> {
    results: Share<T>,
    /// If there is no thread, the results are computed on the caller's thread when they are asked
    /// for.
    thread: Option<JoinHandle<()>>,
}

impl<T: Send + 'static> Worker<T> {
    /// Starts a thread for a share. Returns `None` if the system refuses one.
    fn spawn(mut share: Share<T>) -> Option<Self> {
        let (sender, receiver) = mpsc::sync_channel(1);
        let send_all = move || _ = share.try_for_each(|result| sender.send(result).ok());
        let thread = thread::Builder::new().spawn(send_all).ok()?;
        Some(Self { results: Box::new(receiver.into_iter()), thread: Some(thread) })
    }
}

impl<T: Send + 'static> ReadAhead<T> {
    /// Starts the plan's threads. `share` returns the work of the thread with a given index.
    pub(super) fn start(count: usize, plan: &Plan, share: impl Fn(usize) -> Share<T>) -> Self {
        let worker = |thread| {
            let spawned = if plan.threads > 1 { Worker::spawn(share(thread)) } else { None };
            spawned.unwrap_or_else(|| Worker { results: share(thread), thread: None })
        };
        let workers = (0..plan.threads).map(worker).collect();
        Self { workers, process: Process::current(), width: plan.width, indices: 0..count }
    }
}

impl<T> Iterator for ReadAhead<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Self::Item> {
        let turn = self.indices.next()? / self.width % self.workers.len();
        if self.workers.len() > 1
            && let Err(error) = self.process.check_current("the iterator over the frames")
        {
            return Some(Err(error));
        }
        let worker = &mut self.workers[turn];
        if let Some(result) = worker.results.next() {
            return Some(result);
        }
        // Only a panic ends a share early, and the caller must not mistake that for the last frame.
        if let Some(Err(panic)) = worker.thread.take().map(JoinHandle::join) {
            resume_unwind(panic);
        }
        Some(Err(ErrorKind::Stopped.because("the thread that was to read this frame has panicked")))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices.size_hint()
    }
}

impl<T> Drop for ReadAhead<T> {
    fn drop(&mut self) {
        let workers = std::mem::take(&mut self.workers);
        if !self.process.is_current() {
            // After a fork the threads exist only in the parent, so waiting for them or their
            // channels would hang.
            return std::mem::forget(workers);
        }
        // All the channels are closed before any thread is joined, so that the threads end at the
        // same time.
        let threads: Vec<_> = workers.into_iter().filter_map(|worker| worker.thread).collect();
        for thread in threads {
            _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sweep::Needs;
    use crate::{Reader, Sweep};

    #[test]
    fn after_a_fork_the_threads_are_not_waited_for() {
        let sweep = Sweep::from_paths(["1.cbf", "2.cbf"]).reader(Reader::new().threads(2));
        let mut frames = sweep.driver(Needs::Pixels).read_ahead(|_, _| Ok(()));
        frames.process = Process::other();
        let kinds: Vec<_> = frames.map(|frame| frame.unwrap_err().kind()).collect();
        assert_eq!(kinds, [ErrorKind::Usage; 2]);
    }
}
