//! The stack of frames that is read, and where each frame's planes are.

use super::axes::LeadingAxes;
use super::linked::Linked;
use super::sources::SourceCheck;
use crate::choice::{Chosen, Target};
use crate::groups::NexusGroups;
use crate::hdf5::{Array, Arrays, Node, Plane, Unwritten};
use crate::{ErrorKind, Layout, Result};
use std::sync::Arc;

/// How the frames are stored: in one dataset, or behind numbered links.
enum FrameStorage {
    One(Arc<Array>),
    Linked(Linked),
}

/// The numbers of frames that a master gives, which count where its data files do not say.
pub(crate) struct StatedCounts<'a> {
    /// The number that the detector was told to take.
    pub(crate) by_detector: Option<u64>,
    /// Finds the number of points in the sample's scan.
    pub(crate) by_scan: &'a dyn Fn() -> Option<u64>,
}

/// The frames of a data set.
pub(crate) struct Stack {
    storage: FrameStorage,
    sources: SourceCheck,
    pub(crate) count: u64,
    /// The shape of the dataset, or of one of the data files' if any can be opened.
    pub(crate) dataset_shape: Option<Vec<u64>>,
    pub(crate) axes: LeadingAxes,
    /// Whether a SWMR writer may be adding frames.
    pub(crate) may_grow: bool,
}

fn leading(shape: &[u64]) -> &[u64] {
    &shape[..shape.len().saturating_sub(2)]
}

/// Fails for a dataset whose first frame is still to come.
fn check_has_frames(array: &Array) -> Result<()> {
    let mut lengths = leading(array.shape()).iter().skip(array.is_length_unknown().into());
    if lengths.any(|&length| length == 0) {
        return Err(array.node().with_path(ErrorKind::Incomplete.because("it has no frames yet")));
    }
    Ok(())
}

impl Stack {
    /// Opens the frames of a stack, or of one of its channels.
    pub(crate) fn open(
        chosen: &Chosen,
        channel: Option<&str>,
        stated: &StatedCounts<'_>,
        groups: &NexusGroups,
        arrays: &Arrays,
    ) -> Result<Self> {
        let group = chosen.group.clone();
        let linked = match &chosen.target {
            Target::Dataset(array) => {
                check_has_frames(array)?;
                let axes =
                    LeadingAxes::read(leading(array.shape()), false, channel, groups, arrays)?;
                let mut stack = Self::of_dataset(array.clone(), axes);
                if array.is_length_unknown() {
                    stack.count =
                        stated.by_detector.or_else(stated.by_scan).unwrap_or(stack.count.max(1));
                }
                return Ok(stack);
            }
            Target::NumberedLinks => Linked::of_numbered(group, stated.by_detector)?,
            Target::DeadLink(name) => Linked::of_one(group, name, stated.by_detector),
        };
        let last = linked.last(arrays);
        let count = match last.as_deref() {
            None if stated.by_detector.is_none() => (stated.by_scan)().unwrap_or(1),
            last => linked.count(last, arrays).max(1),
        };
        // A data file may be empty, or hold one frame with no axis for the frames.
        let mut lengths = last.as_ref().map_or(Vec::new(), |last| leading(last.shape()).to_vec());
        if let Some(last) = &last {
            lengths.resize(lengths.len().max(1), 1);
            if lengths[1..].contains(&0) {
                return last.node().fault("it has no elements");
            }
        }
        let mut axes = LeadingAxes::read(&lengths, true, channel, groups, arrays)?;
        if axes.scan.iter().skip(1).any(|&length| length > 1)
            || (axes.scan.is_empty() && last.is_some())
        {
            let cause = "the frames of its data files do not lie along their first axis alone";
            return Err(chosen.group.with_path(ErrorKind::Unsupported.because(cause)));
        }
        axes.scan.resize(axes.scan.len().max(1), 1);
        axes.scan[0] = count;
        Ok(Self {
            storage: FrameStorage::Linked(linked),
            sources: SourceCheck::default(),
            count,
            may_grow: last.as_ref().is_some_and(|last| last.node().file.is_swmr()),
            dataset_shape: last.map(|last| last.shape().to_vec()),
            axes,
        })
    }

    fn of_dataset(array: Arc<Array>, axes: LeadingAxes) -> Self {
        Self {
            count: axes.frame_count(),
            dataset_shape: Some(array.shape().to_vec()),
            may_grow: array.may_grow(),
            storage: FrameStorage::One(array),
            sources: SourceCheck::default(),
            axes,
        }
    }

