//! Reads the detector's masks as gaps and bad pixels.

use crate::frames::Stack;
use crate::groups::{Group, NexusGroups, inside};
use crate::hdf5::{Array, Arrays, Node, Plane, Unwritten, indices_of};
use crate::{Class, Error, Result};
use cbf_experiment::PixelState;
use cbf_experiment::internal::Mask;
use std::sync::Arc;

/// The mask that a data set has, if any.
#[derive(Clone, Debug)]
pub enum Masking {
    /// A mask that marks the gaps and the bad pixels.
    Usable(Mask),
    /// The data set has no mask.
    Absent,
    /// The mask is all zeros, which a detector writes when it keeps none.
    Blank,
    /// The mask cannot be read or does not fit the frames, for this reason.
    Faulty(String),
}

/// What all of a detector's masks together say about one frame.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FrameMask {
    /// The gaps and the bad pixels, if any mask can be used.
    pub mask: Option<Arc<Mask>>,
    /// Whether a mask is all zeros, which a detector writes when it keeps none.
    pub is_blank: bool,
    /// Why a mask is not used, if one cannot be read or does not fit the frames.
    pub fault: Option<String>,
}

impl From<FrameMask> for Masking {
    fn from(found: FrameMask) -> Self {
        match found {
            FrameMask { mask: Some(mask), .. } => Self::Usable(Arc::unwrap_or_clone(mask)),
            FrameMask { fault: Some(reason), .. } => Self::Faulty(reason),
            FrameMask { is_blank: true, .. } => Self::Blank,
            _ => Self::Absent,
        }
    }
}

impl FrameMask {
    fn add(&mut self, mask: Mask) {
        self.mask = Some(Arc::new(match &self.mask {
            Some(earlier) => earlier.union(&mask),
            None => mask,
        }));
    }

    fn add_fault(&mut self, error: &Error, arrays: &Arrays) {
        self.fault.get_or_insert_with(|| error.seen_from(&arrays.files.master.path));
    }
}

/// Interprets one element of a mask. Bit 0 means a gap, and bits 1 to 15 are faults of the pixel.
/// The higher bits are only informative.
fn state(element: &[u8]) -> PixelState {
    match element[0] {
        low if low & 1 == 1 => PixelState::Gap,
        _ if element.iter().take(2).any(|&byte| byte != 0) => PixelState::Bad,
        _ => PixelState::Valid,
    }
}

/// Decodes a mask. Returns `None` if it is all zeros.
fn decode(plane: &Plane) -> Result<Option<Mask>> {
    let size = plane.layout().number.size;
    let mut mask = Mask::new(plane.layout().shape);
    let mut start = 0;
    let mut is_blank = true;
    plane.visit_pixels(&mut |piece| {
        for group in piece.chunks(32 * size) {
            if group.iter().fold(0, |any, byte| any | byte) != 0 {
                is_blank = false;
                for (index, element) in (start..).zip(group.chunks(size)) {
                    mask.mark(index..index + 1, state(element));
                }
            }
            start += group.len() / size;
        }
    })?;
    Ok((!is_blank).then_some(mask))
}

/// A dataset that holds a mask for all the frames, or one for each.
struct MaskDataset {
    array: Array,
    /// The lengths of the axes before those of a frame.
    leading: Vec<u64>,
    /// The number of modules, if the mask has an axis for them.
    modules: Option<u64>,
}

impl MaskDataset {
    /// Opens a mask for frames of this shape.
    fn open(node: &Node, frame_shape: &[u64], stack: &Stack, arrays: &Arrays) -> Result<Self> {
        let array = Array::open(node, &arrays.files)?;
        let shape = array.shape();
        let (leading, modules) = match (shape.strip_suffix(frame_shape), frame_shape) {
            (Some(leading), &[modules, _, _]) => (leading, Some(modules)),
            (Some(leading), _) => (leading, None),
            (None, [1, plane @ ..]) if shape == plane => (&[][..], None),
            _ => {
                return node
                    .fault(format_args!("its shape is {shape:?}, and a frame's {frame_shape:?}"));
            }
        };
        let count = leading.iter().copied().fold(1, u64::saturating_mul);
        let is_like_data = stack.dataset_shape.as_deref() == Some(shape);
        let may_be_behind = count > 0 && node.file.is_swmr();
        if count != 1 && count != stack.count && !is_like_data && !may_be_behind {
            return node.fault(format_args!("it has {count} masks for {} frames", stack.count));
        }
        let leading = leading.to_vec();
        Ok(Self { array, leading, modules })
    }

