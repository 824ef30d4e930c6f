//! Counts and indexes the planes and the pixels that an HDF5 selection picks.

use super::shape::split;
use crate::Result;
use crate::error::{malformed, unsupported};
use rust_hdf5::format::selection::UNLIMITED;
use rust_hdf5::{Hyperslab, HyperslabBlock, RegularHyperslab, Selection};
use std::ops::Range;

/// `count` blocks of `block` indices each, one block every `stride`. The blocks do not overlap, and
/// the last index fits in a `u64`.
#[derive(Clone, Copy)]
struct BlockSeries {
    start: u64,
    stride: u64,
    count: u64,
    block: u64,
    /// The number of selected indices before this series.
    before: u64,
}

/// The selected indices along one axis, in rising order.
struct AxisSelection(Vec<BlockSeries>);

/// The greatest index. It is far more than any data set needs, and small enough that sums and
/// products cannot overflow.
pub(super) const MAX_INDEX: u64 = 1 << 31;

impl AxisSelection {
    fn all(length: u64) -> Result<Self> {
        Self::regular(0, 1, 1, length)
    }

    fn regular(start: u64, stride: u64, count: u64, block: u64) -> Result<Self> {
        let stride = if count == 1 { block } else { stride };
        if [start, stride, count, block].iter().any(|&number| number > MAX_INDEX)
            || stride * count > 2 * MAX_INDEX
        {
            return unsupported("a mapping is longer than any data set");
        }
        if count == 0 || block == 0 {
            return Ok(Self(Vec::new()));
        }
        if stride < block {
            return malformed("a mapping's blocks overlap");
        }
        // Blocks that touch are joined, so that they can be copied in one piece.
        if stride == block {
            let block = block * count;
            return Ok(Self(vec![BlockSeries {
                start,
                stride: block,
                count: 1,
                block,
                before: 0,
            }]));
        }
        Ok(Self(vec![BlockSeries { start, stride, count, block, before: 0 }]))
    }

    /// Repeats a block for as long as it begins within `length`. The last one may be cut short.
    fn repeated(start: u64, stride: u64, block: u64, length: u64) -> Result<Self> {
        if stride == 0 || stride < block {
            return malformed("a mapping's blocks overlap");
        }
        let room = length.saturating_sub(start);
        let mut selection = Self::regular(start, stride, room / stride, block)?;
        let block = block.min(room % stride);
        if block > 0 {
            let start = start + room / stride * stride;
            let before = selection.len();
            selection.0.push(BlockSeries { start, stride: block, count: 1, block, before });
        }
        Ok(selection)
    }

    /// Builds the selection from the first and last index of each block.
    fn listed(mut blocks: Vec<(u64, u64)>) -> Result<Self> {
        blocks.sort_unstable();
        blocks.dedup();
        let (mut all, mut end, mut before) = (Vec::new(), 0, 0);
        for (first, last) in blocks {
            if first < end || last < first || last >= MAX_INDEX {
                return unsupported("a mapping's blocks do not form a grid");
            }
            let block = last - first + 1;
            all.push(BlockSeries { start: first, stride: block, count: 1, block, before });
            (end, before) = (last + 1, before + block);
        }
        if all.is_empty() { malformed("a mapping has no blocks") } else { Ok(Self(all)) }
    }

    fn len(&self) -> u64 {
        self.0.last().map_or(0, |last| last.before + last.count * last.block)
    }

    /// Returns how many indices are selected before `index`, or `None` if `index` is not selected.
    fn rank(&self, index: u64) -> Option<u64> {
        let series = self.0[..self.0.partition_point(|it| it.start <= index)].last()?;
        let offset = index - series.start;
        let (blocks, within) = (offset / series.stride, offset % series.stride);
        (blocks < series.count && within < series.block)
            .then(|| series.before + blocks * series.block + within)
    }

    /// Returns the selected index that has `rank` others before it, with the rest of its block.
    fn run(&self, rank: u64) -> Range<u64> {
        let series = self.0[self.0.partition_point(|it| it.before <= rank) - 1];
        let offset = rank - series.before;
        let block_start = series.start + offset / series.block * series.stride;
        block_start + offset % series.block..block_start + series.block
    }

    fn nth(&self, rank: u64) -> u64 {
        self.run(rank).start
    }

    /// Returns the least length of an axis that has the first `count` selected indices.
    fn length_for(&self, count: u64) -> u64 {
        match count.min(self.len()) {
            0 => 0,
            count => self.nth(count - 1) + 1,
        }
    }

