//! Reads a frame for a call that wants no other.

use super::members::Route;
use super::next_frames::FrameOrigin;
use super::{Needs, Sweep};
use crate::file::frame_source::Values;
use crate::file::section::Destination;
use crate::formats::frame::Frame;
use crate::{Header, Result};

impl Sweep {
    /// Returns the frame at `index` if it has been read ahead, or if it begins a new batch.
    pub(super) fn take_read_ahead(&self, index: usize) -> Option<Frame> {
        let origin = FrameOrigin {
            members: self.members(),
            options: &self.options,
            load_batch: &|indices, memory, goes_on| {
                self.driver(Needs::Pixels).load_batch(indices, memory, goes_on)
            },
        };
        self.next_frames.take(&origin, index)
    }

    /// Opens the frame at a valid index for a call that wants no other, as the driver would.
    pub(super) fn open_alone(&self, index: usize) -> Result<Frame> {
        self.options.watched.count_frame();
        let frame = match self.take_read_ahead(index) {
            Some(frame) => frame,
            None => self.members().with_linked(self.members().open(
                index,
                &self.options,
                Vec::new(),
            )?)?,
        };
        self.usual_frame().check_frame(&frame).map(|()| frame)
    }

    /// Decodes the stored values of the frame at a valid index, by the fastest route for one frame.
    pub(super) fn decode_alone(&self, index: usize, to: &mut dyn Destination) -> Result<Header> {
        let members = self.members();
        let route = match self.take_read_ahead(index) {
            Some(frame) => Route::General(frame),
            None => members.try_quick(index, &self.options, |opener, file| {
                opener.decode_streaming(file, to, &mut Vec::new())
            })?,
        };
        match route {
            Route::Quick(header) => {
                let outcome = self.usual_frame().check_header(&header);
                outcome.map(|()| header).map_err(|error| members.with_location(error, index))
            }
            Route::General(frame) => {
                self.usual_frame().check_frame(&frame)?;
                frame.decode_to(Values::Stored, to)
            }
        }
    }
}
