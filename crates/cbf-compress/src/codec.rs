use crate::{Backend, Error, Integer};
use crate::{byte_offset, canonical, nibble_offset, none, packed, preamble};

/// A way of storing elements in bytes.
///
/// ```
/// # use cbf_compress::Compression;
/// assert_eq!(Compression::from_name("packed_v2"), Some(Compression::PackedV2));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compression {
    /// The elements themselves.
    None,
    /// Differences in 1, 3, 7 or 15 bytes. Detectors write it, and every program reads it.
    #[default]
    ByteOffset,
    /// Differences in 2 to 64 bits.
    NibbleOffset,
    /// Blocks of differences from the mean of the neighbours.
    Packed,
    /// As `Packed`, with twice as many widths to choose from.
    PackedV2,
    /// Differences in a Huffman code.
    Canonical,
}

impl Compression {
    /// Every compression.
    pub const ALL: &[Self] = &[
        Self::None,
        Self::ByteOffset,
        Self::NibbleOffset,
        Self::Packed,
        Self::PackedV2,
        Self::Canonical,
    ];

    /// The name in `_array_structure.compression_type`.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::ByteOffset => "byte_offset",
            Self::NibbleOffset => "nibble_offset",
            Self::Packed => "packed",
            Self::PackedV2 => "packed_v2",
            Self::Canonical => "canonical",
        }
    }

    /// The compression of this [name](Self::name), in any case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|known| known.name().eq_ignore_ascii_case(name))
    }

    /// Whether the flags `flat` and `uncorrelated_sections` apply.
    pub fn is_packed(self) -> bool {
        matches!(self, Self::Packed | Self::PackedV2)
    }
}

impl std::fmt::Display for Compression {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

/// A compression with all that its stream depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Codec {
    /// The compression.
    pub compression: Compression,
    /// Packed only: predict each element from the one before it.
    pub flat: bool,
    /// Packed only: do not predict from the previous section of a 3-D array.
    pub uncorrelated_sections: bool,
    /// Packed only: the dimensions in the MIME header, fastest first, 0 where absent.
    pub dimensions: [usize; 3],
    /// Decoding `none` only: the elements are big-endian.
    pub big_endian: bool,
    /// The instructions to use.
    pub backend: Backend,
}

/// How a stream was decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The bytes that held elements. Any after them are unused.
    pub used: usize,
    /// The stream made sense only with the byte_offset step -2<sup>31</sup> as CBFlib writes it.
    pub bare_minimum_step: bool,
}

impl Codec {
    /// The compression with no flags and no dimensions, on the best back end.
    pub fn new(compression: Compression) -> Self {
        Self { compression, ..Self::default() }
    }

    /// Appends the stream for `elements` to `output`.
    pub fn encode<T: Integer>(&self, elements: &[T], output: &mut Vec<u8>) -> Result<(), Error> {
        let signed: &[T::Signed] = bytemuck::cast_slice(elements);
        match self.compression {
            Compression::None => none::encode(signed, output),
            Compression::ByteOffset => byte_offset::encode(self.backend, elements, output),
            Compression::NibbleOffset => nibble_offset::encode(signed, output)?,
            Compression::Packed | Compression::PackedV2 => packed::encode(self, signed, output)?,
            Compression::Canonical => canonical::encode(self.backend, elements, output),
        }
        Ok(())
    }

    /// Fills `output` from `stream`. After an error its contents mean nothing.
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

    /// The number of elements, where the stream alone tells it.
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
