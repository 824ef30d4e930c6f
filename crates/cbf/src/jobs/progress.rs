//! The progress that a job reports to its caller.

use crate::base::warning::ReportedNotes;
use crate::formats::frame::Frame;
use crate::sweep::Needs;
use crate::{Error, Result, Sweep, Warning, WarningKind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// One pass of a job over the frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pass {
    /// The job checks its inputs, and writes nothing yet.
    Checking,
    /// The job does its work.
    Working,
}

/// An event in a job. It may be reported from any of the job's threads.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// A pass over this many frames or files begins.
    Begins(Pass, usize),
    /// The pass has finished one frame or file.
    #[non_exhaustive]
    Step {
        /// The index of the frame or file, from 0.
        index: usize,
        /// The file that was read.
        path: &'a Path,
        /// Warnings about the input and about its output.
        warnings: &'a [Warning],
        /// The reason why the step failed, if it did.
        error: Option<&'a Error>,
    },
    /// A warning about the whole data set. Its message names the files.
    Warning(&'a Warning),
}

/// The outcome of a job that goes on past bad frames. Each failure has already been reported as
/// [`Progress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "frames may have failed"]
pub struct Summary {
    /// The number of frames or files that were done.
    pub done: usize,
    /// The number that failed.
    pub failed: usize,
}

pub(super) type Listener<'a> = &'a (dyn Fn(Progress<'_>) + Sync);

/// Counts the steps of one pass, and reports each to the listener.
pub(super) struct ProgressCounter<'a> {
    listener: Listener<'a>,
    done: AtomicUsize,
    failed: AtomicUsize,
    reported: ReportedNotes,
}

impl<'a> ProgressCounter<'a> {
    pub(super) fn begin(listener: Listener<'a>, pass: Pass, total: usize) -> Self {
        listener(Progress::Begins(pass, total));
        Self {
            listener,
            done: AtomicUsize::new(0),
            failed: AtomicUsize::new(0),
            reported: ReportedNotes::default(),
        }
    }

    /// Runs one step and reports it. The warnings that `work` adds are reported even if it fails.
    pub(super) fn step<T>(
        &self,
        index: usize,
        path: &Path,
        work: impl FnOnce(&mut Vec<Warning>) -> Result<T>,
    ) -> Option<T> {
        let mut warnings = Vec::new();
        let outcome = work(&mut warnings);
        if outcome.is_err() {
            // There is no output for other programs to read.
            warnings.retain(|warning| warning.kind() != WarningKind::Processing);
        }
        self.reported.drop_repeats(&mut warnings);
        match outcome {
            Ok(result) => {
                self.report(index, path, &warnings, None);
                Some(result)
            }
            Err(error) => {
                self.report(index, path, &warnings, Some(&error.in_file(path)));
                None
            }
        }
    }

    fn report(&self, index: usize, path: &Path, warnings: &[Warning], error: Option<&Error>) {
        let count = if error.is_none() { &self.done } else { &self.failed };
        count.fetch_add(1, Relaxed);
        (self.listener)(Progress::Step { index, path, warnings, error });
    }

    pub(super) fn summary(&self) -> Summary {
        Summary { done: self.done.load(Relaxed), failed: self.failed.load(Relaxed) }
    }
}

impl Sweep {
    /// Runs `work` as one step for each frame, on the threads. It suits work that decodes no
    /// pixels.
    pub(super) fn for_each_step(
        &self,
        counter: &ProgressCounter<'_>,
        work: impl Fn(usize, Result<Frame>, &mut Vec<Warning>) -> Result<()> + Sync,
    ) {
        let step = |(): &mut (), index, frame| {
            counter
                .step(index, &self.members().path(index), |warnings| work(index, frame, warnings));
        };
        self.driver(Needs::Text).for_each(|| (), step);
    }
}
