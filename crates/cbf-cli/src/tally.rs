//! Work on many files: the progress bar, what went wrong, and the summary.

use crate::outcome::{Outcome, verdict};
use crate::reading::{Reading, is_standard_stream};
use crate::terminal::{self, error_json, warning_json};
use cbf::{Document, Error, Sweep, Warning};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

#[derive(Default)]
struct Counts {
    files: usize,
    bad: usize,
    warned: usize,
    /// For `--json`: each file with something to say, and its place in the order.
    problems: Vec<(usize, Value)>,
}

pub struct Tally {
    bar: ProgressBar,
    counts: Mutex<Counts>,
    json: bool,
}

impl Tally {
    /// The bar is drawn only on a terminal. `errors` are of arguments that gave no files.
    pub fn new(files: usize, errors: Vec<Error>, json: bool) -> Self {
        let bar = if files > 1 { ProgressBar::new(files as u64) } else { ProgressBar::hidden() };
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {eta} left");
        bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let tally = Self { bar, counts: Mutex::default(), json };
        for error in errors {
            tally.record(0, error.path().unwrap_or(Path::new("")), &[], vec![error.clone()]);
        }
        tally
    }

    pub fn record(&self, place: usize, path: &Path, warnings: &[Warning], errors: Vec<Error>) {
        let warnings = terminal::distinct(warnings);
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        counts.files += 1;
        counts.bad += usize::from(!errors.is_empty());
        counts.warned += usize::from(!warnings.is_empty());
        if !errors.is_empty() || !warnings.is_empty() {
            self.bar.suspend(|| {
                terminal::warn(path, &warnings);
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

    pub fn bad(&self) -> usize {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner).bad
    }

    /// Prints the summary. `done` is what a good file was, and `more` are further counts with
    /// their JSON keys and their wording.
    pub fn finish(self, done: &str, more: &[(&str, usize, &str)]) -> Outcome {
        self.bar.finish_and_clear();
        let Counts { files, bad, warned, mut problems } =
            self.counts.into_inner().unwrap_or_else(PoisonError::into_inner);
        if self.json {
            problems.sort_by_key(|(place, _)| *place);
            let mut summary =
                json!({"files": files, "good": files - bad, "bad": bad, "with_warnings": warned});
            more.iter().for_each(|&(key, count, _)| summary[key] = count.into());
            summary["problems"] = problems.into_iter().map(|(_, problem)| problem).collect();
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
                terminal::count(files, "file"),
                files - bad
            ))?;
        }
        verdict(bad == 0)
    }
}

/// Opens the files on all threads, with their digests checked side by side; see [`Sweep::for_each_document`].
pub fn for_each_document<S: Send>(
    files: &[PathBuf],
    reading: &Reading,
    start: impl Fn() -> S + Sync,
    visit: impl Fn(&mut S, usize, cbf::Result<Document>) + Sync,
) -> Vec<S> {
    let (piped, named): (Vec<_>, Vec<_>) =
        (0..files.len()).partition(|&place| is_standard_stream(&files[place]));
    let sweep = Sweep::from_ordered_paths(named.iter().map(|&place| &files[place]))
        .reader(reading.reader());
    let mut states = sweep
        .for_each_document(start, |state, index, document| visit(state, named[index], document));
    piped.into_iter().for_each(|place| visit(&mut states[0], place, reading.open(&files[place])));
    states
}
