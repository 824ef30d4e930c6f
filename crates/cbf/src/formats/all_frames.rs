//! Presents all the frames of a stack as one array, whose first axis is the frame.

use crate::base::options::Options;
use crate::file::frame_source::{FrameSource, Request};
use crate::file::section::Destination;
use crate::{ArrayInfo, ErrorKind, Header, Limits, Result};
use std::sync::Arc;

/// A source with a single 3-D frame, which has the header of the stack's first frame.
pub(super) struct AllFrames(Arc<dyn FrameSource>);

impl AllFrames {
    /// Wraps a stack. A source that is not a stack is one array already, and is returned as it is.
    pub(super) fn of(source: Arc<dyn FrameSource>) -> Arc<dyn FrameSource> {
        if source.is_stack() { Arc::new(Self(source)) } else { source }
    }
}

impl FrameSource for AllFrames {
    fn frame_count(&self) -> usize {
        1
    }

    fn info(&self, _: usize, options: &Options) -> Result<ArrayInfo> {
        let first = self.0.info(0, options)?;
        Ok(ArrayInfo::plain(
            first.element_type(),
            [&[self.0.frame_count()], first.shape()].concat(),
        ))
    }

    fn header(&self, _: usize, options: &Options) -> Result<Header> {
        Ok(self.0.header(0, options)?.with_shape(self.info(0, options)?.shape()))
    }

    fn decode(&self, _: usize, request: Request<'_>, to: &mut dyn Destination) -> Result<Header> {
        let options = request.options;
        let (whole, first) = (self.info(0, options)?, self.0.info(0, options)?);
        let count = whole.shape().iter().fold(1u64, |count, &it| count.saturating_mul(it as u64));
        let array_bytes = options.limits.array_bytes.min(self.0.most_bytes());
        Limits { array_bytes, ..options.limits }.admit(count, whole.element_type().size())?;

        let (mut output, length) = (to.output(&whole)?, first.element_count());
        for frame in 0..self.0.frame_count() {
            if self.0.info(frame, options)?.frame_type() != first.frame_type() {
                return Err(ErrorKind::Unsupported.because(format_args!(
                    "page {} is unlike the first, so the pages are not one array",
                    frame + 1
                )));
            }
            self.0.decode(
                frame,
                request,
                &mut output.part(frame * length..(frame + 1) * length),
            )?;
        }
        self.header(0, options)
    }
}