    /// Returns how many of the selected indices are less than `end`.
    fn count_below(&self, end: u64) -> u64 {
        let Some(series) = self.0[..self.0.partition_point(|it| it.start < end)].last() else {
            return 0;
        };
        let offset = end - series.start;
        let held = offset / series.stride * series.block + series.block.min(offset % series.stride);
        series.before + held.min(series.count * series.block)
    }

    fn end(&self) -> u64 {
        self.length_for(self.len())
    }
}

/// The elements that a selection picks in a dataset: the same pixels in each of some planes. HDF5
/// pairs the elements of two selections in their order of storage.
pub(super) struct Selected {
    /// The selection along each axis before the two axes of a plane.
    outer: Vec<AxisSelection>,
    rows: AxisSelection,
    columns: AxisSelection,
    /// The dataset's number of axes.
    rank: usize,
    /// The shape of one of the dataset's planes.
    plane: [u64; 2],
}

impl Selected {
    /// Reads a selection in a dataset of this shape. An unlimited one ends where the dataset does.
    pub(super) fn new(selection: &Selection, shape: &[u64]) -> Result<Self> {
        let mut axes = match selection {
            Selection::All => shape.iter().map(|&length| AxisSelection::all(length)).collect(),
            Selection::Hyperslab { form: Hyperslab::Regular(slab), .. } => regular(slab, shape),
            Selection::Hyperslab { form: Hyperslab::Blocks(blocks), rank } => listed(blocks, *rank),
            _ => unsupported("a mapping picks single pixels, or none"),
        }?;
        if axes.len() != shape.len() {
            return malformed(format_args!(
                "a mapping of {} axes does not fit the shape {shape:?}",
                axes.len()
            ));
        }
        let mut lengths = axes.iter().map(|axis| axis.end().max(1));
        if lengths.try_fold(2u64, u64::checked_mul).is_none() {
            return unsupported("a mapping is longer than any data set");
        }
        let columns = axes.pop().map_or(AxisSelection::all(1), Ok)?;
        let rows = axes.pop().map_or(AxisSelection::all(1), Ok)?;
        Ok(Self { outer: axes, rows, columns, rank: shape.len(), plane: split(shape).1 })
    }

    fn first_axis(&self) -> &AxisSelection {
        match self.rank {
            0 | 1 => &self.columns,
            2 => &self.rows,
            _ => &self.outer[0],
        }
    }

    /// Returns the number of elements that are selected.
    pub(super) fn len(&self) -> u64 {
        self.outer.iter().map(AxisSelection::len).product::<u64>() * self.pixel_count()
    }

    /// Returns the number of selected elements that a dataset holds if its first axis has this
    /// length. A selection may reach past the end of a source that is still growing.
    pub(super) fn len_within(&self, length: Option<u64>) -> u64 {
        let axis = self.first_axis();
        let held = axis.count_below(length.unwrap_or(1));
        self.len().checked_div(axis.len()).unwrap_or(0) * held
    }

    /// Returns the least length of the first axis at which `count` elements are selected, or as
    /// nearly as many as whole indices allow.
    pub(super) fn length_for(&self, count: u64) -> u64 {
        let axis = self.first_axis();
        match self.len().checked_div(axis.len()) {
            Some(for_each_index @ 1..) => axis.length_for(count / for_each_index),
            _ => 0,
        }
    }

    /// Returns the number of rows and of columns that are selected in a plane.
    pub(super) fn pixel_shape(&self) -> [u64; 2] {
        [self.rows.len(), self.columns.len()]
    }

    pub(super) fn pixel_count(&self) -> u64 {
        self.rows.len() * self.columns.len()
    }

    /// Returns whether the selected pixels lie within a plane.
    pub(super) fn fits(&self) -> bool {
        self.rows.end() <= self.plane[0] && self.columns.end() <= self.plane[1]
    }

    pub(super) fn takes_whole_planes(&self) -> bool {
        self.fits() && self.pixel_shape() == self.plane
    }

    /// Returns the offset in a plane of the selected pixel that has `rank` others before it, with
    /// the offsets of those that follow it without a break.
    pub(super) fn pixel_run(&self, rank: u64) -> Range<usize> {
        let row_start = self.rows.nth(rank / self.columns.len()) * self.plane[1];
        let columns = self.columns.run(rank % self.columns.len());
        (row_start + columns.start) as usize..(row_start + columns.end) as usize
    }

    /// Returns the indices along the first outer axis, from the least that is selected to the
    /// greatest.
    pub(super) fn span(&self) -> Range<u64> {
        match self.outer.first() {
            Some(axis) => axis.length_for(1).saturating_sub(1)..axis.end(),
            None => 0..1,
        }
    }

