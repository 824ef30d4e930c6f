//! What the thread that waits for a long call learns of it, and its way to stop it.

use crate::errors::Failure;
use cbf::jobs::{Pass, Progress};
use cbf::{Error, ErrorKind, Monitor, Warning};
use pyo3::prelude::*;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// More kinds of warning than this are only counted.
const MOST_NOTES: usize = 100;

/// A warning, which frame after frame may have.
struct Note {
    message: String,
    /// With the file and the place where it was first found.
    first: String,
    repeats: usize,
}

#[derive(Default)]
struct Log {
    /// The steps done and the steps in all, of a pass that has been announced.
    pass: Option<(usize, usize)>,
    notes: Vec<Note>,
    other_notes: usize,
    /// Each after its frame's place.
    errors: Vec<(usize, Error)>,
}

impl Log {
    fn note(&mut self, path: Option<&Path>, warning: &Warning) {
        match self.notes.iter().position(|note| note.message == warning.message()) {
            Some(known) => self.notes[known].repeats += 1,
            None if self.notes.len() == MOST_NOTES => self.other_notes += 1,
            None => {
                let file = path.map(|path| format!("{}: ", path.display())).unwrap_or_default();
                let (message, first) = (warning.message().to_owned(), format!("{file}{warning}"));
                self.notes.push(Note { message, first, repeats: 0 });
            }
        }
    }

    fn step(&mut self, index: usize, path: &Path, warnings: &[Warning], error: Option<&Error>) {
        self.pass.iter_mut().for_each(|(done, _)| *done += 1);
        warnings.iter().for_each(|warning| self.note(Some(path), warning));
        let failure = error.filter(|error| error.kind() != ErrorKind::Stopped);
        self.errors.extend(failure.map(|error| (index, error.clone().in_file(path))));
    }
}

#[pyclass(frozen, module = "cbf_rs._native")]
#[derive(Default)]
pub struct Watch {
    pub monitor: Monitor,
    log: Mutex<Log>,
}

impl Watch {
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

    /// Takes down what is found of each frame of a sweep. A bad frame is `None`, and only a stop is an error.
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
impl Watch {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn stop(&self) {
        self.monitor.stop();
    }

    /// The steps done and the steps in all. A call that announces no pass has one over so many frames.
    fn progress(&self, frames: usize) -> (usize, usize) {
        self.log().pass.unwrap_or((self.monitor.frames().min(frames), frames))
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

    /// The errors of the bad frames, in their order.
    fn errors(&self) -> Vec<PyErr> {
        let mut errors = self.log().errors.clone();
        errors.sort_by_key(|(index, _)| *index);
        errors.into_iter().map(|(_, error)| Failure::from(error).into()).collect()
    }
}
