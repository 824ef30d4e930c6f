//! Decodes byte_offset piece by piece, so that neither the file nor an array of the stored type
//! need be wholly in memory.

use crate::array::cast;
use crate::array::element::{Elements, Output, PIECE, with_word};
use crate::{Backend, ElementType, Pixels, Result};
use cbf_compress::Integer;
use cbf_compress::byte_offset::Decoder;

/// Receives an array's elements in order, a piece at a time. The first argument is the index of the
/// piece's first element.
pub(crate) type Visitor<'a> = dyn FnMut(usize, Elements<'_>) -> Result<()> + Send + 'a;

pub(crate) struct Pieces<'a> {
    decoder: Decoder,
    backend: Backend,
    stored: ElementType,
    output: Output<'a>,
    written: usize,
    /// A buffer for elements that must be converted to another type.
    scratch: Option<Pixels>,
}

impl<'a> Pieces<'a> {
    pub(crate) fn new(stored: ElementType, output: Output<'a>, backend: Backend) -> Option<Self> {
        if stored == ElementType::Complex {
            return None;
        }
        let scratch =
            if stored == output.of { None } else { Some(Pixels::zeroed(stored, PIECE).ok()?) };
        Some(Self { decoder: Decoder::new(backend), backend, stored, output, written: 0, scratch })
    }

    /// Decodes the whole differences in `piece`, and returns the number of bytes that they took.
    /// Returns `None` if a value does not fit the output's type.
    pub(crate) fn take(&mut self, piece: &[u8]) -> Option<usize> {
        let (mut read, count) = (0, self.output.len());
        loop {
            let mut scratch = self.scratch.as_mut().map(Pixels::output);
            let mut room = match &mut scratch {
                Some(scratch) => scratch.part(0..PIECE.min(count - self.written)),
                None => self.output.part(self.written..count),
            };
            let done = with_word!(self.stored, W => self.decoder.decode::<W>(&piece[read..], room.typed()));
            if let Some(scratch) = scratch {
                let decoded = Elements {
                    of: self.stored,
                    bytes: &scratch.bytes[..done.written * self.stored.size()],
                };
                cast::exact(
                    decoded,
                    self.output.part(self.written..self.written + done.written),
                    self.backend,
                )
                .ok()?;
            }
            (read, self.written) = (read + done.read, self.written + done.written);
            if done.written == 0 {
                return Some(read);
            }
        }
    }

    /// Whether the output is full, and the stream was not ambiguous.
    pub(crate) fn is_done(&self) -> bool {
        self.written == self.output.len() && !self.decoder.is_ambiguous()
    }
}

/// How far the elements of a stream have been visited.
pub(crate) struct PieceCursor {
    decoder: Decoder,
    /// The number of elements that have been visited.
    pub(super) visited: usize,
    /// The number of bytes that those took.
    pub(super) read: usize,
    /// Whether the stream has turned out to be too short or ambiguous, which ends the visits.
    pub(super) is_stuck: bool,
    /// The memory for a piece, which is aligned for any element.
    scratch: Vec<u64>,
}

impl PieceCursor {
    pub(crate) fn new(backend: Backend) -> Self {
        Self {
            decoder: Decoder::new(backend),
            visited: 0,
            read: 0,
            is_stuck: false,
            scratch: Vec::new(),
        }
    }

    /// Passes the next elements up to the index `end` to `visit`, and keeps none.
    pub(super) fn visit_until<W: Integer>(
        &mut self,
        stream: &[u8],
        of: ElementType,
        end: usize,
        visit: &mut Visitor<'_>,
    ) -> Result<()> {
        const CACHE_LINE: usize = 64;
        self.scratch.resize((PIECE * of.size() + CACHE_LINE) / size_of::<u64>(), 0);
        // A vector that straddles two cache lines takes longer to store and to load.
        let skipped = self.scratch.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<u64>();
        let scratch: &mut [W] = bytemuck::cast_slice_mut(&mut self.scratch[skipped..]);
        while self.visited < end && !self.is_stuck {
            let count = PIECE.min(end - self.visited);
            let words = &mut scratch[..count * of.words().1];
            let done = self.decoder.decode(&stream[self.read..], words);
            self.is_stuck = done.written < words.len() || self.decoder.is_ambiguous();
            if !self.is_stuck {
                visit(self.visited, Elements { of, bytes: bytemuck::cast_slice(words) })?;
                self.read += done.read;
                self.visited += count;
            }
        }
        Ok(())
    }
}
