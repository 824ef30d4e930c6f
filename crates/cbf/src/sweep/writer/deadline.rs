//! Writes the frames that wait in memory once their time is up, even if no further frame comes.

use super::output::Output;
use crate::base::parallel::lock;
use crate::{Error, Result, View};
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// An output, with a thread that runs for as long as frames are waiting.
pub(super) struct TimedOutput {
    state: Mutex<State>,
    /// Wakes the thread when no frames are left for it.
    is_written: Condvar,
}

pub(super) struct State {
    pub(super) output: Output,
    /// How long a frame may wait before its writing begins.
    pub(super) longest_wait: Duration,
    /// When the oldest waiting frame was pushed.
    waiting_since: Option<Instant>,
    /// The first error of the thread, which the caller's next call returns.
    failure: Option<Error>,
    thread: Option<JoinHandle<()>>,
    is_watched: bool,
}

impl State {
    /// Returns how much longer the frames may wait, or `None` if there are none.
    fn time_left(&self) -> Option<Duration> {
        self.waiting_since.map(|since| self.longest_wait.saturating_sub(since.elapsed()))
    }

    fn write_waiting(&mut self) {
        if self.waiting_since.take().is_some()
            && let Err(error) = self.output.flush()
        {
            self.failure.get_or_insert(error);
        }
    }

    fn report(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }
}

impl TimedOutput {
    pub(super) fn new(output: Output, longest_wait: Duration) -> Arc<Self> {
        let state = State {
            output,
            longest_wait,
            waiting_since: None,
            failure: None,
            thread: None,
            is_watched: false,
        };
        Arc::new(Self { state: Mutex::new(state), is_written: Condvar::new() })
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    pub(super) fn push(self: &Arc<Self>, frame: View<'_>, path: &Path) -> Result<()> {
        let pushed_at = Instant::now();
        let mut state = self.state();
        state.output.push(frame, path).map_err(|error| error.in_file(path))?;
        state.waiting_since.get_or_insert(pushed_at);
        // A caller that pushes without a pause may keep the lock from the thread, so it looks at
        // the time too.
        let is_due = state.time_left() == Some(Duration::ZERO);
        if is_due || state.output.is_full() || !self.start_watching(&mut state) {
            state.write_waiting();
        }
        state.report()
    }

    /// Starts the thread unless it runs. Returns false if the system refuses one.
    fn start_watching(self: &Arc<Self>, state: &mut State) -> bool {
        if !state.is_watched {
            let shared = self.clone();
            state.thread = thread::Builder::new().spawn(move || shared.watch()).ok();
            state.is_watched = state.thread.is_some();
        }
        state.is_watched
    }

    fn watch(&self) {
        let mut state = self.state();
        while let Some(time_left) = state.time_left() {
            if time_left.is_zero() {
                state.write_waiting();
            } else {
                let woken = self.is_written.wait_timeout(state, time_left);
                state = woken.unwrap_or_else(PoisonError::into_inner).0;
            }
        }
        state.is_watched = false;
    }

    /// Writes the frames that are waiting, and ends the thread.
    pub(super) fn flush(&self) -> Result<()> {
        let mut state = self.state();
        state.write_waiting();
        let (outcome, thread) = (state.report(), state.thread.take());
        drop(state);
        self.is_written.notify_all();
        if let Some(Err(panic)) = thread.map(JoinHandle::join)
            && !thread::panicking()
        {
            std::panic::resume_unwind(panic);
        }
        outcome
    }
}
