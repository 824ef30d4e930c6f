//! Work on many files: the progress bar, what went wrong, and the summary.

use crate::outcome::{Failure, Outcome, is_closed_pipe, verdict};
use crate::terminal::{self, error_json, warning_json};
use cbf::jobs::{Pass, Progress};
use cbf::{Error, ErrorKind, Warning};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Default)]
struct Counts {
    files: usize,
    bad: usize,
    warned: usize,
    /// Whether strict mode has refused a data set as a whole.
    is_set_refused: bool,
    /// Whether the job has got past its checks.
    is_working: bool,
    /// The last file with warnings, and those. Each frame of a master has them, and they are told once.
    told: (PathBuf, Vec<Warning>),
    /// For `--json`: each file with something to say, and its place in the order.
    problems: Vec<(usize, Value)>,
    /// For `--json`: what concerns no one file.
    warnings: Vec<Value>,
}

pub struct Tally {
    bar: ProgressBar,
    counts: Mutex<Counts>,
    json: bool,
    noun: &'static str,
}

impl Tally {
    /// `errors` are of arguments that gave no files. A job says for itself how many there are.
    pub fn new(files: usize, errors: Vec<Error>, json: bool) -> Self {
        let tally =
            Self { bar: ProgressBar::hidden(), counts: Mutex::default(), json, noun: "file" };
        for error in errors {
            tally.record(0, error.path().unwrap_or(Path::new("")), &[], vec![error.clone()]);
        }
        tally.begin("", files);
        tally
    }

    /// Counts frames, where they are not files.
    pub fn of_frames(self, are_frames: bool) -> Self {
        Self { noun: if are_frames { "frame" } else { "file" }, ..self }
    }

    /// The bar is drawn only on a terminal.
    fn begin(&self, pass: &'static str, total: usize) {
        if total > 1 {
            let template =
                format!("{pass}{{wide_bar}} {{pos}}/{{len}} {}s, {{eta}} left", self.noun);
            self.bar.set_style(
                ProgressStyle::with_template(&template)
                    .unwrap_or_else(|_| ProgressStyle::default_bar()),
            );
            self.bar.reset();
            self.bar.set_length(total as u64);
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
    }

    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Prints with the bar out of the way.
    pub fn aside<R>(&self, print: impl FnOnce() -> R) -> R {
        self.bar.suspend(print)
    }

    pub fn listen(&self, progress: Progress<'_>) {
        match progress {
            Progress::Begins(pass, total) => {
                let mut counts = self.counts();
                (counts.files, counts.bad, counts.is_working) = (0, 0, pass == Pass::Working);
                self.begin(if counts.is_working { "" } else { "checking " }, total);
            }
            Progress::Step { index, path, warnings, error, .. } => {
                let error = error.filter(|error| !is_closed_pipe(error));
                self.record(index, path, warnings, error.into_iter().cloned().collect());
                let counts = self.counts();
                // The question whether to replace a frame follows the checks.
                if !counts.is_working && self.bar.length() == Some(counts.files as u64) {
                    self.bar.finish_and_clear();
                }
            }
            Progress::Warning(warning) => {
                self.aside(|| terminal::warn_of_set(warning));
                self.counts().warnings.extend(self.json.then(|| warning_json(warning)));
            }
            _ => {}
        }
    }

    pub fn record(&self, place: usize, path: &Path, warnings: &[Warning], errors: Vec<Error>) {
        let warnings = terminal::distinct(warnings);
        let mut counts = self.counts();
        counts.files += 1;
        counts.bad += usize::from(!errors.is_empty());
        counts.warned += usize::from(!warnings.is_empty());
        if !errors.is_empty() || !warnings.is_empty() {
            let told = (path.to_owned(), warnings.clone());
            let is_new = self.noun != "frame" || counts.told != told;
            if !warnings.is_empty() {
                counts.told = told;
            }
            self.bar.suspend(|| {
                terminal::warn(path, if is_new { &warnings[..] } else { &[] });
                errors.iter().for_each(|error| terminal::error(&error.clone().in_file(path)));
            });
            if self.json {
                let errors: Value = errors.iter().map(error_json).collect();
                let warnings: Value = warnings.iter().map(warning_json).collect();
                counts.problems.push((
                    place,
                    json!({"file": path.to_string_lossy(), "errors": errors, "warnings": warnings}),
                ));
            }
        }
        self.bar.inc(1);
    }

    /// Tells what a check of a whole data set has found.
    pub fn record_for_set(&self, outcome: cbf::Result<Vec<Warning>>) {
        match outcome {
            Ok(warnings) => warnings.iter().for_each(|it| self.listen(Progress::Warning(it))),
            Err(error) => {
                self.aside(|| terminal::error(&error));
                let mut counts = self.counts();
                counts.is_set_refused = true;
                if self.json {
                    let problem =
                        json!({"file": null, "errors": [error_json(&error)], "warnings": []});
                    counts.problems.push((usize::MAX, problem));
                }
            }
        }
    }

    pub fn bad(&self) -> usize {
        self.counts().bad
    }

    fn is_sound(&self) -> bool {
        let counts = self.counts();
        counts.bad == 0 && !counts.is_set_refused
    }

    /// Ends a job, with a summary if it got to work and there is a word for what was `done`.
    pub fn conclude(self, outcome: cbf::Result<()>, done: Option<&str>) -> Outcome {
        self.bar.finish_and_clear();
        let is_working = self.counts().is_working;
        let summary = match done.filter(|_| is_working) {
            Some(done) => self.finish(done, &[]),
            None => verdict(self.is_sound()),
        };
        match outcome {
            Err(error) if error.kind() == ErrorKind::Usage && !is_working => {
                Err(Failure::Usage(error.to_string()))
            }
            other => other.map_err(Failure::from).and(summary),
        }
    }

    /// Prints the summary. `done` is what a good file was, and `more` are further counts with
    /// their JSON keys and their wording.
    pub fn finish(self, done: &str, more: &[(&str, usize, &str)]) -> Outcome {
        self.bar.finish_and_clear();
        let is_sound = self.is_sound();
        let Counts { files, bad, warned, mut problems, warnings, .. } =
            self.counts.into_inner().unwrap_or_else(PoisonError::into_inner);
        if self.json {
            problems.sort_by_key(|(place, _)| *place);
            let mut summary =
                json!({"files": files, "good": files - bad, "bad": bad, "with_warnings": warned});
            more.iter().for_each(|&(key, count, _)| summary[key] = count.into());
            summary["problems"] = problems.into_iter().map(|(_, problem)| problem).collect();
            summary["warnings"] = warnings.into();
            terminal::say_json(&summary)?;
        } else {
            let notes = more
                .iter()
                .map(|&(_, count, wording)| (count, wording))
                .chain([(warned, "with warnings")]);
            let notes: String = notes
                .filter(|(count, _)| *count > 0)
                .map(|(count, wording)| format!(", {count} {wording}"))
                .collect();
            terminal::say(format_args!(
                "{}: {} {done}, {bad} bad{notes}",
                terminal::count(files, self.noun),
                files - bad
            ))?;
        }
        verdict(is_sound)
    }
}
