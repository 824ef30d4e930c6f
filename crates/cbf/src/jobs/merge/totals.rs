//! The running totals of one group of frames, which may arrive in any order.

use super::Combine;
use super::marks::Marks;
use super::values::Values;
use crate::array::element::{Elements, with_element};
use crate::experiment::PixelRule;
use crate::experiment::internal::differing_keywords;
use crate::{Backend, DetectorHeader, ElementType, Experiment, Header, Result};
use std::collections::BTreeSet;

pub(super) struct Totals {
    pub(super) how: Combine,
    /// The element type of the frames.
    pub(super) frame_type: ElementType,
    pub(super) values: Values,
    pub(super) marks: Marks,
    pub(super) count: usize,
    /// The index of the group's earliest frame in the sweep.
    pub(super) first_index: usize,
    pub(super) first_header: Header,
    pub(super) experiment: Experiment,
    first_lines: DetectorHeader,
    /// The keywords whose lines differ among the frames, such as those of monitors.
    pub(super) differing_keywords: BTreeSet<String>,
    pub(super) backend: Backend,
}

impl Totals {
    /// Starts the totals with the frame of this index and header. Its pixels follow through
    /// [`add_piece`](Self::add_piece).
    pub(super) fn new(
        how: Combine,
        frame_type: ElementType,
        first_index: usize,
        first_header: Header,
        backend: Backend,
    ) -> Result<Self> {
        let pixels = first_header.shape().iter().product();
        let experiment = first_header.experiment();
        let values = Values::new(how, frame_type, pixels)?;
        Ok(Self {
            how,
            frame_type,
            values,
            marks: Marks::new(pixels)?,
            count: 1,
            first_index,
            first_lines: first_header.detector_header(),
            differing_keywords: BTreeSet::new(),
            first_header,
            experiment,
            backend,
        })
    }

    /// Moves on to a later frame of the same shape and type.
    pub(super) fn followed_by(mut self, header: &Header) -> Self {
        self.compare_lines(&header.detector_header());
        let experiment = self.experiment.followed_by(&header.experiment());
        Self { count: self.count + 1, experiment, ..self }
    }

    fn compare_lines(&mut self, later: &DetectorHeader) {
        self.differing_keywords.extend(differing_keywords(&self.first_lines, later));
    }

    /// Adds a piece of a frame, which begins at pixel `start`.
    pub(super) fn add_piece(
        &mut self,
        start: usize,
        piece: Elements<'_>,
        rule: &PixelRule,
    ) -> Result<()> {
        self.marks.add(start, piece, rule, self.backend);
        // Marked pixels are added too, since their totals are never used.
        with_element!(self.frame_type, T => self.values.add::<T>(self.how, start, piece.typed(), self.backend))
    }

    /// Joins two totals of the same group.
    pub(super) fn with(self, other: Self) -> Result<Self> {
        let (mut earlier, later) =
            if self.first_index < other.first_index { (self, other) } else { (other, self) };
        earlier.values.join(earlier.how, &later.values, earlier.backend)?;
        earlier.marks.join(&later.marks);
        earlier.compare_lines(&later.first_lines);
        earlier.differing_keywords.extend(later.differing_keywords);
        let experiment = earlier.experiment.followed_by(&later.experiment);
        Ok(Self { count: earlier.count + later.count, experiment, ..earlier })
    }
}
