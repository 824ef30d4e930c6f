//! The layout of a block of offsets in the packed compressions.

use crate::{Codec, Compression, Integer};

/// A block holds 2^c offsets, with c in a field of this many bits.
pub(super) const LENGTH_BITS: u32 = 3;

pub(super) const LONGEST_BLOCK: usize = 128;

/// The widths that a block's offsets may have.
#[derive(Clone, Copy)]
pub(super) struct Widths {
    pub(super) by_index: [u8; 16],
    pub(super) index_bits: u32,
}

impl Widths {
    pub(super) fn new<T: Integer>(codec: &Codec) -> Self {
        let widest = if is_linear(codec) { 65 } else { T::BITS as u8 };
        if codec.compression == Compression::PackedV2 {
            let by_index = [0, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, widest];
            Self { by_index, index_bits: 4 }
        } else {
            let by_index = [0, 4, 5, 6, 7, 8, 16, widest, 0, 0, 0, 0, 0, 0, 0, 0];
            Self { by_index, index_bits: 3 }
        }
    }

    pub(super) fn header_bits(&self) -> u32 {
        LENGTH_BITS + self.index_bits
    }
}

pub(super) fn is_linear(codec: &Codec) -> bool {
    codec.flat || codec.dimensions == [0; 3]
}
