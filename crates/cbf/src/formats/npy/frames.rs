//! Makes a `.npy` file a source of frames.

use super::header::incomplete;
use super::layout::Layout;
use crate::array::frame_type::FrameType;
use crate::base::options::Options;
use crate::base::parallel::lock;
use crate::file::frame_source::{FrameSource, Request};
use crate::file::section::Destination;
use crate::io::storage::OpenStorage;
use crate::{ArrayInfo, Header, Limits, Pixels, Result, View};
use std::io::Read;
use std::sync::{Arc, Mutex};

/// The frames of a `.npy` file. An array of three or more axes is a stack of frames.
pub(super) struct NpyFrames {
    storage: Arc<dyn OpenStorage>,
    layout: Layout,
    /// The offset at which the elements begin.
    start: u64,
    /// All the pixels, for a file in Fortran order. Each frame is then spread over the whole file,
    /// which is read only once.
    reordered: Mutex<Option<Arc<Pixels>>>,
}

impl NpyFrames {
    pub(super) fn open(storage: Arc<dyn OpenStorage>) -> Result<Self> {
        let mut input = storage.at(0).take(storage.len());
        let (layout, room) = (Layout::read(&mut input)?, input.limit());
        if layout.count().saturating_mul(layout.array.element_type.size() as u64) > room {
            return Err(incomplete());
        }
        let start = storage.len() - room;
        Ok(Self { storage, layout, start, reordered: Mutex::default() })
    }

    fn all_pixels(&self, limits: &Limits) -> Result<Pixels> {
        self.layout.read_elements(self.storage.at(self.start), self.layout.count(), limits)
    }

    /// Returns all the pixels in C order. A failure is not cached, so that a later read can try
    /// again.
    fn reordered(&self, limits: &Limits) -> Result<Arc<Pixels>> {
        let mut reordered = lock(&self.reordered);
        match &*reordered {
            Some(pixels) => Ok(pixels.clone()),
            None => Ok(reordered.insert(Arc::new(self.all_pixels(limits)?)).clone()),
        }
    }

    fn pixels(&self, frame: usize, limits: &Limits) -> Result<Pixels> {
        if !self.is_stack() {
            return self.all_pixels(limits);
        }
        let element_type = self.layout.array.element_type;
        let count = self.layout.count() / self.frame_count() as u64;
        let offset = frame as u64 * count * element_type.size() as u64;
        if self.layout.strides.is_none() {
            return self.layout.read_elements(self.storage.at(self.start + offset), count, limits);
        }
        let all = self.reordered(limits)?;
        let mut pixels = Pixels::zeroed(element_type, count as usize)?;
        (&all.elements().bytes[offset as usize..]).read_exact(pixels.output().bytes)?;
        Ok(pixels)
    }
}

impl FrameSource for NpyFrames {
    fn frame_count(&self) -> usize {
        if self.is_stack() { self.layout.array.shape[0] } else { 1 }
    }

    fn is_stack(&self) -> bool {
        let shape = &self.layout.array.shape;
        shape.len() > 2 && !shape.contains(&0)
    }

    fn info(&self, _frame: usize, _: &Options) -> Result<ArrayInfo> {
        let FrameType { element_type, shape } = &self.layout.array;
        Ok(ArrayInfo::plain(*element_type, shape[usize::from(self.is_stack())..].to_vec()))
    }

    fn header(&self, frame: usize, options: &Options) -> Result<Header> {
        Ok(Header::new().with_shape(self.info(frame, options)?.shape()))
    }

    fn decode(
        &self,
        frame: usize,
        request: Request<'_>,
        to: &mut dyn Destination,
    ) -> Result<Header> {
        let (options, info) = (request.options, self.info(frame, request.options)?);
        let pixels = self.pixels(frame, &options.limits)?;
        // This refuses a boolean that is neither 0 nor 1.
        View::of(pixels.elements(), info.shape())?;
        to.take(pixels, &info, options.backend)?;
        self.header(frame, options)
    }
}
