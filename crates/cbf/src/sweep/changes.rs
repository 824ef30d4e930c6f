//! Finds where the beam or the detector changes in the middle of a run.

use super::{Members, Run, Sweep};
use crate::base::warning;
use crate::{Experiment, Result, Warning, WarningKind};
use cbf_experiment::Field;

/// The fields that processing programs read from a run's first frame and apply to all its frames.
const WATCHED: [Field; 3] = [Field::Distance, Field::Wavelength, Field::BeamCenter];

/// The changes that have been seen in one field.
#[derive(Default)]
struct History {
    /// The frame at which the value last changed. A slow drift shows only against this frame, not
    /// against the previous one.
    reference: Option<Experiment>,
    first_change: Option<String>,
    later_changes: usize,
}

impl History {
    /// Looks at the next frame. `name_frame` returns the words that name it in a warning.
    fn add(&mut self, field: Field, frame: &Experiment, name_frame: impl Fn() -> String) {
        if field.reading(frame).is_none() {
            return;
        }
        // A new scan in the same file may well have another distance.
        if let Some(reference) = &self.reference
            && reference.scan_id == frame.scan_id
        {
            let changes = reference.changes_in(frame);
            let Some(change) = changes.iter().find(|flag| flag.name == field.name()) else {
                return;
            };
            match self.first_change {
                None => self.first_change = Some(format!("{}: {change}", name_frame())),
                Some(_) => self.later_changes += 1,
            }
        }
        self.reference = Some(frame.clone());
    }

    fn warning(self) -> Option<Warning> {
        let later = match self.later_changes {
            0 => String::new(),
            1 => ", and once more later".to_owned(),
            count => format!(", and {count} more times later"),
        };
        let message = format!("{} within the run{later}", self.first_change?);
        Some(WarningKind::Mixture.remark(message))
    }
}

impl Sweep {
    /// Returns a warning for each run whose distance, wavelength or beam centre changes part of the
    /// way through, as after an edit of only some frames. Each warning names the first frame that
    /// differs.
    ///
    /// The frames of one file or master count as one run. Only headers are read, and those that
    /// cannot be read are left for [`verify`](Self::verify) to report.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// assert!(cbf::Sweep::open(path)?.changes()?.is_empty());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// In strict mode the first warning is an error. It also fails if it is [stopped](Self::monitor).
    pub fn changes(&self) -> Result<Vec<Warning>> {
        let warnings: Vec<_> = match self.members() {
            Members::Files(_) => {
                // A pipe can be read only once, and the caller still wants its pixels.
                let is_regular = |run: &&Run| {
                    let members = run.sweep().members();
                    members.has_storages() || members.path(0).is_file()
                };
                let runs = self.runs();
                runs.iter()
                    .filter(is_regular)
                    .flat_map(|run| run.sweep().changes_in_one_run())
                    .collect()
            }
            Members::Parts(file, _) if !file.has_frames_in_parts() => self.changes_in_one_run(),
            Members::Joined(..) => self.changes_in_one_run(),
            _ => Vec::new(),
        };
        self.options.watched.check()?;
        warning::refuse_if(self.options.strict, &warnings, None).map(|()| warnings)
    }

    fn changes_in_one_run(&self) -> Vec<Warning> {
        let mut histories = WATCHED.map(|_| History::default());
        for (index, header) in self.headers().enumerate() {
            let Ok(header) = header else { continue };
            let experiment = header.experiment();
            for (field, history) in WATCHED.into_iter().zip(&mut histories) {
                history.add(field, &experiment, || self.name_frame(index));
            }
        }
        histories.into_iter().filter_map(History::warning).collect()
    }

    fn name_frame(&self, index: usize) -> String {
        let path = self.members().path(index);
        match self.number(index) {
            Some(number) if self.is_stack() => format!("{}: frame {number}", path.display()),
            _ => path.display().to_string(),
        }
    }
}
