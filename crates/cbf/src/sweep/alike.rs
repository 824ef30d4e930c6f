//! Checks that a frame has the same shape and type as the others in its sweep.

use super::Sweep;
use crate::array::frame_type::FrameType;
use crate::formats::frame::Frame;
use crate::{ArrayInfo, ErrorKind, Header, Result};

/// The shape and type that each frame of a sweep must have.
#[derive(Clone)]
pub(crate) struct UsualFrame {
    /// This is `None` if no frame's header can be read, and then every frame passes.
    frame_type: Option<FrameType>,
    /// The array of each file that is checked, if the caller has chosen one.
    array: Option<usize>,
    ignores_element_type: bool,
    /// Whether a file may be a description of many frames. Only its first frame then counts.
    allows_descriptions: bool,
}

impl Sweep {
    pub(crate) fn usual_frame(&self) -> UsualFrame {
        UsualFrame {
            frame_type: self.info().ok().map(ArrayInfo::frame_type),
            array: None,
            ignores_element_type: false,
            allows_descriptions: self.is_one_image(),
        }
    }

    /// Returns the rule for a conversion to a stack, which takes one array from each file. Frames
    /// that will be converted to one type may differ in type.
    pub(crate) fn usual_array(&self, array: Option<usize>, is_retyped: bool) -> UsualFrame {
        UsualFrame {
            frame_type: self.usual_of(array).ok().map(|info| info.frame_type()),
            array,
            ignores_element_type: is_retyped,
            allows_descriptions: true,
        }
    }
}

impl UsualFrame {
    /// Compares a frame's shape and type with the usual ones. The other two checks call this.
    pub(crate) fn check(&self, mut own: FrameType) -> Result<()> {
        let Some(usual) = &self.frame_type else { return Ok(()) };
        if self.ignores_element_type {
            own.element_type = usual.element_type;
        }
        if own == *usual {
            return Ok(());
        }
        Err(ErrorKind::Malformed
            .because(format_args!("the frame has {own}, and the sweep has {usual}")))
    }

    /// Checks as much as a header can tell. Only a CBF's header states the element type.
    pub(crate) fn check_header(&self, header: &Header) -> Result<()> {
        let Some(usual) = &self.frame_type else { return Ok(()) };
        // A description need not state the shape. It is then checked when the frame is read.
        if header.shape().is_empty() && header.pointing_row().is_some() {
            return Ok(());
        }
        let element_type = header.array().map_or(usual.element_type, ArrayInfo::element_type);
        self.check(FrameType { element_type, shape: header.shape().to_vec() })
    }

    pub(crate) fn check_frame(&self, frame: &Frame) -> Result<()> {
        if !self.allows_descriptions
            && frame.part.is_none()
            && let count @ 2.. = frame.file.frame_count()
            && frame.arrays().any(|array| array.is_external())
        {
            return Err(frame.with_location(ErrorKind::Unsupported.because(format_args!(
                "the file describes a data set of {count} frames, so it cannot be one frame of another; open it alone"
            ))));
        }
        let info = match self.array {
            Some(_) => frame.clone().with_array(self.array)?.info()?,
            None => frame.info()?,
        };
        self.check(info.frame_type()).map_err(|error| frame.with_location(error))
    }
}