    /// Returns how many planes are selected before the one at these indices, or `None` if that
    /// plane is not selected.
    pub(super) fn rank(&self, at: &[u64]) -> Option<u64> {
        self.outer.iter().zip(at).try_fold(0, |before, (selected, &index)| {
            Some(before * selected.len() + selected.rank(index)?)
        })
    }

    /// Returns the indices of the selected plane that has `rank` selected planes before it.
    pub(super) fn nth(&self, mut rank: u64) -> Option<Vec<u64>> {
        let mut at = vec![0; self.outer.len()];
        for (index, selected) in at.iter_mut().zip(&self.outer).rev() {
            *index = selected.nth(rank.checked_rem(selected.len())?);
            rank /= selected.len();
        }
        (rank == 0).then_some(at)
    }
}

fn regular(slab: &RegularHyperslab, shape: &[u64]) -> Result<Vec<AxisSelection>> {
    let mut axes = Vec::new();
    let series = slab.start.iter().zip(&slab.stride).zip(slab.count.iter().zip(&slab.block));
    for (axis, ((&start, &stride), (&count, &block))) in series.enumerate() {
        let length = shape.first().copied().unwrap_or(0).min(MAX_INDEX);
        axes.push(match (count, block) {
            (UNLIMITED, _) | (_, UNLIMITED) if axis > 0 => {
                return unsupported("a mapping is unlimited along another axis than the first");
            }
            (_, UNLIMITED) => AxisSelection::regular(start, 1, 1, length.saturating_sub(start))?,
            (UNLIMITED, _) => AxisSelection::repeated(start, stride, block, length)?,
            _ => AxisSelection::regular(start, stride, count, block)?,
        });
    }
    Ok(axes)
}

/// Reads a selection that is a list of blocks, which is how older files spell a stride.
fn listed(blocks: &[HyperslabBlock], rank: usize) -> Result<Vec<AxisSelection>> {
    let along = |axis: usize| {
        let ends = |block: &HyperslabBlock| Some((*block.start.get(axis)?, *block.end.get(axis)?));
        AxisSelection::listed(blocks.iter().filter_map(ends).collect())
    };
    let axes = (0..rank).map(along).collect::<Result<Vec<_>>>()?;
    if axes.iter().map(|selected| selected.0.len()).fold(1, usize::saturating_mul) == blocks.len() {
        Ok(axes)
    } else {
        unsupported("a mapping's blocks do not form a grid")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stride_and_its_list_of_blocks_pick_the_same_planes() {
        let (start, stride, count) = (vec![1, 1, 0, 0], vec![3, 1, 1, 1], vec![2, 1, 1, 1]);
        let strided =
            Hyperslab::Regular(RegularHyperslab { start, stride, count, block: vec![2, 1, 5, 7] });
        let block =
            |first| HyperslabBlock { start: vec![first, 1, 0, 0], end: vec![first + 1, 1, 4, 6] };
        for form in [strided, Hyperslab::Blocks(vec![block(4), block(1)])] {
            let selection = Selection::Hyperslab { rank: 4, form };
            let planes = Selected::new(&selection, &[8, 2, 5, 7]).unwrap();
            let picked: Vec<_> = (0..).map_while(|rank| planes.nth(rank)).collect();
            assert_eq!(picked, [[1, 1], [2, 1], [4, 1], [5, 1]]);
            let ranks = [0, 1, 2, 3, 4, 5, 6, 7].map(|frame| planes.rank(&[frame, 1]));
            assert_eq!(ranks, [None, Some(0), Some(1), None, Some(2), Some(3), None, None]);
            assert_eq!((planes.rank(&[1, 0]), planes.span()), (None, 1..6));
            assert!(planes.takes_whole_planes());
            let part = Selected::new(&selection, &[8, 2, 5, 9]).unwrap();
            assert!(!part.takes_whole_planes());
            assert_eq!(part.pixel_run(8), 10..16);
        }
    }

    #[test]
    fn an_unlimited_selection_ends_with_its_dataset() {
        let slab = RegularHyperslab {
            start: vec![1, 0, 0],
            stride: vec![5, 1, 1],
            count: vec![UNLIMITED, 1, 1],
            block: vec![3, 2, 2],
        };
        let selection = Selection::Hyperslab { rank: 3, form: Hyperslab::Regular(slab) };
        let planes = Selected::new(&selection, &[8, 2, 2]).unwrap();
        let picked: Vec<_> = (0..).map_while(|rank| planes.nth(rank)).collect();
        assert_eq!(picked, [[1], [2], [3], [6], [7]]);
        assert_eq!([0, 4, 12, 16].map(|elements| planes.length_for(elements)), [0, 2, 4, 7]);
        assert_eq!(Selected::new(&selection, &[0, 2, 2]).unwrap().nth(0), None);
    }
}
