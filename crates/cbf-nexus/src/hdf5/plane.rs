//! Decodes the bytes of one frame, whole or piece by piece.

use super::Node;
use super::contiguous::Contiguous;
use super::datatype::Element;
use crate::filters::{Chunk, Sink};
use crate::memory::Aligned;
use crate::{Layout, Result};
use cbf_compress::Backend;
use std::sync::Arc;

/// The size of a piece. It is large enough that the call for each piece costs little, and small
/// enough to stay in the cache.
const PIECE_BYTES: usize = 8 << 10;

/// A frame whose stored bytes have been found, and have been checked to be enough for its decoded
/// size.
pub struct Plane {
    pub(super) node: Node,
    pub(super) element: Element,
    pub(super) shape: [usize; 2],
    pub(super) bytes: PlaneBytes,
}

pub(super) enum PlaneBytes {
    Chunk(Chunk, Backend),
    /// A contiguous dataset, and the indices of the plane in it.
    Rows(Arc<Contiguous>, Vec<u64>),
}

/// A sink that gathers decoded blocks, and passes their whole elements to a visitor.
struct Pieces<'a> {
    buffer: Aligned,
    filled: usize,
    element: Element,
    visit: &'a mut dyn FnMut(&[u8]),
}

impl Pieces<'_> {
    fn flush(&mut self) {
        let whole = self.filled - self.filled % self.element.number.size;
        self.element.make_little_endian(&mut self.buffer[..whole]);
        (self.visit)(&self.buffer[..whole]);
        self.buffer.copy_within(whole..self.filled, 0);
        self.filled -= whole;
    }
}

impl Sink for Pieces<'_> {
    fn room(&mut self, length: usize) -> Result<&mut [u8]> {
        if self.filled + length > self.buffer.len() {
            self.flush();
        }
        let start = self.filled;
        self.filled += length;
        if self.filled > self.buffer.len() {
            let mut larger = Aligned::zeroed(self.filled)?;
            larger[..start].copy_from_slice(&self.buffer[..start]);
            self.buffer = larger;
        }
        Ok(&mut self.buffer[start..self.filled])
    }
}

impl Plane {
    /// Returns the frame's type and shape.
    pub fn layout(&self) -> Layout {
        Layout { number: self.element.number, shape: self.shape }
    }

    fn decode_into(&self, sink: &mut dyn Sink) -> Result<()> {
        let outcome = match &self.bytes {
            PlaneBytes::Chunk(chunk, backend) => chunk.decode(sink, *backend),
            PlaneBytes::Rows(dataset, at) => dataset.read(at, sink),
        };
        outcome.map_err(|error| self.node.with_path(error))
    }

    /// Decodes the frame into `output` as little-endian elements. `output` must be [as long as the
    /// frame](Layout::bytes).
    ///
    /// # Errors
    ///
    /// Fails if the stored bytes are corrupt or cannot be read.
    pub fn decode(&self, output: &mut [u8]) -> Result<()> {
        self.decode_into(&mut &mut *output)?;
        self.element.make_little_endian(output);
        Ok(())
    }

    /// Decodes the frame without keeping it. `visit` receives the little-endian elements in order,
    /// in aligned pieces.
    ///
    /// # Errors
    ///
    /// Fails if the stored bytes are corrupt or cannot be read.
    pub fn visit_pixels(&self, visit: &mut dyn FnMut(&[u8])) -> Result<()> {
        let mut pieces = Pieces {
            buffer: Aligned::zeroed(PIECE_BYTES)?,
            filled: 0,
            element: self.element,
            visit,
        };
        self.decode_into(&mut pieces)?;
        pieces.flush();
        Ok(())
    }

    /// Another name for [`visit_pixels`](Self::visit_pixels), which existing programs use.
    ///
    /// # Errors
    ///
    /// Fails as [`visit_pixels`](Self::visit_pixels) does.
    pub fn skim(&self, visit: &mut dyn FnMut(&[u8])) -> Result<()> {
        self.visit_pixels(visit)
    }
}
