//! Whether a frame is like the others of its sweep.

use super::Sweep;
use crate::array::frame_type::FrameType;
use crate::formats::frame::Frame;
use crate::{ArrayInfo, ErrorKind, Header, Result};

/// What each frame of a sweep must be.
#[derive(Clone)]
pub(crate) struct UsualFrame {
    /// Where no frame's header can be read, there is nothing to differ from.
    frame_type: Option<FrameType>,
    /// The array of each file that is meant, if one is named.
    array: Option<usize>,
    ignores_element_type: bool,
    /// Whether a file may describe many frames. Only its first then counts.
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

    /// For a conversion to a stack, which takes one array of each file. Frames that are to get one type
    /// need not have one.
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
    /// The one rule, which the other two checks apply.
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

    /// Checks as much as a header tells. Only that of a CBF has the type.
    pub(crate) fn check_header(&self, header: &Header) -> Result<()> {
        let Some(usual) = &self.frame_type else { return Ok(()) };
        // A description need not state the shape, which is then checked as the frame is read.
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
                "it describes a data set of {count} frames, and is not one frame of another; give it alone"
            ))));
        }
        let info = match self.array {
            Some(_) => frame.clone().with_array(self.array)?.info()?,
            None => frame.info()?,
        };
        self.check(info.frame_type()).map_err(|error| frame.with_location(error))
    }
}
