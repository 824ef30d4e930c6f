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

    /// Returns whether the mask is for an array of this shape. The sections of an array with three
    /// axes count as lying one below another.
    pub fn fits(&self, shape: &[usize]) -> bool {
        match *shape {
            [rows, columns] => self.shape == [rows, columns],
            [sections, rows, columns] => self.shape == [sections.saturating_mul(rows), columns],
            _ => false,
        }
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

    /// Returns a mask of the pixels that either mask marks. A gap outranks a bad pixel.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        let runs = self.runs.iter().chain(&other.runs);
        let mut edges: Vec<_> = runs.flat_map(|(run, _)| [run.start, run.end]).collect();
        edges.sort();
        edges.dedup();
        let mut union = Self::new(self.shape);
        for pair in edges.windows(2) {
            let states =
                [self, other].map(|mask| mask.within(pair[0]..pair[1]).next().map(|it| it.1));
            if states.contains(&Some(PixelState::Gap)) {
                union.mark(pair[0]..pair[1], PixelState::Gap);
            } else if states.contains(&Some(PixelState::Bad)) {
                union.mark(pair[0]..pair[1], PixelState::Bad);
            }
        }
        union
    }

    /// Returns the mask of a rectangle, which is taken from each module of so many rows.
    #[must_use]
    pub fn cropped(&self, fast: Range<usize>, slow: Range<usize>, module_rows: usize) -> Self {
        let rows = (0..self.shape[0]).filter(|row| slow.contains(&(row % module_rows)));
        let mut part = Self::new([rows.clone().count(), fast.len()]);
        for (new_row, row) in rows.enumerate() {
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
        assert_eq!(whole.cropped(1..3, 1..3, 3), mask(2, "gbb."));
        assert_eq!(whole.cropped(1..3, 0..1, 1), mask(2, ".ggbb."));
        assert_eq!(whole.union(&mask(4, "b.b...g.....")), mask(4, "b.ggggg..b.g"));
        assert_eq!(whole.shared_with(&mask(4, "ggg.gbbbbg.g")), mask(4, "..g.g.b....g"));
    }
}
