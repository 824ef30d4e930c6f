//! Makes the header of a frame that is derived from another.

use super::contents;
use super::model::Header;
use super::shared::SharedText;
use crate::Result;
use crate::experiment::{Change, describes_experiment};

impl Header {
    /// Returns the header of the frame that is `frames` frames later.
    ///
    /// The angles, the time and the frame's number move on, and all else stays as it is written.
    /// See [`Experiment::advanced`](crate::Experiment::advanced).
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let third = cbf::read_header(path)?.advanced(2)?;
    /// assert_eq!(third.get("Start_angle").as_deref(), Some("31.0000 deg."));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the header cannot be made to state the new values.
    pub fn advanced(&self, frames: u64) -> Result<Self> {
        if frames == 0 { Ok(self.clone()) } else { self.changed(Change::Later(frames)) }
    }

    /// Uses this header as the template for a frame that is `frames` later, and that was read with
    /// the header `own`.
    pub(crate) fn standing_in_for(&self, own: &Self, frames: u64) -> Result<Self> {
        Ok(Self {
            warnings: own.warnings.clone(),
            shape: own.shape.clone(),
            mask: own.mask.clone(),
            ..self.advanced(frames)?
        })
    }

    /// Applies a change. Of a block with many frames only this frame's rows are kept, so that no
    /// other frame is misdescribed.
    pub(crate) fn changed(&self, change: Change<'_>) -> Result<Self> {
        let shared = SharedText::of(self.alone()?);
        let mut new = Self { shared, row: 0, frame: None, ..self.clone() };
        let (old_lines, selection) = (new.detector_header(), new.selection());
        let (mut lines, block) = (old_lines.clone(), new.block_mut());
        change.apply(block, &mut lines, &selection)?;
        if lines != old_lines {
            let is_mini = !describes_experiment(block);
            contents::write(block, 0, &lines, is_mini)?;
        }
        Ok(new)
    }
}
