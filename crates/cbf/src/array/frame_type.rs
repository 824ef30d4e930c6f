use crate::ElementType;

/// The type and the shape, in which the frames of a data set agree.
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
