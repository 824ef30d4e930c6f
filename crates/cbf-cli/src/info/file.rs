//! As much as could be learned of one file.

use super::array::Summary;
use crate::experiment;
use crate::terminal::{self, count, error_json, say, say_field, warning_json};
use cbf::{Error, Experiment, Format, FrameFile, Sweep, Warning};
use serde_json::{Value, json};
use std::io;
use std::path::PathBuf;

pub(super) struct Report {
    pub(super) path: PathBuf,
    /// Or why it could not be opened.
    format: cbf::Result<Format>,
    arrays: Vec<Summary>,
    /// That of the first frame.
    experiment: Option<cbf::Result<Experiment>>,
    pub(super) warnings: Vec<Warning>,
    /// What changes from frame to frame, in a file of many.
    pub(super) changes: cbf::Result<Vec<Warning>>,
}

impl Report {
    pub(super) fn of(path: PathBuf, file: cbf::Result<FrameFile>) -> Self {
        let format = file.as_ref().map(FrameFile::format).map_err(Clone::clone);
        let mut report = Self {
            path,
            format,
            arrays: Vec::new(),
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
        let of_header = self.experiment.iter().filter_map(|found| found.as_ref().err());
        let all = self.format.as_ref().err().into_iter().chain(of_arrays);
        all.chain(of_header.filter(|_| self.arrays.is_empty())).cloned().collect()
    }

    fn experiment(&self) -> Option<&Experiment> {
        self.experiment.as_ref()?.as_ref().ok()
    }

    /// The values that should be the same in all the frames of a run.
    pub(super) fn setup(&self) -> Option<impl PartialEq + use<>> {
        self.experiment().map(|it| (it.distance_mm, it.wavelength_angstrom, it.beam_center_px))
    }

    pub(super) fn to_json(&self) -> Value {
        json!({
            "file": self.path.to_string_lossy(),
            "format": self.format.as_ref().ok().map(|format| format.name()),
            "arrays": self.arrays.iter().enumerate().map(|(index, array)| array.to_json(index)).collect::<Value>(),
            "experiment": self.experiment().map(experiment::to_json),
            "warnings": terminal::distinct(&self.warnings).iter().map(warning_json).collect::<Value>(),
            "error": self.format.as_ref().err().map(error_json),
        })
    }

    pub(super) fn print(&self) -> io::Result<()> {
        if self.format.is_err() {
            return Ok(());
        }
        say(self.path.display())?;
        say_field("arrays", self.arrays.is_empty().then_some("none"))?;
        let mut present = self.arrays.iter().enumerate().filter(|(_, it)| it.absence().is_none());
        present.try_for_each(|(index, array)| array.print(index))?;
        let absent: Vec<_> = self.arrays.iter().filter_map(Summary::absence).collect();
        let reason = |first| format!("{}; {first}", count(absent.len(), "external array"));
        say_field("not at hand", absent.first().map(reason))?;
        self.experiment().map_or(Ok(()), experiment::print_main)
    }
}
