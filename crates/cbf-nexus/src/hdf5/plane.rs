//! The bytes of one frame → its elements, whole or piece by piece.

use super::Node;
use super::contiguous::Contiguous;
use super::datatype::Element;
use crate::filters::{Chunk, Sink};
use crate::memory::Aligned;
use crate::{Layout, Result};
use cbf_compress::Backend;
use std::sync::Arc;

/// Enough that a call for each piece costs little, and few enough to stay in the cache.
const PIECE_BYTES: usize = 8 << 10;

/// A frame whose bytes have been found, and are enough to earn its memory.
pub struct Plane {
    pub(super) node: Node,
    pub(super) element: Element,
    pub(super) shape: [usize; 2],
    pub(super) content: Content,
}

pub(super) enum Content {
    Chunk(Chunk, Backend),
    /// With the plane's indices.
    Rows(Arc<Contiguous>, Vec<u64>),
}

/// Gathers blocks, and passes on their whole elements.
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
    /// Its type and its shape.
    pub fn layout(&self) -> Layout {
        Layout { number: self.element.number, shape: self.shape }
    }

    fn pour(&self, sink: &mut dyn Sink) -> Result<()> {
        let outcome = match &self.content {
            Content::Chunk(chunk, backend) => chunk.decode(sink, *backend),
            Content::Rows(dataset, at) => dataset.read(at, sink),
        };
        outcome.map_err(|error| self.node.blame(error))
    }

    /// Fills `output`, which has [its bytes](Layout::bytes), with little-endian elements.
    pub fn decode(&self, output: &mut [u8]) -> Result<()> {
        self.pour(&mut &mut *output)?;
        self.element.make_little_endian(output);
        Ok(())
    }

    /// Shows the same elements to `visit` in order, some at a time and aligned, and keeps none.
    pub fn skim(&self, visit: &mut dyn FnMut(&[u8])) -> Result<()> {
        let mut pieces = Pieces {
            buffer: Aligned::zeroed(PIECE_BYTES)?,
            filled: 0,
            element: self.element,
            visit,
        };
        self.pour(&mut pieces)?;
        pieces.flush();
        Ok(())
    }
}
