//! What `cbf info` could find out about one file.

use super::array::Summary;
use crate::experiment;
use crate::hints::hint;
use crate::terminal::{self, count, error_json, print_field, print_line, warning_json};
use cbf::{Error, Experiment, Format, FrameFile, OtherStack, Sweep, Warning};
use serde_json::{Value, json};
use std::io;
use std::path::{Path, PathBuf};

pub(super) struct Report {
    pub(super) path: PathBuf,
    /// The file's format, or the reason why it could not be opened.
    format: cbf::Result<Format>,
    arrays: Vec<Summary>,
    other_stacks: Vec<OtherStack>,
    /// The experiment of the first frame.
    experiment: Option<cbf::Result<Experiment>>,
    pub(super) warnings: Vec<Warning>,
    /// Warnings about values that change from frame to frame, in a file of many frames.
    pub(super) changes: cbf::Result<Vec<Warning>>,
}

/// Spells a name so that it can be pasted into a shell.
fn for_shell(name: &Path) -> String {
    let name = name.to_string_lossy();
    let is_plain = |letter: char| letter.is_alphanumeric() || "/:._-+,@%=".contains(letter);
    if name.chars().all(is_plain) {
        name.into_owned()
    } else if cfg!(windows) {
        format!("\"{name}\"")
    } else {
        format!("'{}'", name.replace('\'', r"'\''"))
    }
}

impl Report {
    pub(super) fn of(path: PathBuf, file: cbf::Result<FrameFile>) -> Self {
        let format = file.as_ref().map(FrameFile::format).map_err(Clone::clone);
        let mut report = Self {
            path,
            format,
            arrays: Vec::new(),
            other_stacks: Vec::new(),
            experiment: None,
            warnings: Vec::new(),
            changes: Ok(Vec::new()),
        };
        let Ok(file) = file else { return report };
        match file.document() {
            Some(document) => {
                report.warnings.extend_from_slice(document.warnings());
                report.arrays = Summary::of_arrays(document, &mut report.warnings);
            }
            None => report.arrays.push(Summary::of_pages(&file)),
        }
        report.other_stacks = file.other_stacks();
        let frames = Sweep::from(file);
        if frames.is_stack() {
            report.changes = frames.changes();
        }
        let header = frames.header(0);
        report.warnings.extend(header.iter().flat_map(cbf::Header::warnings).cloned());
        Self { experiment: Some(header.map(|header| header.experiment())), ..report }
    }

    pub(super) fn errors(&self) -> Vec<Error> {
        let present = self.arrays.iter().filter(|array| array.absence().is_none());
        let of_arrays = present.filter_map(|array| array.statistics.as_ref().err());
        let mut errors: Vec<_> =
            self.format.as_ref().err().into_iter().chain(of_arrays).cloned().collect();
        if self.arrays.is_empty()
            && let Some(Err(error)) = &self.experiment
        {
            errors.push(error.clone());
        }
        errors
    }

    fn experiment(&self) -> Option<&Experiment> {
        self.experiment.as_ref()?.as_ref().ok()
    }

    /// Returns the values that should be the same in all the frames of a run.
    pub(super) fn setup(&self) -> Option<impl PartialEq + use<>> {
        self.experiment().map(|it| (it.distance_mm, it.wavelength_angstrom, it.beam_center_px))
    }

    pub(super) fn to_json(&self) -> Value {
        json!({
            "file": self.path.to_string_lossy(),
            "format": self.format.as_ref().ok().map(|format| format.name()),
            "arrays": self.arrays.iter().enumerate().map(|(index, array)| array.to_json(index)).collect::<Value>(),
            "other_stacks": self.other_stacks.iter().map(|it| json!({"name": it.name.to_string_lossy(), "shape": it.shape})).collect::<Value>(),
            "experiment": self.experiment().map(experiment::to_json),
            "warnings": terminal::distinct(&self.warnings).iter().map(warning_json).collect::<Value>(),
            "error": self.format.as_ref().err().map(error_json),
        })
    }

    pub(super) fn print(&self) -> io::Result<()> {
        if self.format.is_err() {
            return Ok(());
        }
        print_line(self.path.display())?;
        print_field("arrays", self.arrays.is_empty().then_some("none"))?;
        let mut present = self.arrays.iter().enumerate().filter(|(_, it)| it.absence().is_none());
        present.try_for_each(|(index, array)| array.print(index))?;
        let absent: Vec<_> = self.arrays.iter().filter_map(Summary::absence).collect();
        let reason = |first: &&Error| {
            format!("{}; {first}{}", count(absent.len(), "external array"), hint(first.remedy()))
        };
        print_field("not at hand", absent.first().map(reason))?;
        if let Some(experiment) = self.experiment() {
            experiment::print_main(experiment)?;
        }
        for stack in &self.other_stacks {
            let lengths: Vec<_> = stack.shape.iter().map(usize::to_string).collect();
            let shape = if lengths.is_empty() {
                String::new()
            } else {
                format!("  ({})", lengths.join(" x "))
            };
            print_field("also holds", Some(format!("{}{shape}", for_shell(&stack.name))))?;
        }
        Ok(())
    }
}
