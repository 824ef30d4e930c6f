//! `cbf header`, which shows, tabulates and edits headers.

mod command;
mod datasets;
mod edit;
mod many;
mod one;
mod scans;
mod table;

pub use command::HeaderCommand;

use crate::inputs::warn_of_numbering;
use crate::outcome::{Outcome, usage};
use crate::reading::ReadingArgs;

impl HeaderCommand {
    pub fn run(&self, reading: &ReadingArgs) -> Outcome {
        if !self.set.is_empty() {
            return self.edit(&self.sweep(reading)?, reading);
        }
        let is_whole = self.get.is_empty() && !self.csv;
        let flagged = &if is_whole { reading.with_flags() } else { reading.clone() };
        match (self.is_one_file(), self.raw) {
            (true, true) => self.show_raw(&self.paths[0], reading),
            (false, true) => usage("--raw takes one file"),
            (true, _) if !self.csv && !self.wants_dataset() => {
                self.show_one(&self.paths[0], flagged)
            }
            _ if self.wants_dataset() && self.is_selective() => self.show_dataset_of_frame(flagged),
            _ => {
                let sweep = self.sweep(flagged)?;
                warn_of_numbering(&sweep);
                self.show_many(&if self.is_selective() { sweep.whole_files() } else { sweep })
            }
        }
    }
}
