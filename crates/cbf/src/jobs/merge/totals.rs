//! The running totals of one group of frames, which may arrive in any order.

use super::Combine;
use super::values::Values;
use crate::array::element::{Elements, PIECE, with_element};
use crate::array::stretches::visit_stretches;
use crate::base::memory;
use crate::experiment::PixelRule;
use crate::experiment::internal::differing_keywords;
use crate::{Backend, DetectorHeader, ElementType, Experiment, Header, PixelState, Result};
use std::collections::BTreeSet;
use std::ops::Range;

/// The pixel states from the mildest to the worst. A merged pixel gets the worst state that it has
/// in any frame.
pub(super) const BY_RANK: [PixelState; 6] = [
    PixelState::Valid,
    PixelState::Underloaded,
    PixelState::Overloaded,
    PixelState::Undefined,
    PixelState::Bad,
    PixelState::Gap,
];

pub(super) fn rank(state: PixelState) -> u8 {
    match state {
        PixelState::Valid => 0,
        PixelState::Underloaded => 1,
        PixelState::Overloaded => 2,
        PixelState::Bad => 4,
        PixelState::Gap => 5,
        _ => 3,
    }
}

/// The stretches of a piece whose pixels are not valid, each with its indices in the frame and its
/// rank.
type Marks = Vec<(Range<usize>, u8)>;

const MAX_KNOWN_MARKS: usize = 64;

pub(super) struct Totals {
    pub(super) how: Combine,
    /// The element type of the frames.
    pub(super) frame_type: ElementType,
    pub(super) values: Values,
    /// For each pixel, the index of its state in [`BY_RANK`].
    pub(super) ranks: Vec<u8>,
    pub(super) count: usize,
    /// The index of the group's earliest frame in the sweep.
    pub(super) first_index: usize,
    pub(super) first_header: Header,
    pub(super) experiment: Experiment,
    first_lines: DetectorHeader,
    /// The keywords whose lines differ among the frames, such as those of monitors.
    pub(super) differing_keywords: BTreeSet<String>,
    pub(super) backend: Backend,
    /// The marks of the piece that is being added.
    marks: Marks,
    /// For each piece, marks that are already recorded in `ranks`.
    known_marks: Vec<Marks>,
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
        let ranks = memory::zeroed(pixels)?;
        let known_marks = vec![Marks::new(); usize::div_ceil(pixels, PIECE)];
        Ok(Self {
            how,
            frame_type,
            values,
            ranks,
            count: 1,
            first_index,
            first_lines: first_header.detector_header(),
            differing_keywords: BTreeSet::new(),
            first_header,
            experiment,
            backend,
            marks: Marks::new(),
            known_marks,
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
        self.marks.clear();
        visit_stretches(piece, rule, self.backend, &mut |state, stretch| {
            if state != PixelState::Valid {
                self.marks.push((start + stretch.start..start + stretch.end, rank(state)));
            }
        });
        self.record_marks(start);
        // Marked pixels are added too, since their totals are never used.
        with_element!(self.frame_type, T => self.values.add::<T>(self.how, start, piece.typed(), self.backend))
    }

    /// Records the piece's marks in `ranks`. They are nearly always the same as in the frame
    /// before, and then `ranks` need not be loaded into the cache.
    fn record_marks(&mut self, start: usize) {
        let known = &mut self.known_marks[start / PIECE];
        if *known == self.marks {
            return;
        }
        for (stretch, rank) in self.marks.iter().cloned() {
            self.ranks[stretch].iter_mut().for_each(|worst| *worst = rank.max(*worst));
        }
        if self.marks.len() <= MAX_KNOWN_MARKS {
            known.clone_from(&self.marks);
        }
    }

    /// Joins two totals of the same group.
    pub(super) fn with(self, other: Self) -> Result<Self> {
        let (mut earlier, later) =
            if self.first_index < other.first_index { (self, other) } else { (other, self) };
        earlier.values.join(earlier.how, &later.values, earlier.backend)?;
        for (worst, rank) in earlier.ranks.iter_mut().zip(later.ranks) {
            *worst = rank.max(*worst);
        }
        earlier.compare_lines(&later.first_lines);
        earlier.differing_keywords.extend(later.differing_keywords);
        let experiment = earlier.experiment.followed_by(&later.experiment);
        Ok(Self { count: earlier.count + later.count, experiment, ..earlier })
    }
}
