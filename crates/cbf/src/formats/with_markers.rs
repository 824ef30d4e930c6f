//! Gives the frames of a TIFF or a `.npy` file the markers that the user has named.

use crate::base::options::Options;
use crate::file::frame_source::{FrameSource, Request};
use crate::file::section::Destination;
use crate::{ArrayInfo, Header, Markers, Result};
use std::sync::Arc;

pub(super) struct WithMarkers {
    source: Arc<dyn FrameSource>,
    markers: Option<Markers>,
}

impl WithMarkers {
    pub(super) fn of(source: Arc<dyn FrameSource>, markers: Markers) -> Arc<dyn FrameSource> {
        Arc::new(Self { source, markers: Some(markers) })
    }
}

impl FrameSource for WithMarkers {
    fn frame_count(&self) -> usize {
        self.source.frame_count()
    }

    fn info(&self, frame: usize, options: &Options) -> Result<ArrayInfo> {
        self.source.info(frame, options)
    }

    fn header(&self, frame: usize, options: &Options) -> Result<Header> {
        Ok(self.source.header(frame, options)?.overriding_markers(self.markers))
    }

    fn decode(
        &self,
        frame: usize,
        request: Request<'_>,
        to: &mut dyn Destination,
    ) -> Result<Header> {
        Ok(self.source.decode(frame, request, to)?.overriding_markers(self.markers))
    }

    fn is_stack(&self) -> bool {
        self.source.is_stack()
    }

    fn holds_many_frames(&self) -> bool {
        self.source.holds_many_frames()
    }

    fn most_bytes(&self) -> u64 {
        self.source.most_bytes()
    }
}
