//! Finds leftovers: files that lie beside a job's outputs and match their name template, but that
//! the job did not write.

use super::template::Template;
use crate::io::output::dot_if_empty;
use crate::{Warning, WarningKind};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

/// The runs that a job writes, keyed by their templates without padding.
#[derive(Default)]
pub(crate) struct WrittenRuns(HashMap<Template, WrittenRun>);

struct WrittenRun {
    template: Template,
    last_number: u64,
}

/// An existing file that is named like a frame of a written run.
pub(crate) struct Neighbour<'a> {
    pub(crate) path: &'a Path,
    /// Whether its number is greater than that of every output of the run.
    pub(crate) is_after_last: bool,
}

fn unpadded(template: &Template) -> Template {
    Template { digits: 0, ..template.clone() }
}

impl WrittenRuns {
    /// Records an output, if its name has a number.
    pub(crate) fn add_path(&mut self, output: &Path) {
        if let Some((template, number)) = Template::of_frame(output) {
            self.add(&template, number);
        }
    }

    /// Records the output that has this number in a template.
    pub(crate) fn add(&mut self, template: &Template, number: u64) {
        let new = || WrittenRun { template: template.clone(), last_number: number };
        let run = self.0.entry(unpadded(template)).or_insert_with(new);
        run.template.digits = run.template.digits.min(template.digits);
        run.last_number = run.last_number.max(number);
    }

    /// Returns the run that a file belongs to, and its number in that run.
    fn find(&self, path: &Path) -> Option<(&WrittenRun, u64)> {
        let run = if self.0.len() == 1 {
            // A template from the user may have its number in a position that could not be guessed
            // from a name.
            self.0.values().next()?
        } else {
            self.0.get(&unpadded(&Template::of_frame(path)?.0))?
        };
        Some((run, run.template.number(path.file_name()?)?))
    }

    /// Returns a warning for each run that has files for which `is_leftover` is true.
    pub(crate) fn warnings(&self, is_leftover: impl Fn(Neighbour<'_>) -> bool) -> Vec<Warning> {
        let folders: BTreeSet<_> = self.0.keys().map(|template| &template.folder).collect();
        let mut leftovers = BTreeMap::<PathBuf, Leftovers>::new();
        for folder in folders {
            // A folder that cannot be listed is either new, or its outputs will fail with errors of
            // their own.
            let Ok(entries) = fs::read_dir(dot_if_empty(folder)) else { continue };
            for path in entries.flatten().map(|entry| folder.join(entry.file_name())) {
                let Some((run, number)) = self.find(&path) else { continue };
                if is_leftover(Neighbour { path: &path, is_after_last: number > run.last_number }) {
                    leftovers.entry(run.template.pattern()).or_default().add(number, path);
                }
            }
        }
        leftovers.iter().map(|(pattern, found)| found.warning(pattern)).collect()
    }
}

/// The leftovers of one run.
#[derive(Default)]
struct Leftovers {
    count: usize,
    least_number: u64,
    /// The leftover with the least number.
    first: PathBuf,
}

impl Leftovers {
    fn add(&mut self, number: u64, path: PathBuf) {
        if self.count == 0 || number < self.least_number {
            (self.least_number, self.first) = (number, path);
        }
        self.count += 1;
    }

    fn warning(&self, pattern: &Path) -> Warning {
        let (first, pattern) = (self.first.display(), pattern.display());
        WarningKind::Output.remark(match self.count - 1 {
            0 => format!(
                "{first} is left from before, and will pass for a frame of {pattern}; remove it unless it belongs there"
            ),
            more => format!(
                "{first} and {more} more are left from before, and will pass for frames of {pattern}; remove them unless they belong there"
            ),
        })
    }
}
