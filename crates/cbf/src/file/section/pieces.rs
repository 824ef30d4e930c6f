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

/// How far [`visit_pixels`] got.
pub(super) enum Visited {
    /// Every element was visited. They took this many bytes.
    All(usize),
    /// After this many elements the stream turned out to be too short, or ambiguous.
    Only(usize),
}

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

/// Passes the first `count` elements to `visit`, and keeps none.
pub(super) fn visit_pixels<W: Integer>(
    stream: &[u8],
    of: ElementType,
    count: usize,
    backend: Backend,
    visit: &mut Visitor<'_>,
) -> Result<Visited> {
    let (mut decoder, mut read) = (Decoder::new(backend), 0);
    let mut scratch = vec![W::zeroed(); PIECE.min(count) * of.words().1];
    for start in (0..count).step_by(PIECE) {
        let words = &mut scratch[..PIECE.min(count - start) * of.words().1];
        let done = decoder.decode(&stream[read..], words);
        if done.written < words.len() || decoder.is_ambiguous() {
            return Ok(Visited::Only(start));
        }
        read += done.read;
        visit(start, Elements { of, bytes: bytemuck::cast_slice(words) })?;
    }
    Ok(Visited::All(read))
}
