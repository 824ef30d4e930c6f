//! Maps a panel's pixels to the elements of its array.

/// Where a panel's pixels lie in their array. Axes are counted from the fastest.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Window {
    pub(crate) first: [usize; 3],
    /// For the panel's fast and slow direction, the array's axis and the step along it.
    pub(crate) steps: [(usize, isize); 2],
}

impl Default for Window {
    fn default() -> Self {
        Self { first: [0; 3], steps: [(0, 1), (1, 1)] }
    }
}

impl Window {
    /// Creates a window, unless a step names a fourth axis.
    pub(crate) fn new(first: [usize; 3], steps: [(usize, isize); 2]) -> Option<Self> {
        steps.iter().all(|&(axis, _)| axis < first.len()).then_some(Self { first, steps })
    }

    /// Returns the offset of one of the panel's pixels in an array of this shape.
    pub(crate) fn offset(&self, pixel: [usize; 2], shape: &[usize]) -> Option<usize> {
        let extent = |axis: usize| shape.iter().rev().nth(axis).copied().unwrap_or(1);
        let index = self.index(pixel)?;
        let mut offset = 0usize;
        for axis in (0..3).rev() {
            if index[axis] >= extent(axis) {
                return None;
            }
            offset = offset.checked_mul(extent(axis))?.checked_add(index[axis])?;
        }
        Some(offset)
    }

    /// Returns the step from pixel to pixel along the array's rows and columns, if the panel's
    /// pixels run the same way as the array's.
    pub(crate) fn forward_steps(&self) -> Option<[f64; 2]> {
        match self.steps {
            [(0, fast @ 1..), (1, slow @ 1..)] => Some([fast as f64, slow as f64]),
            _ => None,
        }
    }

    /// Returns the [`forward_steps`](Self::forward_steps) of a window in the array's first plane.
    /// A row and a column alone name no pixel of a later plane.
    pub(crate) fn steps_in_first_plane(&self) -> Option<[f64; 2]> {
        self.forward_steps().filter(|_| self.first[2] == 0)
    }

    /// Returns the array indices of one of the panel's pixels.
    pub(crate) fn index(&self, pixel: [usize; 2]) -> Option<[usize; 3]> {
        let mut index = self.first;
        for ((axis, step), count) in self.steps.into_iter().zip(pixel) {
            index[axis] =
                index[axis].checked_add_signed(step.checked_mul(count.try_into().ok()?)?)?;
        }
        Some(index)
    }
}
