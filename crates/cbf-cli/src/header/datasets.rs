//! Prints the values of HDF5 datasets, whose paths are given as keys.

use super::HeaderCommand;
use crate::outcome::{Outcome, usage};
use crate::reading::ReadingArgs;
use crate::terminal;
use cbf::Sweep;
use cbf::experiment::Reading;

pub(super) fn is_dataset(key: &str) -> bool {
    key.starts_with('/')
}

type Column<'a> = Box<dyn Iterator<Item = cbf::Result<Option<Reading>>> + 'a>;

/// For each key, its values frame by frame if it names a dataset.
pub(super) struct DatasetColumns<'a>(Vec<Option<Column<'a>>>);

impl<'a> DatasetColumns<'a> {
    pub(super) fn new(sweep: &'a Sweep, keys: &[&'a str]) -> Self {
        let column = |key: &'a str| Box::new(sweep.values_of(key)) as Column<'a>;
        Self(keys.iter().map(|key| is_dataset(key).then(|| column(key))).collect())
    }

    /// Puts the next frame's values into a row that has a cell for each key. Every column moves on,
    /// even if one fails.
    pub(super) fn fill(&mut self, row: &mut [Option<String>]) -> cbf::Result<()> {
        let mut outcome = Ok(());
        for (cell, column) in row.iter_mut().zip(&mut self.0) {
            match column.as_mut().and_then(Iterator::next) {
                Some(Ok(value)) => *cell = value.map(|value| value.to_string()),
                Some(Err(error)) => outcome = outcome.and(Err(error)),
                None => {}
            }
        }
        outcome
    }
}

impl HeaderCommand {
    pub(super) fn wants_dataset(&self) -> bool {
        self.get.iter().any(|key| is_dataset(key))
    }

    /// Prints the values of the frame that `--frame` or `--array` selects.
    pub(super) fn show_dataset_of_frame(&self, reading: &ReadingArgs) -> Outcome {
        if !self.is_one_file() || self.csv {
            return usage("for a table of a dataset's values, select the frames with --frames");
        }
        let path = &self.paths[0];
        let number =
            self.frame.map_or(self.array.unwrap_or(0).saturating_add(1), usize::from) as u64;
        let frame = self.sweep(reading)?.select(number..=number).map_err(|it| it.in_file(path))?;
        let header = frame.header(0)?;
        terminal::warn(path, header.warnings());
        let mut found = Vec::new();
        for key in &self.get {
            found.push(if is_dataset(key) {
                let value = frame.values_of(key).next().transpose()?.flatten();
                value.iter().map(Reading::to_string).collect()
            } else {
                self.values(&header, key)
            });
        }
        self.print_values(path, found.into_iter())
    }
}
