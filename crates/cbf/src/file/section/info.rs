//! The public information on how an array is stored.

use crate::array::frame_type::FrameType;
use crate::{Compression, ElementType, Encoding};
use cbf_compress::Codec;

/// What is known of an array's `Content-MD5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DigestState {
    /// The file has no digest for the array.
    Absent,
    /// The file has a digest, which was not checked.
    Unchecked,
    /// The digest matches the data.
    Verified,
    /// The digest does not match, and [`Digest::Warn`](crate::Digest::Warn) let the pixels through.
    Mismatch,
}

impl DigestState {
    pub(crate) const ALL: &[Self] =
        &[Self::Absent, Self::Unchecked, Self::Verified, Self::Mismatch];

    /// The state's name: `absent`, `unchecked`, `verified` or `mismatch`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Absent => "absent",
            Self::Unchecked => "unchecked",
            Self::Verified => "verified",
            Self::Mismatch => "mismatch",
        }
    }
}

/// The value of `_array_structure_list.direction`. It is only reported, and the pixels are never
/// reordered by it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Direction {
    /// The index runs up from 1.
    #[default]
    Increasing,
    /// The index runs down to 1.
    Decreasing,
}

/// An array's shape and type, and how a file stores it.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// let info = cbf::open(path)?.array(0)?.info()?;
/// assert_eq!((info.shape(), info.compression()), (&[619, 487][..], cbf::Compression::ByteOffset));
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArrayInfo {
    pub(crate) array_id: Option<String>,
    pub(crate) binary_id: Option<u64>,
    pub(crate) mime_id: Option<u64>,
    /// The MIME fields that the specification does not have.
    pub(crate) other_fields: Vec<(String, String)>,
    pub(crate) shape: Vec<usize>,
    pub(crate) directions: Vec<Direction>,
    pub(crate) element_type: ElementType,
    pub(crate) codec: Codec,
    pub(crate) encoding: Encoding,
    pub(crate) stored_bytes: Option<u64>,
    pub(crate) padding: u64,
    pub(crate) digest: DigestState,
}

impl ArrayInfo {
    /// Describes an array from a file of another format, which has no binary section.
    pub(crate) fn plain(element_type: ElementType, shape: Vec<usize>) -> Self {
        Self {
            array_id: None,
            binary_id: None,
            mime_id: None,
            other_fields: Vec::new(),
            directions: vec![Direction::Increasing; shape.len()],
            shape,
            element_type,
            codec: Codec::new(Compression::None),
            encoding: Encoding::Binary,
            stored_bytes: None,
            padding: 0,
            digest: DigestState::Absent,
        }
    }

    /// Whether the array comes from a file of another format, and so has no binary section.
    pub(crate) fn is_plain(&self) -> bool {
        (self.stored_bytes, self.mime_id, self.codec.dimensions) == (None, None, [0; 3])
            && self.codec.compression == Compression::None
    }

    /// The length of each axis, slowest first. A third dimension of 0 or 1 is dropped.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    pub(crate) fn frame_type(&self) -> FrameType {
        FrameType { element_type: self.element_type, shape: self.shape.clone() }
    }

    /// The number of elements.
    pub fn element_count(&self) -> usize {
        self.shape.iter().product()
    }

    /// The direction of each axis, slowest first.
    pub fn directions(&self) -> &[Direction] {
        &self.directions
    }

    /// The type of the elements.
    pub fn element_type(&self) -> ElementType {
        self.element_type
    }

    /// The compression.
    pub fn compression(&self) -> Compression {
        self.codec.compression
    }

    /// Whether a packed array has the flag `flat`.
    pub fn is_flat(&self) -> bool {
        self.codec.flat
    }

    /// Whether a packed array has the flag `uncorrelated_sections`.
    pub fn has_uncorrelated_sections(&self) -> bool {
        self.codec.uncorrelated_sections
    }

    /// Whether the file says big-endian. Decoded pixels are always in the machine's order.
    pub fn is_big_endian(&self) -> bool {
        self.codec.big_endian
    }

    /// The transfer encoding.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The value of `X-Binary-Size`, which counts the bytes after compression and before the
    /// transfer encoding.
    pub fn stored_bytes(&self) -> Option<u64> {
        self.stored_bytes
    }

    /// The value of `X-Binary-Size-Padding`.
    pub fn padding(&self) -> u64 {
        self.padding
    }

    /// The three dimensions as the MIME header states them: fastest first, and 0 where absent.
    pub fn mime_dimensions(&self) -> [usize; 3] {
        let [fast, second, third] = self.codec.dimensions;
        [fast / self.element_type.words().1, second, third]
    }

    /// The value of `X-Binary-ID`.
    pub fn mime_id(&self) -> Option<u64> {
        self.mime_id
    }

    /// What is known of the digest.
    pub fn digest(&self) -> DigestState {
        self.digest
    }

    /// The value of `_array_data.array_id`.
    pub fn array_id(&self) -> Option<&str> {
        self.array_id.as_deref()
    }

    /// The value of `_array_data.binary_id`, or else of `X-Binary-ID`.
    pub fn binary_id(&self) -> Option<u64> {
        self.binary_id
    }
}
