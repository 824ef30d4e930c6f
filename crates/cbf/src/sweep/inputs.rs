//! Makes a sweep's frames and its headers inputs of the driver.

use super::alike::UsualFrame;
use super::driver::{BatchMemory, Driver, Input};
use super::{Members, Sweep};
use crate::base::options::Options;
use crate::file::section::StoredSection;
use crate::formats::frame::Frame;
use crate::{Header, Result};

/// What a job needs from each frame.
pub(crate) enum Needs {
    /// Only the text of the file is needed, so no digests are computed.
    Text,
    /// The pixels are needed, whatever their shape and type.
    Pixels,
    /// The pixels are needed, and a frame that is unlike the usual one is an error.
    PixelsLike(UsualFrame),
}

pub(crate) struct FrameInput {
    members: Members,
    needs: Needs,
}

impl Input for FrameInput {
    type Item = Frame;

    fn load(&self, index: usize, options: &Options, memory: &mut BatchMemory) -> Result<Frame> {
        let frame = if memory.is_storage_slow() {
            let (frame, bytes) = self.members.fetch(index, options, memory.buffer())?;
            memory.add_bytes(bytes);
            frame
        } else {
            self.members.open(index, options, memory.buffer())?
        };
        let frame = self.members.with_linked(frame)?;
        if frame.part.is_none() {
            memory.add_file(&*frame.file.storage);
        }
        memory.add_linked(frame.linked.as_ref());
        Ok(frame)
    }

    fn is_slow(&self, index: usize, options: &Options) -> bool {
        self.members.is_slow(index, options)
    }

    fn has_digests(&self) -> bool {
        !matches!(self.needs, Needs::Text) && self.members.has_digests()
    }

    fn sections(frame: &Frame) -> impl Iterator<Item = &StoredSection> {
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

    fn is_slow(&self, index: usize, options: &Options) -> bool {
        // The headers of a stack are in memory.
        matches!(self.0, Members::Files(_)) && self.0.is_slow(index, options)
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

    /// Returns the driver for jobs that need all frames to have one shape and type.
    pub(crate) fn driver_of_alike(&self) -> Driver<FrameInput> {
        self.driver(Needs::PixelsLike(self.usual_frame()))
    }

    pub(super) fn driver_of_headers(&self) -> Driver<HeaderInput> {
        Driver::new(HeaderInput(self.members().clone()), self.len(), &self.options)
    }
}
