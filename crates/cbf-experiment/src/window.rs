/// Where a panel's pixels lie in their array. Axes are counted from the fastest.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Window {
    pub(crate) first: [usize; 3],
    /// For the fast and the slow direction: the array's axis, and the step along it.
    pub(crate) steps: [(usize, isize); 2],
}

impl Default for Window {
    fn default() -> Self {
        Self { first: [0; 3], steps: [(0, 1), (1, 1)] }
    }
}

impl Window {
    /// The offset, in an array of this shape, of the panel's pixel at `place`.
    pub(crate) fn offset(&self, place: [usize; 2], shape: &[usize]) -> Option<usize> {
        let extent = |axis: usize| shape.iter().rev().nth(axis).copied().unwrap_or(1);
        let index = self.index(place)?;
        (0..3).try_rfold(0usize, |offset, axis| {
            offset
                .checked_mul(extent(axis))?
                .checked_add(index[axis])
                .filter(|_| index[axis] < extent(axis))
        })
    }

    /// The array's indices of the panel's pixel at `place`.
    pub(crate) fn index(&self, place: [usize; 2]) -> Option<[usize; 3]> {
        let mut index = self.first;
        for ((axis, step), count) in self.steps.into_iter().zip(place) {
            index[axis] =
                index[axis].checked_add_signed(step.checked_mul(count.try_into().ok()?)?)?;
        }
        Some(index)
    }
}
