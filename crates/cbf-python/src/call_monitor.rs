//! Lets the Python thread that waits for a long call follow its progress, collect its problems and
//! stop it.

use crate::errors::Failure;
use crate::hints::hint;
use cbf::jobs::{Pass, Progress};
use cbf::{Error, ErrorKind, Monitor, Warning};
use pyo3::prelude::*;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The greatest number of distinct warnings that are kept. Further ones are only counted.
const MAX_NOTES: usize = 100;

/// A warning that many frames may repeat.
struct Note {
    message: String,
    /// The full text of its first occurrence, with the file and the position.
    first: String,
    repeats: usize,
}

#[derive(Default)]
struct Log {
    /// The steps done and the total steps of the current pass, if one was announced.
    pass: Option<(usize, usize)>,
    notes: Vec<Note>,
    other_notes: usize,
    /// Each error, with the index of its frame.
    errors: Vec<(usize, Error)>,
}

impl Log {
    fn note(&mut self, path: Option<&Path>, warning: &Warning) {
        match self.notes.iter().position(|note| note.message == warning.message()) {
            Some(known) => self.notes[known].repeats += 1,
            None if self.notes.len() == MAX_NOTES => self.other_notes += 1,
            None => {
                let file = path.map(|path| format!("{}: ", path.display())).unwrap_or_default();
                let message = warning.message().to_owned();
                let first = format!("{file}{warning}{}", hint(warning.remedy()));
                self.notes.push(Note { message, first, repeats: 0 });
            }
        }
    }

    fn step(&mut self, index: usize, path: &Path, warnings: &[Warning], error: Option<&Error>) {
        if let Some((done, _)) = &mut self.pass {
            *done += 1;
        }
        for warning in warnings {
            self.note(Some(path), warning);
        }
        if let Some(error) = error
            && error.kind() != ErrorKind::Stopped
        {
            self.errors.push((index, error.clone().in_file(path)));
        }
    }
}

#[pyclass(frozen, module = "cbf_rs._native")]
#[derive(Default)]
pub struct CallMonitor {
    pub inner: Monitor,
    log: Mutex<Log>,
}

impl CallMonitor {
    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn listen(&self, progress: Progress<'_>) {
        let mut log = self.log();
        match progress {
            Progress::Begins(_, total) => log.pass = Some((0, total)),
            Progress::Step { index, path, warnings, error, .. } => {
                log.step(index, path, warnings, error)
            }
            Progress::Warning(warning) => log.note(None, warning),
            _ => {}
        }
    }

    /// Records the problems of each frame of a sweep as it passes. A bad frame becomes `None`, and
    /// only a stop is an error.
    pub fn follow<T>(
        &self,
        sweep: &cbf::Sweep,
        frames: impl Iterator<Item = cbf::Result<T>>,
        warnings_of: fn(&T) -> &[Warning],
    ) -> impl Iterator<Item = cbf::Result<Option<T>>> {
        self.listen(Progress::Begins(Pass::Working, sweep.len()));
        frames.enumerate().map(move |(index, frame)| {
            let warnings = frame.as_ref().map_or(&[][..], warnings_of);
            self.log().step(index, &sweep.path(index)?, warnings, frame.as_ref().err());
            match frame {
                Err(error) if error.kind() == ErrorKind::Stopped => Err(error),
                other => Ok(other.ok()),
            }
        })
    }
}

#[pymethods]
impl CallMonitor {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn stop(&self) {
        self.inner.stop();
    }

    /// Returns the steps done and the total steps. A call that announces no pass counts as one pass
    /// over `frames` frames.
    fn progress(&self, frames: usize) -> (usize, usize) {
        self.log().pass.unwrap_or((self.inner.frames().min(frames), frames))
    }

    fn notes(&self) -> Vec<String> {
        let log = self.log();
        let text = |note: &Note| match note.repeats {
            0 => note.first.clone(),
            repeats => format!("{} (and {repeats} more like it)", note.first),
        };
        let others = (log.other_notes > 0).then(|| format!("{} more warnings", log.other_notes));
        log.notes.iter().map(text).chain(others).collect()
    }

    /// Returns the errors of the bad frames, in the frames' order.
    fn errors(&self) -> Vec<PyErr> {
        let mut errors = self.log().errors.clone();
        errors.sort_by_key(|(index, _)| *index);
        errors.into_iter().map(|(_, error)| Failure::from(error).into()).collect()
    }
}