    /// Takes the frames of one dataset, whatever else its file holds. One index must identify each.
    pub(crate) fn at(node: &Node, arrays: &Arrays) -> Result<Self> {
        let array = Array::open(node, &arrays.files)?;
        let shape = array.shape();
        if shape.len() < 2 {
            let cause = format_args!("the shape {shape:?} is not that of frames");
            return Err(node.with_path(ErrorKind::NoFrames.because(cause)));
        }
        if leading(shape).iter().skip(1).any(|&length| length != 1) {
            let cause = "it has several channels, modules or rows of a scan, so a number does not name one frame; convert it to NXmx or CBF first";
            return Err(node.with_path(ErrorKind::Unsupported.because(cause)));
        }
        let axes = LeadingAxes::of_plain_stack(leading(shape));
        if axes.frame_count() == 0 {
            return Err(node.with_path(ErrorKind::Incomplete.because("it has no frames yet")));
        }
        Ok(Self::of_dataset(array.into(), axes))
    }

    /// Returns the shape of a frame: its modules if it has an axis for them, its rows and its
    /// columns.
    pub(crate) fn frame_shape(&self) -> Option<Vec<u64>> {
        let plane: &[u64; 2] = self.dataset_shape.as_ref()?.last_chunk()?;
        Some(self.axes.modules.iter().chain(plane).copied().collect())
    }

    /// Returns whether every data file numbers its frames from 1, so that their order cannot be
    /// checked.
    pub(crate) fn is_order_unchecked(&self) -> bool {
        matches!(&self.storage, FrameStorage::Linked(linked) if linked.is_order_unchecked())
    }

    /// Returns the files that the dataset lies in, or is mapped from.
    pub(crate) fn source_files(&self) -> Vec<String> {
        if let FrameStorage::One(array) = &self.storage { array.source_files() } else { Vec::new() }
    }

    /// Returns whether one dataset has all the frames, with one axis before their rows.
    pub(super) fn is_plain_list(&self) -> bool {
        matches!(&self.storage, FrameStorage::One(array) if array.shape().len() == 3)
            && self.axes.scan.len() == 1
    }

    /// Returns the dataset that holds a frame, and the indices of the frame's first plane in it.
    pub(crate) fn locate(&self, frame: u64, arrays: &Arrays) -> Result<(Arc<Array>, Vec<u64>)> {
        let linked = match &self.storage {
            FrameStorage::One(array) => {
                let at = self.axes.indices_of(frame);
                self.sources.check(array, &at, arrays)?;
                return Ok((array.clone(), at));
            }
            FrameStorage::Linked(linked) => linked,
        };
        let (array, index) = linked.locate(frame, arrays)?;
        let mut at = self.axes.indices_of(index);
        if array.shape().len() == 2 && at.len() == 1 {
            at.clear();
        }
        if array.shape().len() != at.len() + 2 {
            let cause = format!("the shape {:?} is not that of the frames", array.shape());
            return array.node().fault(cause);
        }
        Ok((array, at))
    }

    /// Returns a frame's type and shape, with each module below the one before.
    pub(crate) fn layout(&self, frame: u64, arrays: &Arrays) -> Result<Layout> {
        let (array, at) = self.locate(frame, arrays)?;
        self.layout_at(&array, &at, arrays)
    }

    fn layout_at(&self, array: &Array, at: &[u64], arrays: &Arrays) -> Result<Layout> {
        let mut layout = arrays.layout(array, at)?;
        if let Some(modules) = self.axes.modules {
            let shape = [modules, layout.shape[0] as u64, layout.shape[1] as u64];
            let size = arrays.files.options.checked_size(&shape, layout.number.size);
            size.map_err(|error| array.node().with_path(error))?;
            layout.shape[0] *= modules as usize;
        }
        Ok(layout)
    }

    /// Reads a frame, with each module below the one before.
    pub(crate) fn plane(&self, frame: u64, arrays: &Arrays) -> Result<Plane> {
        let (array, at) = self.locate(frame, arrays)?;
        let shape = array.shape().last_chunk::<2>();
        let usual = self.dataset_shape.as_ref().and_then(|usual| usual.last_chunk::<2>());
        if let (Some(own), Some(usual)) = (shape, usual)
            && own != usual
        {
            return array.node().fault(format_args!(
                "its frames have the shape {own:?}, and the data set's {usual:?}"
            ));
        }
        let Some(modules) = self.axes.modules else {
            return arrays.plane(&array, &at, Unwritten::IsError);
        };
        self.layout_at(&array, &at, arrays)?;
        arrays.planes(&array, &at, modules, Unwritten::IsError)
    }

    /// Returns whether the frames are unsigned, and compressed as DECTRIS's detectors do it. It is
    /// `None` if neither the first frame's file nor the last one's can be opened.
    pub(crate) fn is_stored_like_dectris(&self, arrays: &Arrays) -> Option<bool> {
        [0, self.count - 1].into_iter().find_map(|frame| {
            let (array, at) = self.locate(frame, arrays).ok()?;
            let stored = arrays.first_stored(&array, &at).ok()?;
            Some(stored.number().class == crate::Class::Unsigned && stored.has_dectris_filter())
        })
    }
}
