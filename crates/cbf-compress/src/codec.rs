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
