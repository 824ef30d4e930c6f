//! Counts and indexes the planes that an HDF5 selection picks.

use super::shape::split;
use crate::Result;
use crate::error::{malformed, unsupported};
use rust_hdf5::{Hyperslab, HyperslabBlock, RegularHyperslab, Selection};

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

/// The selected indices along one axis, in rising order. There is at least one.
struct AxisSelection(Vec<BlockSeries>);

/// The greatest index. It is far more than any data set needs, and small enough that sums and
/// products cannot overflow.
const MAX_INDEX: u64 = 1 << 31;

impl AxisSelection {
    fn regular(start: u64, stride: u64, count: u64, block: u64) -> Result<Self> {
        let stride = if count == 1 { block } else { stride };
        if [start, stride, count, block].iter().any(|&number| number > MAX_INDEX)
            || stride * count > MAX_INDEX
        {
            return unsupported("a mapping is unlimited, or longer than any data set");
        }
        if count == 0 || block == 0 || stride < block {
            return malformed("a mapping's blocks are empty, or overlap");
        }
        Ok(Self(vec![BlockSeries { start, stride, count, block, before: 0 }]))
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

    fn nth(&self, rank: u64) -> u64 {
        let series = self.0[self.0.partition_point(|it| it.before <= rank) - 1];
        let offset = rank - series.before;
        series.start + offset / series.block * series.stride + offset % series.block
    }
}

/// The selection along each axis before the two axes of a plane.
pub(super) struct Planes(Vec<AxisSelection>);

impl Planes {
    /// Reads a selection in a dataset of this shape. It is an error if the selection takes only
    /// parts of planes.
    pub(super) fn new(selection: &Selection, shape: &[u64]) -> Result<Self> {
        let mut axes = match selection {
            Selection::All => {
                shape.iter().map(|&length| AxisSelection::regular(0, 1, 1, length)).collect()
            }
            Selection::Hyperslab { form: Hyperslab::Regular(slab), .. } => regular(slab),
            Selection::Hyperslab { form: Hyperslab::Blocks(blocks), rank } => listed(blocks, *rank),
            _ => unsupported("a mapping picks single pixels, or none"),
        }?;
        if axes.len() != shape.len() || !(2..=4).contains(&shape.len()) {
            return malformed(format_args!(
                "a mapping of {} axes does not fit the shape {shape:?}",
                axes.len()
            ));
        }
        let (outer, plane) = split(shape);
        let is_whole = |(selected, length): (&AxisSelection, u64)| {
            selected.len() == length && selected.nth(length - 1) == length - 1
        };
        if axes.split_off(outer.len()).iter().zip(plane).all(is_whole) {
            Ok(Self(axes))
        } else {
            unsupported(format_args!("a mapping takes a part of each frame of the shape {plane:?}"))
        }
    }

    /// Returns the least and the greatest index along the first axis.
    pub(super) fn span(&self) -> (u64, u64) {
        self.0
            .first()
            .map_or((0, 0), |selected| (selected.nth(0), selected.nth(selected.len() - 1)))
    }

    /// Returns how many planes are selected before the one at these indices, or `None` if that
    /// plane is not selected.
    pub(super) fn rank(&self, at: &[u64]) -> Option<u64> {
        self.0.iter().zip(at).try_fold(0, |before, (selected, &index)| {
            Some(before * selected.len() + selected.rank(index)?)
        })
    }

    /// Returns the indices of the selected plane that has `rank` selected planes before it.
    pub(super) fn nth(&self, mut rank: u64) -> Option<Vec<u64>> {
        let mut at = vec![0; self.0.len()];
        for (index, selected) in at.iter_mut().zip(&self.0).rev() {
            (*index, rank) = (selected.nth(rank % selected.len()), rank / selected.len());
        }
        (rank == 0).then_some(at)
    }
}

fn regular(slab: &RegularHyperslab) -> Result<Vec<AxisSelection>> {
    let axes = slab.start.iter().zip(&slab.stride).zip(slab.count.iter().zip(&slab.block));
    axes.map(|((&start, &stride), (&count, &block))| {
        AxisSelection::regular(start, stride, count, block)
    })
    .collect()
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
            let planes = Planes::new(&selection, &[8, 2, 5, 7]).unwrap();
            let picked: Vec<_> = (0..).map_while(|rank| planes.nth(rank)).collect();
            assert_eq!(picked, [[1, 1], [2, 1], [4, 1], [5, 1]]);
            let ranks = [0, 1, 2, 3, 4, 5, 6, 7].map(|frame| planes.rank(&[frame, 1]));
            assert_eq!(ranks, [None, Some(0), Some(1), None, Some(2), Some(3), None, None]);
            assert_eq!((planes.rank(&[1, 0]), planes.span()), (None, (1, 5)));
            assert!(Planes::new(&selection, &[8, 2, 5, 9]).is_err());
        }
    }
}
