//! The list of compressions, and the parameters that a compressed stream depends on.

use crate::Backend;

/// A way of storing elements in bytes.
///
/// ```
/// # use cbf_compress::Compression;
/// assert_eq!(Compression::from_name("packed_v2"), Some(Compression::PackedV2));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compression {
    /// The elements are stored as they are.
    None,
    /// Each difference takes 1, 3, 7 or 15 bytes. Detectors write this compression, and every
    /// program reads it.
    #[default]
    ByteOffset,
    /// Each difference takes 2 to 64 bits.
    NibbleOffset,
    /// Differences from the mean of the neighbouring pixels are stored in blocks of one width.
    Packed,
    /// This is `Packed` with twice as many widths to choose from.
    PackedV2,
    /// Differences are stored in a Huffman code.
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

    /// Finds the compression with this [name](Self::name), ignoring case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|known| known.name().eq_ignore_ascii_case(name))
    }

    /// Whether the flags `flat` and `uncorrelated_sections` apply.
    pub fn is_packed(self) -> bool {
        matches!(self, Self::Packed | Self::PackedV2)
    }
}

/// The error for a text that is not the name of a [`Compression`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a compression; the choices are {choices}", choices = names().join(", "))]
pub struct ParseCompressionError(String);

fn names() -> Vec<&'static str> {
    Compression::ALL.iter().map(|known| known.name()).collect()
}

impl std::str::FromStr for Compression {
    type Err = ParseCompressionError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::from_name(name).ok_or_else(|| ParseCompressionError(name.to_owned()))
    }
}

impl std::fmt::Display for Compression {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

/// A compression, together with the parameters that its stream depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Codec {
    /// The compression.
    pub compression: Compression,
    /// Whether the packed compressions predict each element from the previous one alone.
    pub flat: bool,
    /// Whether the packed compressions ignore the previous section of a 3-D array when they
    /// predict.
    pub uncorrelated_sections: bool,
    /// The dimensions in the MIME header, fastest first, with 0 for an absent one. Only the packed
    /// compressions use them.
    pub dimensions: [usize; 3],
    /// Whether the elements are big-endian. Only decoding `none` uses it.
    pub big_endian: bool,
    /// The vector instructions to use.
    pub backend: Backend,
}

/// How a stream was decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The number of bytes that held elements. Any bytes after them are unused.
    pub used: usize,
    /// Whether the stream decoded only when the byte_offset step -2<sup>31</sup> was read as CBFlib
    /// writes it.
    pub bare_minimum_step: bool,
}
