//! Matches the values of a motor or a monitor with the frames of a scan.

use crate::Result;
use crate::hdf5::{Node, Numbers};

/// The points at which the frames were taken.
#[derive(Clone)]
pub(crate) struct Scan {
    /// The lengths of its axes, of which the last changes fastest.
    pub(crate) lengths: Vec<u64>,
    pub(crate) frame_count: usize,
    /// The group of the frames, whose attributes may say which axis a list belongs to.
    pub(crate) data: Option<Node>,
}

impl Scan {
    fn long_axes(&self) -> Vec<u64> {
        self.lengths.iter().copied().filter(|&length| length != 1).collect()
    }

    /// Finds the axis of a raster that a list runs along.
    fn axis_of(&self, node: &Node, length: u64) -> Result<Option<usize>> {
        let has_length = |axis: &usize| self.lengths.get(*axis) == Some(&length);
        if let Some(data) = &self.data {
            let stated = data.numbers_of::<1>(&format!("{}_indices", node.name())).ok().flatten();
            let axes = data.texts_of("axes").unwrap_or_default();
            let named = axes.iter().position(|name| name == node.name());
            if let Some(axis) = stated.map(|[axis]| axis as usize).or(named).filter(has_length) {
                return Ok(Some(axis));
            }
        }
        match (0..self.lengths.len()).filter(has_length).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [axis] => Ok(Some(axis)),
            _ => node.fault("it runs along one axis of the scan, and the file does not say which"),
        }
    }

    /// Returns a dataset's values as one list. In a raster scan, a table of the scan's shape and a
    /// list along one of its axes both give a value for each frame.
    pub(crate) fn as_list(&self, node: &Node, numbers: Numbers) -> Result<Numbers> {
        let long_axes = self.long_axes();
        match *numbers.shape() {
            [length] if long_axes.len() > 1 && length != self.frame_count as u64 => {
                let Some(axis) = self.axis_of(node, length)? else {
                    return node.fault(format_args!(
                        "it has {length} values for a scan of the shape {:?}",
                        self.lengths
                    ));
                };
                let period = self.lengths[axis + 1..].iter().product::<u64>() as usize;
                let indices = (0..self.frame_count).map(|frame| frame / period % length as usize);
                Ok(numbers.picked(indices))
            }
            [] | [_] => Ok(numbers),
            ref shape if *shape == long_axes => Ok(numbers),
            _ => node.fault("it is not a number, nor a list of them"),
        }
    }

    /// Returns the number of values for each frame, if a table has a row for each.
    pub(crate) fn row_length(&self, numbers: &Numbers) -> Option<usize> {
        let (&row, others) = numbers.shape().split_last()?;
        let has_row_for_each = others == self.long_axes() || others == [self.frame_count as u64];
        has_row_for_each.then_some(row as usize)
    }
}
