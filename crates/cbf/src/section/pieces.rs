//! byte_offset piece by piece, so that neither the file nor an array of the stored type need be
//! whole in memory.

use crate::element::{Elements, Output, with_word};
use crate::{Backend, ElementType, Pixels, cast};
use cbf_compress::Integer;
use cbf_compress::byte_offset::Decoder;

/// Elements that are converted at a time, few enough to stay in the first-level cache.
const BATCH: usize = 4096;

pub(crate) struct Pieces<'a> {
    decoder: Decoder,
    backend: Backend,
    stored: ElementType,
    output: Output<'a>,
    written: usize,
    /// For elements on their way to another type.
    scratch: Option<Pixels>,
}

impl<'a> Pieces<'a> {
    pub(crate) fn new(stored: ElementType, output: Output<'a>, backend: Backend) -> Option<Self> {
        let scratch =
            (stored != output.of).then(|| Pixels::zeroed(stored, BATCH)).transpose().ok()?;
        let pieces =
            Self { decoder: Decoder::new(backend), backend, stored, output, written: 0, scratch };
        (stored != ElementType::Complex).then_some(pieces)
    }

    /// Decodes the whole differences of `piece`, and gives the bytes that they took. `None` if a
    /// value does not fit the output's type.
    pub(crate) fn take(&mut self, piece: &[u8]) -> Option<usize> {
        let (mut read, count) = (0, self.output.len());
        loop {
            let mut scratch = self.scratch.as_mut().map(Pixels::output);
            let mut room = match &mut scratch {
                Some(scratch) => scratch.part(0..BATCH.min(count - self.written)),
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

    /// Whether the output is full, and the stream had only one reading.
    pub(crate) fn is_done(&self) -> bool {
        self.written == self.output.len() && !self.decoder.is_ambiguous()
    }
}

/// The bytes that the first `count` elements take, found without keeping them. `None` if the
/// stream is too short or has two readings.
pub(super) fn skim<W: Integer>(stream: &[u8], mut count: usize, backend: Backend) -> Option<usize> {
    let (mut decoder, mut read) = (Decoder::new(backend), 0);
    let mut scratch = [W::zeroed(); BATCH];
    while count > 0 {
        let done = decoder.decode(&stream[read..], &mut scratch[..count.min(BATCH)]);
        if done.written == 0 {
            return None;
        }
        (read, count) = (read + done.read, count - done.written);
    }
    (!decoder.is_ambiguous()).then_some(read)
}
