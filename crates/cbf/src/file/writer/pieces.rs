//! Pixels that come piece by piece → byte_offset, so that a frame is never in memory whole.

use super::Writer;
use super::outgoing::Outgoing;
use crate::array::element::Elements;
use crate::base::memory;
use crate::{Compression, ElementType, ErrorKind, Result};
use cbf_compress::Codec;
use cbf_compress::byte_offset::Encoder;

/// An `i32` array while it is compressed.
pub(crate) struct Steps {
    codec: Codec,
    encoder: Encoder<i32>,
    shape: Vec<usize>,
    payload: Vec<u8>,
}

impl Writer {
    /// `None` if the writer has another compression, which needs the whole array.
    pub(crate) fn steps(&self, shape: &[usize]) -> Option<Steps> {
        let codec = self.codec_for(ElementType::I32, shape, None);
        (codec.compression == Compression::ByteOffset).then(|| Steps {
            codec,
            encoder: Encoder::new(codec.backend),
            shape: shape.to_vec(),
            payload: Vec::new(),
        })
    }
}

impl Steps {
    /// Takes a buffer to use again, and gives it room for the usual byte a pixel.
    pub(crate) fn begin(&mut self, buffer: Vec<u8>) -> Result<()> {
        let count: usize = self.shape.iter().product();
        self.payload = buffer;
        self.payload.clear();
        memory::reserve(&mut self.payload, count + count / 32)
    }

    pub(crate) fn push(&mut self, piece: Elements<'_>) -> Result<()> {
        let outcome = self.encoder.encode(piece.typed(), &mut self.payload);
        outcome.map_err(|error| ErrorKind::Limit.because(error))
    }

    pub(super) fn finish(self, writer: &Writer) -> Outgoing<'static> {
        Outgoing::new(
            self.payload.into(),
            (ElementType::I32, &self.shape),
            self.codec,
            writer,
            None,
        )
    }
}
