//! What a format's module provides for writing.

use crate::file::frame_source::Values;
use crate::io::output::Alias;
use crate::{Error, Image, Result, Warning};
use std::any::Any;
use std::io::Write;

pub(crate) struct WriterSpec {
    /// A format with no header gets the stored values, since nothing in it could say what a mark means.
    pub(crate) values: Values,
    /// Whether the geometry reaches the output, so that a crop must keep it right.
    pub(crate) uses_geometry: fn(&OutputSettings) -> bool,
    pub(crate) write_image: WriteImage,
    /// For a format that takes many frames in one file.
    pub(crate) stack: Option<StackSpec>,
}

/// Writes a file of one image, and returns notes on what that file lacks.
type WriteImage = fn(&Image, &OutputSettings, &mut dyn Write) -> Result<Vec<Warning>>;

/// The choices of a conversion that are left to the format.
#[derive(Clone, Debug, Default)]
pub(crate) struct OutputSettings {
    /// Whether the user has chosen the type of the pixels, which the format then may not change.
    pub(crate) keeps_type: bool,
    #[cfg(feature = "png")]
    pub(crate) picture: (super::png::Style, super::png::Overlay),
}

/// It is here because the settings name the types of that module.
#[cfg(feature = "png")]
pub(super) const PNG_WRITER: WriterSpec = WriterSpec {
    values: Values::Marked,
    uses_geometry: |settings| settings.picture.1 != Default::default(),
    write_image: |image, settings, output| {
        let (style, overlay) = &settings.picture;
        super::png::write_with(output, image, style, overlay).map(|()| Vec::new())
    },
    stack: None,
};

pub(crate) struct StackSpec {
    /// Does all the work on a frame that can be done on any thread.
    pub(crate) encode: fn(Image, &OutputSettings) -> Result<EncodedFrame>,
    pub(crate) begin: BeginStack,
}

/// Begins a file of so many frames.
pub(crate) enum BeginStack {
    OnStream(for<'a> fn(&'a mut dyn Write, usize) -> Box<dyn StackWriter + 'a>),
    /// For a library that opens the file itself.
    ByName(for<'a> fn(&'a Alias, usize) -> Box<dyn StackWriter + 'a>),
}

/// A frame on its way from [`StackSpec::encode`] to the same format's [`StackWriter`].
pub(crate) struct EncodedFrame {
    data: Box<dyn Any + Send>,
    pub(crate) warnings: Vec<Warning>,
}

impl EncodedFrame {
    pub(super) fn new(data: impl Any + Send, warnings: Vec<Warning>) -> Self {
        Self { data: Box::new(data), warnings }
    }

    pub(super) fn into_data<T: Any>(self) -> T {
        *self.data.downcast().expect("a format's writer is given that format's frames")
    }
}

/// Takes the frames of a stack in order. They are all of one shape and type.
pub(crate) trait StackWriter {
    /// `name_frame` is for an error that is the frame's fault, and not the output's.
    fn push(&mut self, frame: EncodedFrame, name_frame: &dyn Fn(Error) -> Error) -> Result<()>;

    /// Returns notes on what the file lacks.
    fn finish(self: Box<Self>) -> Result<Vec<Warning>> {
        Ok(Vec::new())
    }
}