    fn is_for_each_frame(&self) -> bool {
        self.leading.iter().any(|&length| length != 1)
    }

    /// Reads a frame's mask. Returns `None` if it is all zeros.
    fn read(&self, frame: u64, stack: &Stack, arrays: &Arrays) -> Result<Option<Mask>> {
        let mut at = indices_of(if self.is_for_each_frame() { frame } else { 0 }, &self.leading);
        at.extend(self.modules.map(|_| 0));
        let has_channels = self.leading.len() > stack.axes.scan.len();
        if has_channels && stack.dataset_shape.as_deref() == Some(self.array.shape()) {
            at = stack.axes.indices_of(frame);
        }
        let plane = match self.modules {
            Some(count) => arrays.planes(&self.array, &at, count, Unwritten::IsFill)?,
            None => arrays.plane(&self.array, &at, Unwritten::IsFill)?,
        };
        if plane.layout().number.class == Class::Real {
            return self.array.node().fault("the mask holds real numbers, and must hold integers");
        }
        decode(&plane)
    }
}

/// The masks of a data set. Those that hold for every frame have been read.
#[derive(Default)]
pub(crate) struct Masks {
    shared: FrameMask,
    for_each_frame: Vec<MaskDataset>,
}

/// Returns whether a name is `pixel_mask_2` or the like.
fn is_further_mask(name: &str) -> bool {
    name.strip_prefix("pixel_mask_").is_some_and(|number| number.parse::<u64>().is_ok())
}

impl Masks {
    /// Finds the masks for frames of this shape. Of the channel's `pixel_mask`, the detector's and
    /// the one in `detectorSpecific`, the first that can be used counts, since they are copies of
    /// one another. Each `pixel_mask_N` adds to it.
    pub(crate) fn find(
        groups: &NexusGroups,
        stack: &Stack,
        shape: &[u64],
        arrays: &Arrays,
    ) -> Self {
        let of_channel = match stack.axes.channel.name() {
            Some(name) => inside(&groups.detector, &format!("{name}_channel"), &arrays.files),
            None => Ok(None),
        };
        let places = [&of_channel, &groups.detector, &groups.specific];
        let mut masks = Self::default();
        for group in places {
            if masks.add(group, "pixel_mask", stack, shape, arrays) {
                masks.shared.fault = None;
                masks.shared.is_blank = false;
                break;
            }
        }
        for group in places {
            let names = group.iter().flatten().flat_map(Node::members).flatten();
            for name in names.filter(|name| is_further_mask(name)) {
                masks.add(group, &name, stack, shape, arrays);
            }
        }
        masks
    }

    /// Adds the mask with this name, and returns whether there is one that can be used.
    fn add(
        &mut self,
        group: &Group,
        name: &str,
        stack: &Stack,
        shape: &[u64],
        arrays: &Arrays,
    ) -> bool {
        let mut add = || {
            let Some(node) = inside(group, name, &arrays.files)? else { return Ok(false) };
            let dataset = MaskDataset::open(&node, shape, stack, arrays)?;
            if dataset.is_for_each_frame() {
                self.for_each_frame.push(dataset);
            } else if let Some(mask) = dataset.read(0, stack, arrays)? {
                self.shared.add(mask);
            } else {
                self.shared.is_blank = true;
                return Ok(false);
            }
            Ok(true)
        };
        add().unwrap_or_else(|error: Error| {
            self.shared.add_fault(&error, arrays);
            false
        })
    }

    /// Returns a frame's mask. `shape` is the frame's, with each module below the one before.
    pub(crate) fn of_frame(
        &self,
        frame: u64,
        shape: [usize; 2],
        stack: &Stack,
        arrays: &Arrays,
    ) -> FrameMask {
        let mut found = self.shared.clone();
        for dataset in &self.for_each_frame {
            match dataset.read(frame, stack, arrays) {
                // Where each frame has a mask, one of zeros says that its frame has no bad pixel.
                Ok(mask) => found.add(mask.unwrap_or_else(|| Mask::new(shape))),
                Err(error) => found.add_fault(&error, arrays),
            }
        }
        found
    }
}
