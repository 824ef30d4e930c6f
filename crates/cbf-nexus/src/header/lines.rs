//! Restores each frame's miniCBF header, from a file that was converted from CBF.

use super::Fields;
use crate::groups::{FRAME_LINES, HEADER_NOTE};
use cbf_experiment::{DetectorHeader, Timestamp};

#[derive(Default)]
pub(super) struct HeaderLines {
    first: Vec<String>,
    /// For each frame, its lines, of which those that are the first frame's are empty.
    own: Vec<String>,
}

impl HeaderLines {
    pub(super) fn read(fields: &mut Fields<'_>) -> Self {
        let groups = fields.groups;
        let path = format!("{HEADER_NOTE}/data");
        let first = fields.first(HEADER_NOTE, &[(&groups.detector, &path)], |_, node| {
            Ok(node.texts()?.into_iter().next())
        });
        let Some(first) = first else { return Self::default() };
        let own = fields.first(FRAME_LINES, &[(&groups.specific, FRAME_LINES)], |fields, node| {
            fields.text_of_each_frame(node).map(Some)
        });
        Self { first: first.lines().map(String::from).collect(), own: own.unwrap_or_default() }
    }

    pub(super) fn header(&self, frame: usize) -> DetectorHeader {
        let Some(own) = self.own.get(frame) else {
            return DetectorHeader::parse(&self.first.join("\n"));
        };
        let mut lines = Vec::new();
        for (index, line) in own.lines().enumerate() {
            match self.first.get(index) {
                Some(first) if line.is_empty() => lines.push(first.as_str()),
                _ => lines.push(line),
            }
        }
        DetectorHeader::parse(&lines.join("\n"))
    }

    /// Returns the frame's own time. It is stored only if it does not follow from the period.
    pub(super) fn timestamp(&self, frame: usize) -> Option<Timestamp> {
        DetectorHeader::parse(self.own.get(frame)?).timestamp()
    }
}
