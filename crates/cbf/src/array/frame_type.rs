//! The element type and the shape of a frame.

use crate::ElementType;

/// The element type and the shape, which all the frames of a data set must share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FrameType {
    pub(crate) element_type: ElementType,
    pub(crate) shape: Vec<usize>,
}

impl std::fmt::Display for FrameType {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "the shape {:?} and the type {}", self.shape, self.element_type)
    }
}
