//! Finds a panel's pixels among the elements of its array, for loops that visit many of them.

use crate::panel::Panel;

/// The offset of a panel's first pixel, and the distance from each pixel to the next.
///
/// A panel may run backwards, or down the array's columns, so a step may be negative or large. It is
/// 0 if the panel is one pixel wide and the array has no room for a second.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PixelOffsets {
    /// The offset of the pixel (0, 0).
    pub first: usize,
    /// The distance to the next pixel in the panel's fast direction.
    pub fast_step: isize,
    /// The distance to the next pixel in the panel's slow direction.
    pub slow_step: isize,
}

impl PixelOffsets {
    /// Returns `None` unless the panel has pixels, and all lie within an array of this shape.
    pub fn of(panel: &Panel, shape: &[usize]) -> Option<Self> {
        let [columns, rows] = panel.size_px;
        let (last_column, last_row) = (columns.checked_sub(1)?, rows.checked_sub(1)?);
        // If the four corners lie within the array, all the pixels do.
        let first = panel.offset([0, 0], shape)?;
        for corner in [[last_column, 0], [0, last_row], [last_column, last_row]] {
            panel.offset(corner, shape)?;
        }
        let step_to = |pixel| match panel.offset(pixel, shape) {
            Some(next) => next.wrapping_sub(first) as isize,
            None => 0,
        };
        Some(Self { first, fast_step: step_to([1, 0]), slow_step: step_to([0, 1]) })
    }

    /// Returns the offset of a pixel, which must be one of the panel's.
    #[inline]
    pub fn at(self, column: usize, row: usize) -> usize {
        let row_start = self.first.wrapping_add_signed(self.slow_step.wrapping_mul(row as isize));
        row_start.wrapping_add_signed(self.fast_step.wrapping_mul(column as isize))
    }
}
