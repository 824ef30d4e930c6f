//! Compresses pixels with byte_offset as they arrive piece by piece, so that a whole frame is never
//! in memory.

use super::Writer;
use super::outgoing::EncodedArray;
use crate::array::element::Elements;
use crate::base::memory;
use crate::{Compression, ElementType, ErrorKind, Result};
use cbf_compress::Codec;
use cbf_compress::byte_offset::Encoder;

/// An `i32` array that is being compressed.
pub(crate) struct PieceEncoder {
    codec: Codec,
    encoder: Encoder<i32>,
    shape: Vec<usize>,
    payload: Vec<u8>,
}

impl Writer {
    /// Starts an array. Returns `None` if the writer has another compression, which needs the whole
    /// array at once.
    pub(crate) fn piece_encoder(&self, shape: &[usize]) -> Option<PieceEncoder> {
        let codec = self.codec_for(ElementType::I32, shape, None);
        (codec.compression == Compression::ByteOffset).then(|| PieceEncoder {
            codec,
            encoder: Encoder::new(codec.backend),
            shape: shape.to_vec(),
            payload: Vec::new(),
        })
    }
}

impl PieceEncoder {
    /// Takes a buffer to reuse, and gives it room for the usual one byte a pixel.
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

    pub(super) fn finish(self, writer: &Writer) -> EncodedArray<'static> {
        EncodedArray::new(
            self.payload.into(),
            ElementType::I32,
            &self.shape,
            self.codec,
            writer,
            None,
        )
    }
}
