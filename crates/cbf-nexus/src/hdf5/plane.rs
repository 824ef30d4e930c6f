//! Decodes the bytes of one frame, whole or piece by piece.

use super::Node;
use super::buffer_pool::Buffer;
use super::contiguous::Contiguous;
use super::datatype::Element;
use super::span::Span;
use crate::filters::{Chunk, Gather, Sink};
use crate::memory::{self, Aligned};
use crate::{Layout, Result, Window};
use cbf_compress::Backend;
use std::ops::Range;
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
    pub(super) gaps: Vec<Range<usize>>,
}

/// What to make of a part of a dataset that was never written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Unwritten {
    /// It is missing, as a frame's pixels are.
    IsError,
    /// It has the dataset's fill value, as the zeros that a mask's writer left out do.
    IsFill,
}

pub(super) enum PlaneBytes {
    Chunk(Chunk, Backend),
    /// The elements are in the file as they are, in their stored byte order.
    InFile(Span),
    /// A dataset that only `rust-hdf5` can read, and the indices of the plane in it.
    Rows(Arc<Contiguous>, Vec<u64>),
    /// The elements themselves, in their stored byte order.
    Decoded(Buffer),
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
    pub(super) fn of_decoded(
        node: &Node,
        layout: Layout,
        little_endian: impl Into<Buffer>,
    ) -> Self {
        Self {
            node: node.clone(),
            element: Element::little_endian(layout.number),
            shape: layout.shape,
            bytes: PlaneBytes::Decoded(little_endian.into()),
            gaps: Vec::new(),
        }
    }

    /// Makes one plane of `count` planes, each below the one before. `read` gives each of them.
    pub(super) fn stacked(count: usize, read: impl Fn(usize) -> Result<Self>) -> Result<Self> {
        let first = read(0)?;
        let part = first.layout();
        let layout = Layout { shape: [count * part.shape[0], part.shape[1]], ..part };
        let node = first.node.clone();
        let mut little_endian = Vec::new();
        let mut gaps = Vec::new();
        for plane in std::iter::once(Ok(first)).chain((1..count).map(read)) {
            let plane = plane?;
            if plane.layout() != part {
                return plane.node.fault("its type is not that of the frame's other modules");
            }
            // The memory grows with the planes that have been found, so that all of it is earned.
            let start = little_endian.len();
            memory::grow(&mut little_endian, part.bytes(), layout.bytes())?;
            plane.decode(&mut little_endian[start..])?;
            let before = start / part.number.size;
            gaps.extend(plane.gaps.iter().map(|gap| before + gap.start..before + gap.end));
        }
        Ok(Self { gaps, ..Self::of_decoded(&node, layout, little_endian) })
    }

    /// Returns the same plane with its elements in memory, and little-endian.
    pub(super) fn decoded(mut self) -> Result<Self> {
        let little_endian = if let PlaneBytes::Decoded(buffer) = &mut self.bytes {
            self.element.make_little_endian(&mut buffer.bytes);
            std::mem::take(buffer)
        } else {
            let mut bytes = memory::zeroed(self.layout().bytes())?;
            self.decode(&mut bytes)?;
            bytes.into()
        };
        let decoded = Self::of_decoded(&self.node, self.layout(), little_endian);
        Ok(Self { gaps: self.gaps, ..decoded })
    }

    /// Returns the elements of a [`decoded`](Self::decoded) plane.
    pub(super) fn decoded_bytes(&self) -> &[u8] {
        if let PlaneBytes::Decoded(buffer) = &self.bytes { &buffer.bytes } else { &[] }
    }

    pub(super) fn into_decoded_bytes(self) -> Vec<u8> {
        if let PlaneBytes::Decoded(mut buffer) = self.bytes {
            std::mem::take(&mut buffer.bytes)
        } else {
            Vec::new()
        }
    }

    /// Returns the runs of pixels that no source of a virtual dataset covers, in order.
    pub fn gaps(&self) -> &[Range<usize>] {
        &self.gaps
    }

    /// Returns the frame's type and shape.
    pub fn layout(&self) -> Layout {
        Layout { number: self.element.number, shape: self.shape }
    }

    fn decode_into(&self, sink: &mut dyn Sink) -> Result<()> {
        let outcome = match &self.bytes {
            PlaneBytes::Chunk(chunk, backend) => chunk.decode(sink, *backend),
            PlaneBytes::InFile(span) => span.read_into(sink),
            PlaneBytes::Rows(dataset, at) => dataset.read(at, sink),
            PlaneBytes::Decoded(buffer) => sink.put(&buffer.bytes),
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
        match &self.bytes {
            PlaneBytes::InFile(span) if output.len() == span.len() => {
                span.read_at(0, output).map_err(|error| self.node.with_path(error))?
            }
            _ => self.decode_into(&mut &mut *output)?,
        }
        self.element.make_little_endian(output);
        Ok(())
    }

    /// Does the same as [`decode`](Self::decode), but may leave all except these rows as they are.
    ///
    /// # Errors
    ///
    /// Fails as [`decode`](Self::decode) does.
    pub fn decode_rows(&self, rows: Range<usize>, output: &mut [u8]) -> Result<()> {
        let window = Window { rows, ..Window::whole(self.shape) };
        if !window.fits(self.shape) || output.len() != self.layout().bytes() {
            return self.decode(output);
        }
        let line_bytes = output.len() / self.shape[0];
        let lines = &mut output[window.rows.start * line_bytes..window.rows.end * line_bytes];
        self.decode_window(&window, lines, &mut Vec::new())
    }

    /// Decodes a window that fits the plane. `buffer` is memory for bytes on their way.
    pub(super) fn decode_window(
        &self,
        window: &Window,
        output: &mut [u8],
        buffer: &mut Vec<u8>,
    ) -> Result<()> {
        let mut runs = Vec::new();
        let overlap = window.overlap(&Window::whole(self.shape), self.element.number.size);
        overlap.visit_runs(0, output, |run| runs.push(run));
        match &self.bytes {
            PlaneBytes::InFile(span) => {
                span.read_runs(&mut runs, buffer).map_err(|error| self.node.with_path(error))?
            }
            PlaneBytes::Decoded(own) => runs.iter_mut().for_each(|it| it.copy_from(&own.bytes, 0)),
            _ => Gather::fill(&mut runs, |sink| self.decode_into(sink))?,
        }
        self.element.make_little_endian(output);
        Ok(())
    }

    /// Returns the memory that the plane holds.
    pub fn bytes_in_memory(&self) -> usize {
        match &self.bytes {
            PlaneBytes::Chunk(chunk, _) => chunk.stored_length(),
            PlaneBytes::Decoded(buffer) => buffer.bytes.len(),
            PlaneBytes::InFile(_) | PlaneBytes::Rows(..) => 0,
        }
    }

    /// Reads whatever of the plane is still in its file, so that decoding it need not wait.
    ///
    /// # Errors
    ///
    /// Fails if the bytes cannot be read.
    pub fn fetched(self) -> Result<Self> {
        if matches!(self.bytes, PlaneBytes::InFile(_)) { self.decoded() } else { Ok(self) }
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
