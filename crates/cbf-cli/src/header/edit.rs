//! `cbf header --set`, which edits headers.

use super::scans::ScanLists;
use super::{HeaderCommand, one};
use crate::outcome::{Outcome, usage};
use crate::reading::{ReadingArgs, is_standard_stream};
use crate::reporter::Reporter;
use crate::terminal::{self, print_problem};
use cbf::jobs::Edit;
use cbf::{Document, Sweep};

impl HeaderCommand {
    pub(super) fn edit(&self, sweep: &Sweep, reading: &ReadingArgs) -> Outcome {
        let is_one_file = self.is_one_file();
        let target = self.output.as_ref().map(|path| self.overwrite.target(path, !is_one_file));
        let is_piped = target
            .as_ref()
            .map_or(is_standard_stream(&self.paths[0]), |it| it.is_standard_output());
        if self.json && (is_piped || (target.is_some() && !is_one_file)) {
            return usage(
                "with --set, --json needs either one file or edits in place, and the edited file cannot go to standard output",
            );
        }
        let mut settings = Edit::new();
        for (key, value) in &self.set {
            settings = settings.set(key, value);
        }
        let edit = match (self.array, self.frame) {
            (_, Some(number)) => settings.frame(number.get() - 1),
            (Some(index), _) => settings.array(index),
            _ if is_one_file => settings.array(0),
            _ => settings,
        };

        let reporter = Reporter::new(0, Vec::new(), false);
        let outcome = sweep.edit(&edit, target.as_ref(), |progress| reporter.listen(progress));
        reporter.conclude(
            outcome.map(drop),
            (!is_one_file && !self.json && !is_piped).then_some("edited"),
        )?;
        if !is_one_file {
            return if self.json { self.show_many(&self.sweep(reading)?) } else { Ok(()) };
        }
        if !self.json && (self.is_selective() || !sweep.is_stack()) {
            return Ok(());
        }
        // The output may be a pipe, so the edit is repeated in memory instead of being read back.
        let mut documents = sweep.for_each_document(|| None, |kept, _, found| *kept = found.ok());
        let Some(mut document) = documents.pop().flatten() else { return Ok(()) };
        edit.apply(&mut document)?;
        self.report(&document)
    }

    fn report(&self, document: &Document) -> Outcome {
        let header = self.select_in(document)?;
        let last = document.arrays().last().and_then(|array| array.header().ok());
        let differs =
            |key: &&String| last.as_ref().is_some_and(|last| last.get(key) != header.get(key));
        if !self.is_selective() {
            for key in self.set.iter().map(|(key, _)| key).filter(differs) {
                let path = self.paths[0].display();
                print_problem(
                    "warning",
                    format_args!("{path}: other frames keep their own {key}; --frames 1-edits all"),
                );
            }
        }
        if self.json {
            terminal::print_json(&one::to_json(&header, &mut ScanLists::default()))?;
        }
        Ok(())
    }
}
