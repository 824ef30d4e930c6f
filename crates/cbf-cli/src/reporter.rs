//! Reports the work on many files: the progress bar, each problem, and the summary.

use crate::hints::hint;
use crate::outcome::{Failure, Outcome, is_closed_pipe, succeed_if};
use crate::terminal::{self, error_json, warning_json};
use cbf::internal::ReportedNotes;
use cbf::jobs::{Pass, Progress};
use cbf::{Error, ErrorKind, Warning};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A count that one command adds to the summary.
pub struct ExtraCount {
    pub json_key: &'static str,
    pub count: usize,
    /// The words that follow the count in the text summary.
    pub wording: &'static str,
}

#[derive(Default)]
struct Counts {
    files: usize,
    bad: usize,
    warned: usize,
    /// Whether strict mode has refused a data set as a whole.
    is_set_refused: bool,
    /// Whether the job has passed its checks.
    is_working: bool,
    /// The last file with warnings, and those warnings. Every frame of a master repeats them, and
    /// they are printed once.
    last_warned: (PathBuf, Vec<Warning>),
    /// For `--json`: each file that has a problem, with its index.
    problems: Vec<(usize, Value)>,
    /// For `--json`: the warnings that concern no single file.
    warnings: Vec<Value>,
}

/// Counts the good and bad files of a command, and prints their problems as they arrive.
pub struct Reporter {
    bar: ProgressBar,
    counts: Mutex<Counts>,
    reported: ReportedNotes,
    json: bool,
    noun: &'static str,
}

impl Reporter {
    /// Starts the report. `errors` belong to arguments that gave no files. A job announces its own
    /// number of files.
    pub fn new(files: usize, errors: Vec<Error>, json: bool) -> Self {
        let reporter = Self {
            bar: ProgressBar::hidden(),
            counts: Mutex::default(),
            reported: ReportedNotes::default(),
            json,
            noun: "file",
        };
        for error in errors {
            reporter.record(0, error.path().unwrap_or(Path::new("")), &[], vec![error.clone()]);
        }
        reporter.begin("", files);
        reporter
    }

    /// Calls the items frames instead of files.
    pub fn of_frames(self, are_frames: bool) -> Self {
        Self { noun: if are_frames { "frame" } else { "file" }, ..self }
    }

    /// Starts the bar, which is drawn only on a terminal.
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

    /// Calls `print` with the bar hidden.
    pub fn without_bar<R>(&self, print: impl FnOnce() -> R) -> R {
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
                // The bar is cleared here, because the question whether to replace a frame follows
                // the checks.
                if !counts.is_working && self.bar.length() == Some(counts.files as u64) {
                    self.bar.finish_and_clear();
                }
            }
            Progress::Warning(warning) => {
                self.without_bar(|| terminal::warn_of_set(warning));
                if self.json {
                    self.counts().warnings.push(warning_json(warning));
                }
            }
            _ => {}
        }
    }

    pub fn record(&self, index: usize, path: &Path, warnings: &[Warning], errors: Vec<Error>) {
        let mut warnings = terminal::distinct(warnings);
        self.reported.drop_repeats(&mut warnings);
        let mut counts = self.counts();
        counts.files += 1;
        counts.bad += usize::from(!errors.is_empty());
        counts.warned += usize::from(!warnings.is_empty());
        if !errors.is_empty() || !warnings.is_empty() {
            let mut unprinted = warnings.clone();
            let (last_path, last_warnings) = &counts.last_warned;
            if self.noun == "frame" && last_path == path {
                unprinted.retain(|warning| !last_warnings.contains(warning));
            }
            if !warnings.is_empty() {
                counts.last_warned = (path.to_owned(), warnings.clone());
            }
            self.bar.suspend(|| {
                terminal::warn(path, &unprinted);
                errors.iter().for_each(|error| terminal::error(&error.clone().in_file(path)));
            });
            if self.json {
                let errors: Value = errors.iter().map(error_json).collect();
                let warnings: Value = warnings.iter().map(warning_json).collect();
                counts.problems.push((
                    index,
                    json!({"file": path.to_string_lossy(), "errors": errors, "warnings": warnings}),
                ));
            }
        }
        self.bar.inc(1);
    }

    /// Reports the findings of a check of a whole data set.
    pub fn record_for_set(&self, outcome: cbf::Result<Vec<Warning>>) {
        match outcome {
            Ok(warnings) => warnings.iter().for_each(|it| self.listen(Progress::Warning(it))),
            Err(error) => {
                self.without_bar(|| terminal::error(&error));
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

    /// Ends a job. It prints a summary if the job passed its checks and `done` gives a word for a
    /// good file.
    pub fn conclude(self, outcome: cbf::Result<()>, done: Option<&str>) -> Outcome {
        self.bar.finish_and_clear();
        let is_working = self.counts().is_working;
        let summary = match done {
            Some(done) if is_working => self.finish(done, &[]),
            _ => succeed_if(self.is_sound()),
        };
        match outcome {
            Err(error) if error.kind() == ErrorKind::Usage && !is_working => {
                Err(Failure::Usage(format!("{error}{}", hint(error.remedy()))))
            }
            other => other.map_err(Failure::from).and(summary),
        }
    }

    /// Prints the summary. `done` is the word for a good file, such as "converted".
    pub fn finish(self, done: &str, more: &[ExtraCount]) -> Outcome {
        self.bar.finish_and_clear();
        let is_sound = self.is_sound();
        let Counts { files, bad, warned, mut problems, warnings, .. } =
            self.counts.into_inner().unwrap_or_else(PoisonError::into_inner);
        if self.json {
            problems.sort_by_key(|(index, _)| *index);
            let mut summary =
                json!({"files": files, "good": files - bad, "bad": bad, "with_warnings": warned});
            for extra in more {
                summary[extra.json_key] = extra.count.into();
            }
            summary["problems"] = problems.into_iter().map(|(_, problem)| problem).collect();
            summary["warnings"] = warnings.into();
            terminal::print_json(&summary)?;
        } else {
            let notes = more
                .iter()
                .map(|extra| (extra.count, extra.wording))
                .chain([(warned, "with warnings")]);
            let notes: String = notes
                .filter(|(count, _)| *count > 0)
                .map(|(count, wording)| format!(", {count} {wording}"))
                .collect();
            terminal::print_line(format_args!(
                "{}: {} {done}, {bad} bad{notes}",
                terminal::count(files, self.noun),
                files - bad
            ))?;
        }
        succeed_if(is_sound)
    }
}
