//! A sweep's frames and its headers, as inputs of the driver.

use super::alike::UsualFrame;
use super::driver::{BatchMemory, Driver, Input};
use super::{Members, Sweep};
use crate::base::options::Options;
use crate::file::section::Stored;
use crate::formats::frame::Frame;
use crate::{Header, Result};

/// What a job needs of each frame.
pub(crate) enum Needs {
    /// Only the text of its file, so its digests are not computed.
    Text,
    /// Its pixels, whatever their shape and type.
    Pixels,
    /// Its pixels, where a frame that is unlike the usual one is an error.
    PixelsLike(UsualFrame),
}

pub(crate) struct FrameInput {
    members: Members,
    needs: Needs,
}

impl Input for FrameInput {
    type Item = Frame;

    fn load(&self, index: usize, options: &Options, memory: &mut BatchMemory) -> Result<Frame> {
        let frame =
            self.members.with_linked(self.members.open(index, options, memory.buffer())?)?;
        if frame.part.is_none() {
            memory.add_file(&*frame.file.storage);
        }
        memory.add_linked(frame.linked.as_ref());
        Ok(frame)
    }

    fn has_digests(&self) -> bool {
        !matches!(self.needs, Needs::Text) && self.members.has_digests()
    }

    fn sections(frame: &Frame) -> impl Iterator<Item = &Stored> {
        frame.sections()
    }

    fn hand_over(&self, frame: Result<Frame>, options: &Options) -> Result<Frame> {
        options.watched.count_frame();
        options.watched.check()?;
        let frame = frame?;
        if let Needs::PixelsLike(usual) = &self.needs {
            usual.check_frame(&frame)?;
        }
        Ok(frame)
    }
}

pub(super) struct HeaderInput(Members);

impl Input for HeaderInput {
    type Item = Header;

    fn load(&self, index: usize, options: &Options, _: &mut BatchMemory) -> Result<Header> {
        self.0.header(index, options)
    }
}

impl Sweep {
    pub(crate) fn driver(&self, needs: Needs) -> Driver<FrameInput> {
        Driver::new(
            FrameInput { members: self.members().clone(), needs },
            self.len(),
            &self.options,
        )
    }

    /// The driver of the jobs that take the frames as one array.
    pub(crate) fn driver_of_alike(&self) -> Driver<FrameInput> {
        self.driver(Needs::PixelsLike(self.usual_frame()))
    }

    pub(super) fn driver_of_headers(&self) -> Driver<HeaderInput> {
        Driver::new(HeaderInput(self.members().clone()), self.len(), &self.options)
    }
}
