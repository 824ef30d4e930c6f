//! Passes the calls of a [`Codec`] to the module of its compression.

use crate::{Codec, Compression, Decoded, Error, Integer};
use crate::{byte_offset, canonical, nibble_offset, none, packed, preamble};

impl Codec {
    /// Creates a codec with no flags and no dimensions, on the best back end.
    pub fn new(compression: Compression) -> Self {
        Self { compression, ..Self::default() }
    }

    /// Compresses `elements`, and appends the stream to `output`.
    ///
    /// # Errors
    ///
    /// If this compression cannot store the elements without loss, or if memory runs out.
    pub fn encode<T: Integer>(&self, elements: &[T], output: &mut Vec<u8>) -> Result<(), Error> {
        let signed: &[T::Signed] = bytemuck::cast_slice(elements);
        match self.compression {
            Compression::None => {
                output.try_reserve(size_of_val(elements))?;
                none::encode(signed, output)
            }
            Compression::ByteOffset => byte_offset::encode(self.backend, elements, output)?,
            Compression::NibbleOffset => nibble_offset::encode(signed, output)?,
            Compression::Packed | Compression::PackedV2 => packed::encode(self, signed, output)?,
            Compression::Canonical => canonical::encode(self.backend, elements, output)?,
        }
        Ok(())
    }

    /// Decompresses `stream` until `output` is full.
    ///
    /// # Errors
    ///
    /// If the stream is too short, states another number of elements, or breaks a rule of its
    /// compression. The contents of `output` then mean nothing.
    pub fn decode<T: Integer>(&self, stream: &[u8], output: &mut [T]) -> Result<Decoded, Error> {
        let output: &mut [T::Signed] = bytemuck::cast_slice_mut(output);
        let used = match self.compression {
            Compression::None => none::decode(stream, self.big_endian, output)?,
            Compression::ByteOffset => return byte_offset::decode(self.backend, stream, output),
            Compression::NibbleOffset => nibble_offset::decode(stream, output)?,
            Compression::Packed | Compression::PackedV2 => packed::decode(self, stream, output)?,
            Compression::Canonical => canonical::decode(self.backend, stream, output)?,
        };
        Ok(Decoded { used, bare_minimum_step: false })
    }

    /// The most elements of `bits` bits that a stream of `length` bytes could hold.
    pub fn capacity(&self, length: u64, bits: u32) -> u64 {
        let body = length.saturating_sub(preamble::LENGTH as u64);
        match self.compression {
            Compression::None => length.saturating_mul(8) / u64::from(bits.max(1)),
            Compression::ByteOffset => length,
            Compression::NibbleOffset => length.saturating_mul(4),
            // A block of 128 zeros takes six bits.
            Compression::Packed | Compression::PackedV2 => {
                (body.saturating_mul(8) / 6).saturating_mul(128)
            }
            Compression::Canonical => body.saturating_mul(8),
        }
    }

    /// Counts the elements in a stream. Returns `None` if the stream alone does not tell.
    pub fn count(&self, stream: &[u8], bits: u32) -> Option<u64> {
        match self.compression {
            Compression::None => Some(self.capacity(stream.len() as u64, bits)),
            Compression::ByteOffset => byte_offset::count(stream, bits).map(|count| count as u64),
            Compression::NibbleOffset => None,
            Compression::Packed | Compression::PackedV2 | Compression::Canonical => {
                preamble::stated_count(stream)
            }
        }
    }
}
