//! What is kept of the frames of one group, as they come in any order.

use super::Combine;
use super::values::Values;
use crate::array::element::{Elements, PIECE, with_element};
use crate::array::stretches::Stretches;
use crate::base::memory;
use crate::experiment::PixelRule;
use crate::{Backend, Element, ElementType, Experiment, Header, PixelState, Result};
use std::ops::Range;

/// A pixel takes the last of these that it has in any frame.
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

/// The stretches of a piece that are not valid, each with its place in the frame and its rank.
type Marks = Vec<(Range<usize>, u8)>;

const MOST_KNOWN_MARKS: usize = 64;

pub(super) struct Totals {
    pub(super) how: Combine,
    /// The frames' own type.
    pub(super) of: ElementType,
    pub(super) values: Values,
    /// For each pixel, its state's place in [`BY_RANK`].
    pub(super) ranks: Vec<u8>,
    pub(super) count: usize,
    /// The earliest frame's place in the sweep, and its header.
    pub(super) earliest: (usize, Header),
    pub(super) experiment: Experiment,
    backend: Backend,
    /// Those of the piece at hand.
    marks: Marks,
    /// For each piece, marks that its ranks have taken.
    known_marks: Vec<Marks>,
}

impl Totals {
    /// Begins with the frame of this place and header, whose pixels are yet to be [taken](Self::take).
    pub(super) fn new(
        how: Combine,
        of: ElementType,
        earliest: (usize, Header),
        backend: Backend,
    ) -> Result<Self> {
        let (pixels, experiment) = (earliest.1.shape().iter().product(), earliest.1.experiment());
        let (values, ranks) = (Values::new(how, of, pixels)?, memory::zeroed(pixels)?);
        let known_marks = vec![Marks::new(); usize::div_ceil(pixels, PIECE)];
        Ok(Self {
            how,
            of,
            values,
            ranks,
            count: 1,
            earliest,
            experiment,
            backend,
            marks: Marks::new(),
            known_marks,
        })
    }

    /// Goes on to a later frame of the same shape and type.
    pub(super) fn followed_by(self, header: &Header) -> Self {
        let experiment = self.experiment.followed_by(&header.experiment());
        Self { count: self.count + 1, experiment, ..self }
    }

    /// Takes a frame's pixels from the place `start` on.
    pub(super) fn take(
        &mut self,
        start: usize,
        piece: Elements<'_>,
        rule: &PixelRule,
    ) -> Result<()> {
        with_element!(self.of, T => {
            self.backend.run(#[inline(always)] || self.take_typed::<T>(start, piece.typed(), rule))
        })
    }

    /// The value of a pixel that is marked does not matter, so every value is taken.
    #[inline(always)]
    fn take_typed<T: Element>(
        &mut self,
        start: usize,
        pixels: &[T],
        rule: &PixelRule,
    ) -> Result<()> {
        self.marks.clear();
        for (state, stretch) in Stretches::new(pixels, rule) {
            if state != PixelState::Valid {
                self.marks.push((start + stretch.start..start + stretch.end, rank(state)));
            }
        }
        self.take_marks(start);
        self.values.take(self.how, start, pixels)
    }

    /// A piece's marks are nearly always those of the frame before, and then its ranks stay out of the cache.
    fn take_marks(&mut self, start: usize) {
        let known = &mut self.known_marks[start / PIECE];
        if *known == self.marks {
            return;
        }
        for (stretch, rank) in self.marks.iter().cloned() {
            self.ranks[stretch].iter_mut().for_each(|worst| *worst = rank.max(*worst));
        }
        if self.marks.len() <= MOST_KNOWN_MARKS {
            known.clone_from(&self.marks);
        }
    }

    /// The totals of both, which are of one group.
    pub(super) fn with(self, other: Self) -> Result<Self> {
        let (mut earlier, later) =
            if self.earliest.0 < other.earliest.0 { (self, other) } else { (other, self) };
        earlier.values.join(earlier.how, &later.values)?;
        for (worst, rank) in earlier.ranks.iter_mut().zip(later.ranks) {
            *worst = rank.max(*worst);
        }
        let experiment = earlier.experiment.followed_by(&later.experiment);
        Ok(Self { count: earlier.count + later.count, experiment, ..earlier })
    }
}
