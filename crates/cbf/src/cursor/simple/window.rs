//! Finds where the pixels of an image lie in their array.

use crate::Panel;
use crate::cursor::failure::{Code, Result};

/// The region that an image takes: a whole array or a section, with each index increasing.
pub(super) struct Window<'c> {
    /// The size, as (fast, slow).
    pub(super) size: [usize; 2],
    pub(super) section: Option<&'c Panel>,
    /// For each axis, whether the array holds it with the index decreasing.
    pub(super) is_decreasing: [bool; 2],
}

impl Window<'_> {
    /// Whether the image is the whole array, in the order in which it is stored.
    pub(super) fn is_plain(&self) -> bool {
        self.section.is_none() && self.is_decreasing == [false; 2]
    }

    pub(super) fn check_size(&self, given: [usize; 2]) -> Result {
        let [fast, slow] = self.size;
        let other =
            || Code::Argument.because(format!("the image has {slow} rows of {fast} pixels"));
        if given == self.size { Ok(()) } else { Err(other()) }
    }

    /// Lists the index of each pixel in an array of this shape, whose slowest axis is first.
    pub(super) fn indices(&self, shape: &[usize]) -> Result<Vec<usize>> {
        let ([fast, slow], count) = (self.size, shape.iter().product());
        let indices = match self.section {
            Some(panel) => panel.indices(shape),
            None => (fast.checked_mul(slow) == Some(count)).then(|| (0..count).collect()),
        };
        let outside = || Code::Format.because("the image that is described is not in its array");
        let mut indices = indices.ok_or_else(outside)?;
        // Reversing the whole list reverses both axes.
        if self.is_decreasing[1] {
            indices.reverse();
        }
        if self.is_decreasing[0] != self.is_decreasing[1] {
            indices.chunks_mut(fast.max(1)).for_each(<[usize]>::reverse);
        }
        Ok(indices)
    }
}
