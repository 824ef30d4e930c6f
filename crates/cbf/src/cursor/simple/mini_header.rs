//! Makes a miniCBF header from a block's categories.

use super::element::DATA;
use super::first_frame::FirstFrame;
use crate::cursor::editor::Editor;
use crate::cursor::failure::{Code, Result};
use crate::experiment::{Selection, describes_experiment};
use crate::{DetectorHeader, Experiment};

pub struct MiniHeader {
    header: DetectorHeader,
    /// What the categories state and the header cannot.
    pub notes: Vec<String>,
}

impl FirstFrame<'_> {
    pub fn mini_header(self) -> Result<MiniHeader> {
        if !describes_experiment(self.view.block) {
            return Err(Code::Format.because("the block has no categories for the experiment"));
        }
        let mut experiment =
            Experiment::read(self.view.block, &DetectorHeader::new(), &Selection::default());
        let beyond = experiment.beyond_detector_header().into_iter();
        let mut notes: Vec<_> = beyond.map(|field| format!("it has no line for {field}")).collect();
        notes.extend(experiment.geometry_error.iter().map(ToString::to_string));
        // Callers want a header for any detector, so the geometry that it cannot express is left
        // out, with a note.
        let header = experiment.to_detector_header().or_else(|_| {
            notes.push("it cannot say how the panels, the beam and the rotation axis lie".into());
            (experiment.panels, experiment.goniometer) = (Vec::new(), Vec::new());
            (experiment.source_direction, experiment.rotation_axis) = (None, None);
            experiment.to_detector_header()
        })?;
        Ok(MiniHeader { header, notes })
    }
}

impl Editor<'_> {
    pub fn set_mini_header(&mut self, mini: &MiniHeader) {
        self.set(DATA, "header_convention", 0, "PILATUS_1.4");
        self.set(DATA, "header_contents", 0, &*format!("\n{}\n", mini.header));
    }
}
