use crate::{ElementType, ErrorKind, Result};

/// The type and the shape, in which the frames of a data set agree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FrameType {
    pub(crate) element_type: ElementType,
    pub(crate) shape: Vec<usize>,
}

impl FrameType {
    /// Where no frame's header can be read, there is nothing to differ from.
    pub(crate) fn check_against(&self, usual: Option<&Self>) -> Result<()> {
        match usual.filter(|&usual| usual != self) {
            Some(usual) => Err(ErrorKind::Malformed
                .because(format_args!("the frame has {self}, and the sweep has {usual}"))),
            None => Ok(()),
        }
    }
}

impl std::fmt::Display for FrameType {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "the shape {:?} and the type {}", self.shape, self.element_type)
    }
}
