//! What a job tells its caller.

use crate::formats::frame::Frame;
use crate::sweep::Needs;
use crate::{Error, Result, Sweep, Warning};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// One way through the frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pass {
    /// Nothing is written yet.
    Checking,
    /// The job itself.
    Working,
}

/// What has just happened. It comes from any of the job's threads.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// A pass over so many frames or files begins.
    Begins(Pass, usize),
    /// The pass has dealt with one of them.
    #[non_exhaustive]
    Step {
        /// Its place, from 0.
        index: usize,
        /// Its file.
        path: &'a Path,
        /// What was wrong with it, and notes on its output.
        warnings: &'a [Warning],
        /// Why it failed.
        error: Option<&'a Error>,
    },
    /// Something about the whole data set. The message names the files.
    Warning(&'a Warning),
}

/// What a job came to that goes on past a bad frame. Each failure has been told as [`Progress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "frames may have failed"]
pub struct Summary {
    /// The frames or files that were done.
    pub done: usize,
    /// Those that failed.
    pub failed: usize,
}

pub(super) type Listener<'a> = &'a (dyn Fn(Progress<'_>) + Sync);

/// Tells and counts the steps of one pass.
pub(super) struct Ledger<'a> {
    listener: Listener<'a>,
    done: AtomicUsize,
    failed: AtomicUsize,
}

impl<'a> Ledger<'a> {
    pub(super) fn begin(listener: Listener<'a>, pass: Pass, total: usize) -> Self {
        listener(Progress::Begins(pass, total));
        Self { listener, done: AtomicUsize::new(0), failed: AtomicUsize::new(0) }
    }

    /// Does one step. What `work` has found counts even if it fails.
    pub(super) fn step<T>(
        &self,
        index: usize,
        path: &Path,
        work: impl FnOnce(&mut Vec<Warning>) -> Result<T>,
    ) -> Option<T> {
        let mut warnings = Vec::new();
        let outcome = work(&mut warnings).map_err(|error| error.in_file(path));
        if outcome.is_ok() { &self.done } else { &self.failed }.fetch_add(1, Relaxed);
        let error = outcome.as_ref().err();
        (self.listener)(Progress::Step { index, path, warnings: &warnings, error });
        outcome.ok()
    }

    pub(super) fn summary(&self) -> Summary {
        Summary { done: self.done.load(Relaxed), failed: self.failed.load(Relaxed) }
    }
}

impl Sweep {
    /// Makes a step of each frame, on the threads. It is for work that decodes no pixels.
    pub(super) fn for_each_step(
        &self,
        ledger: &Ledger<'_>,
        work: impl Fn(usize, Result<Frame>, &mut Vec<Warning>) -> Result<()> + Sync,
    ) {
        let step = |(): &mut (), index, frame| {
            ledger
                .step(index, &self.members().path(index), |warnings| work(index, frame, warnings));
        };
        self.driver(Needs::Text).for_each(|| (), step);
    }
}
