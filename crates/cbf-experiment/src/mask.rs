//! A detector mask, which marks pixels by their positions rather than by their values.

use crate::PixelState;
use std::ops::Range;

/// The gaps and the bad pixels of a frame, as runs in storage order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mask {
    shape: [usize; 2],
    runs: Vec<(Range<usize>, PixelState)>,
}

impl Mask {
    /// Creates a mask that marks nothing. The shape has the slow axis first.
    pub fn new(shape: [usize; 2]) -> Self {
        Self { shape, runs: Vec::new() }
    }

    pub fn shape(&self) -> [usize; 2] {
        self.shape
    }

    pub fn runs(&self) -> &[(Range<usize>, PixelState)] {
        &self.runs
    }

    /// Marks a range of pixels, which must come after all those marked so far. States other than
    /// gap and bad are ignored.
    pub fn mark(&mut self, pixels: Range<usize>, state: PixelState) {
        match self.runs.last_mut() {
            _ if pixels.is_empty() || !matches!(state, PixelState::Gap | PixelState::Bad) => {}
            Some((run, known)) if (run.end, *known) == (pixels.start, state) => {
                run.end = pixels.end
            }
            _ => self.runs.push((pixels, state)),
        }
    }

    /// Lists the parts of the runs that lie inside this range of pixels.
    pub fn within(&self, pixels: Range<usize>) -> impl Iterator<Item = (Range<usize>, PixelState)> {
        let Range { start, end } = pixels;
        let later = &self.runs[self.runs.partition_point(|(run, _)| run.end <= start)..];
        let inside = later.iter().take_while(move |(run, _)| run.start < end);
        inside.map(move |(run, state)| (run.start.max(start)..run.end.min(end), *state))
    }

    /// Returns a mask of the pixels that both masks mark with the same state.
    #[must_use]
    pub fn shared_with(&self, other: &Self) -> Self {
        let mut shared = Self::new(self.shape);
        for (run, state) in &self.runs {
            let alike = other.within(run.clone()).filter(|(_, theirs)| theirs == state);
            alike.for_each(|(pixels, _)| shared.mark(pixels, *state));
        }
        shared
    }

    /// Returns the mask of a rectangle.
    #[must_use]
    pub fn cropped(&self, fast: Range<usize>, slow: Range<usize>) -> Self {
        let mut part = Self::new([slow.len(), fast.len()]);
        for (new_row, row) in slow.enumerate() {
            let (from, to) = (row * self.shape[1] + fast.start, new_row * fast.len());
            for (run, state) in self.within(from..from + fast.len()) {
                part.mark(run.start - from + to..run.end - from + to, state);
            }
        }
        part
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use PixelState::{Bad, Gap, Valid};

    fn mask(columns: usize, picture: &str) -> Mask {
        let mut mask = Mask::new([picture.len() / columns, columns]);
        for (at, sign) in picture.bytes().enumerate() {
            let state = [(b'g', Gap), (b'b', Bad)].into_iter().find(|(known, _)| *known == sign);
            mask.mark(at..at + 1, state.map_or(Valid, |(_, state)| state));
        }
        mask
    }

    #[test]
    fn runs_are_joined_cut_and_compared() {
        let whole = mask(4, "..ggggb..b.g");
        assert_eq!(whole.runs(), [(2..6, Gap), (6..7, Bad), (9..10, Bad), (11..12, Gap)]);
        assert_eq!(whole.cropped(1..3, 1..3), mask(2, "gbb."));
        assert_eq!(whole.shared_with(&mask(4, "ggg.gbbbbg.g")), mask(4, "..g.g.b....g"));
    }
}
