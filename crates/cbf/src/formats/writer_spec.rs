//! What a format's module provides for writing.

use crate::array::element::Elements;
use crate::file::frame_source::Values;
use crate::io::output::TempName;
use crate::{ElementType, Error, Header, Image, Result, Warning};
use std::any::Any;
use std::io::Write;
use std::path::Path;

pub(crate) struct WriterSpec {
    /// Which values are written. A format without a header gets the stored ones, since it could not
    /// say what a marker means.
    pub(crate) values: Values,
    /// Whether the geometry reaches the output, so that a crop must keep it right.
    pub(crate) uses_geometry: fn(&OutputSettings) -> bool,
    pub(crate) write_image: WriteImage,
    /// How to write many frames into one file, if the format can.
    pub(crate) stack: Option<StackSpec>,
}

/// Writes a file of one image, and returns notes on what that file lacks.
type WriteImage = fn(&Image, &OutputSettings, &mut dyn Write) -> Result<Vec<Warning>>;

/// The settings of a conversion that are left to the format.
#[derive(Clone, Debug, Default)]
pub(crate) struct OutputSettings {
    /// Whether the user has chosen the type of the pixels, which the format then may not change.
    pub(crate) keeps_type: bool,
    #[cfg(feature = "png")]
    pub(crate) picture: (super::png::Style, super::png::Overlay),
}

impl OutputSettings {
    /// The settings with which pixels are written in the type that they have.
    pub(crate) fn keeping_type() -> Self {
        Self {
            keeps_type: true,
            #[cfg(feature = "png")]
            picture: Default::default(),
        }
    }
}

/// The PNG writer. It is defined here because the settings name that module's types.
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

/// Prepares a file that grows frame by frame.
type BeginLive = fn(&Path) -> Box<dyn LiveStack>;

/// Starts to encode a frame with this header, type and shape.
pub(crate) type BeginFrame = fn(&Header, ElementType, &[usize]) -> Result<Box<dyn FrameEncoder>>;

/// Encodes one frame of a stack, so that all its pixels are never in memory.
pub(crate) trait FrameEncoder: Send {
    /// Takes the next piece, which begins at pixel `start`.
    fn push(&mut self, start: usize, piece: Elements<'_>) -> Result<()>;

    fn finish(self: Box<Self>, warnings: Vec<Warning>) -> Result<EncodedFrame>;
}

pub(crate) struct StackSpec {
    /// Does all the work on a frame that can be done on any thread.
    pub(crate) encode: fn(Image, &OutputSettings) -> Result<EncodedFrame>,
    /// Does the same as `encode` for pixels of `i32` that arrive piece by piece, if the format can.
    pub(crate) begin_frame: Option<BeginFrame>,
    pub(crate) begin: BeginStack,
    /// Starts a file that can be read while its frames arrive, if the format has such.
    pub(crate) begin_live: Option<BeginLive>,
}

/// Writes the frames of a stack in place, without knowing how many there will be.
pub(crate) trait LiveStack: Send {
    /// Takes the next frame. The first one replaces any old file.
    fn push(&mut self, frame: EncodedFrame) -> Result<()>;

    /// The number of bytes that have been pushed and not yet written.
    fn waiting_bytes(&self) -> usize;

    /// Writes the frames that are waiting, and lets readers see them.
    fn flush(&mut self) -> Result<()>;

    /// Finishes the file, and returns notes on what it lacks.
    fn finish(self: Box<Self>) -> Result<Vec<Warning>>;
}

/// Starts a file for a given number of frames.
pub(crate) enum BeginStack {
    OnStream(for<'a> fn(&'a mut dyn Write, usize) -> Box<dyn StackWriter + 'a>),
    /// The format's library opens the file itself, by its name.
    ByName(for<'a> fn(&'a TempName, usize) -> Box<dyn StackWriter + 'a>),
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

/// Writes the frames of a stack, in order. They all have one shape and type.
pub(crate) trait StackWriter {
    /// Writes the next frame. `name_frame` adds the input's name to an error that is the frame's
    /// fault, and not the output's.
    fn push(&mut self, frame: EncodedFrame, name_frame: &dyn Fn(Error) -> Error) -> Result<()>;

    /// Finishes the file, and returns notes on what it lacks.
    fn finish(self: Box<Self>) -> Result<Vec<Warning>> {
        Ok(Vec::new())
    }
}
